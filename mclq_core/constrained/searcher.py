"""The `Searcher` of a game with constraints: its further kernels and memory, and the game with a penalty."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from mclq_core.compiler import constraint_kernels, native, riccati
from mclq_core.compiler.emitter import LANES
from mclq_core.compiler.expression import STEP, lift, select
from mclq_core.compiler.functions import maximum
from mclq_core.compiler.graphs import evaluate, reading
from mclq_core.compiler.model import Model, parameters_from
from mclq_core.constrained import chain, layout
from mclq_core.errors import GameError
from mclq_core.game import Game
from mclq_core.plan import Plan
from mclq_core.search.workspace import allocate
from mclq_core.searcher import Request, Searcher

_PENALTY = "the penalty"  # the name of its cost term and of its parameters; no user's name has a space
_DRAWS_REACH = 2.0  # times σ, by which the KL margin's draws are taken to go beyond their mean
_ROWS_AN_ACTION, _FEWEST_BATCHES = 3, 18  # two thirds of the rows are for scenarios, and the rest for bounds


def _with_penalty(model: Model) -> Model:
    """Its further parameters are the penalty's weight, and then a scale for each constraint."""
    weight, *scales = added = parameters_from(model.parameter_count, 1 + len(model.constraints))
    on_actions = on_states = lift(0)
    for scale, constraint in zip(scales, model.constraints, strict=True):
        depth = maximum(scale * constraint, 0)
        if model.reads_actions(constraint):
            on_actions += depth * depth
        else:
            on_states += depth * depth
    stage = {**model.stage_terms, _PENALTY: weight * (on_actions + select(STEP > 0, on_states, 0))}
    terminal = {**model.terminal_terms, _PENALTY: weight * on_states}
    symbols, count = {"x": model.x, "u": model.u, "w": model.w}, model.parameter_count + len(added)
    return Model(symbols, count, model.next_state, stage, terminal, model.intercept, [])


def _kernels(game: Game) -> dict[str, int]:
    centred, name = game._centred, game._model.fingerprint()
    return native.addresses(
        f"{name} constraints", lambda: constraint_kernels.build(centred), constraint_kernels.NAMES
    ) | native.addresses(
        f"{name} {game.robot} constrained steps",
        lambda: riccati.build_constrained(centred, game.robot),
        (*riccati.NAMES, *riccati.CONSTRAINED_NAMES),
    )


class ConstrainedSearcher(Searcher):
    """`algorithm` chooses the steps of the multi-start. Those that keep the constraints are LQ steps."""

    def __init__(self, game: Game, algorithm: str) -> None:
        if algorithm == "printed":
            raise GameError("The printed algorithm has no constraints. Use the default one.")
        model, kernels = game._model, _kernels(game)
        super().__init__(game, "default", {name: kernels.pop(name) for name in riccati.NAMES})
        self._rough_game = game._variant(_with_penalty(model), {_PENALTY: (1 + len(model.constraints),)})
        self._rough = Searcher(self._rough_game, algorithm)
        self._revision = -1  # of the game's parameters, when they were last copied to that one

        self._record = np.zeros(1, layout.POOL)
        self._pool = pool = self._record[0]
        for name, address in kernels.items():
            pool[name] = address
        (weight,) = parameters_from(model.parameter_count, 1)
        invariants = self._rough_game._centred.definitions
        pool["penalty_weight"] = next((i for i, each in enumerate(invariants) if each is weight), -1)
        pool["penalty_scales"] = self._rough_game._parameters[_PENALTY][1:].ctypes.data
        self._arrays = self._allocate()
        centred = game._centred
        moved = reading(centred.constraints, [*model.w, *(model.x[i] for i in centred.human_states)])
        self._arrays["moved"][:] = [[id(each) in moved] for each in centred.constraints]

    def _allocate(self) -> dict[str, np.ndarray]:
        game, pool, count = self._game, self._pool, len(self._game._model.constraints)
        sizes = {"one": 1, "two": 2, "constraints": count, "places": count * game.horizon}
        sizes |= {name: len(self.space.arrays[name]) for name in ("human", "robot", "states")}
        batches = min(max(_ROWS_AN_ACTION * sizes["robot"] // LANES, _FEWEST_BATCHES), layout.MAX_BATCHES)
        pool["capacity"], pool["max_size"] = 2 * batches // 3 * LANES, (1 + batches) * LANES
        buffers = {name: (pool[name], sizes[kind]) for name, kind in layout.BUFFERS.items()}
        for number in (*range(batches), layout.SCOUTS):
            for name, kind in layout.BATCH_BUFFERS.items():
                buffers[f"{number}.{name}"] = pool["batches"][number][name], sizes[kind]
        arrays = allocate(buffers)
        for name in layout.ARRAYS:
            arrays[name] = np.zeros(sizes["places"])
            pool[name] = arrays[name].ctypes.data
        return arrays

    def reset(self, seed: int) -> None:
        super().reset(seed)
        self._rough.reset(seed + 1)

    def solve(self, request: Request) -> Plan:
        if request.sigma:  # random draws would move each scenario's limit from lane to lane
            widened = (math.sqrt(request.margin) + _DRAWS_REACH * request.sigma) ** 2
            request = request._replace(margin=widened, sigma=0.0)
        return dataclasses.replace(super().solve(request), violation=float(self._pool["violation"]))

    def _run(self, request: Request) -> None:
        game, count = self._game, self._game._model.parameter_count
        if self._revision != game._revision:  # a cost map is too large to copy for every solve
            self._rough_game._values[:count], self._revision = game._values[:count], game._revision
        self._rough._pose(request)
        chain.solve(self.space.record, self._record, self._rough.space.record)
        if (place := int(self._pool["undefined"])) >= 0 and not self.space.fields["report"]["broken"]:
            self._warm, (piece, step) = False, divmod(place, game.horizon)
            index = game._model.constraint_numbers[piece]
            raise GameError(
                f"Constraint {index} is nan near step {step}. It must be a number for all actions."
            )

    def _loses_precision(self, state: np.ndarray, robot: np.ndarray, human: np.ndarray) -> bool:
        """In the cost, or by enough in a constraint that a plan which breaks it could pass."""
        game, model = self._game, self._game._model
        if super()._loses_precision(state, robot, human):
            return True
        kernel, values = int(self._pool["constraint_values"]), self._arrays["values"]
        self.space.call(kernel, robot, human, values)
        states = np.concatenate(
            [game.rollout(state, *pair).states[:-1] for pair in zip(robot, human, strict=True)]
        )
        columns = {"x": states.T, "u": np.concatenate(robot).T, "w": np.concatenate(human).T}
        columns["t"] = np.tile(np.arange(game.horizon), (1, LANES))
        columns["p"] = np.broadcast_to(game._values[:, None], (len(game._values), len(states)))
        exact = np.array(evaluate(model.by_step(model.constraints, model.next_state), columns))
        rough = values.reshape(-1, game.horizon, LANES).swapaxes(1, 2).reshape(exact.shape)
        scales = self._arrays["scales"][:, :1]
        with np.errstate(invalid="ignore"):  # a rollout may run away
            return bool(((abs(rough - exact) - 1e-4 * abs(exact)) * scales > layout.SLACK / 4).any())

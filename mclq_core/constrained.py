"""Hold a game's constraints against the worst response, by a penalty that begins just short of them.

A constraint c ≤ 0 adds  weight · max(1 + c / δ, 0)²  to the cost. With a weight as large as the cost's own
range, any violation outweighs all else, so the plan comes to rest where −δ < c < 0. A narrow δ is stiff, so
it is approached in rounds. The plan is then attacked on the constraints alone, and what is found is reported.
"""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from mclq_core.compiler.expression import STEP, Expr, lift, select
from mclq_core.compiler.functions import maximum
from mclq_core.compiler.graphs import evaluate, reading
from mclq_core.compiler.model import Model, parameters_from
from mclq_core.errors import GameError
from mclq_core.game import Game
from mclq_core.plan import Plan
from mclq_core.searcher import Request, Searcher

_WIDTHS = (0.2, 0.04, 0.008)  # δ in each round, as a share of how far the constraint's value moves
_HARDER = (1, 30, 1000)  # times the weight, while a violation remains
_ATTACKS = 3  # solves for the human alone, on each objective
_LEAST_INNER = 4
_PROBES, _PROBE_SIZE = 8, 0.5  # rollouts that measure the ranges, and their share of the bounds


class ConstrainedSearcher:
    """A `Searcher` for a game with constraints."""

    def __init__(self, game: Game, algorithm: str) -> None:
        if algorithm == "printed":
            raise GameError("The printed algorithm has no constraints. Use the default one.")
        self._game, model = game, game._model
        acted_on = reading(game._constraints, [*model.u, *model.w])
        self._on_actions = np.array([id(root) in acted_on for root in game._constraints])
        settings = {"cost": (), "weight": (), "lead": (), "scales": (len(game._constraints),)}
        self._penalised = game._variant(
            self._penalised_model(), {f"constraints.{k}": v for k, v in settings.items()}
        )
        self._planner, self._attacker = (
            Searcher(self._penalised, algorithm),
            Searcher(self._penalised, "gradient"),
        )
        self._ranges: tuple[float, np.ndarray] | None = None  # of the cost, and of each constraint
        self._revision = -1  # of the game's parameters, when they were last copied
        self.last_plan = np.zeros((game.horizon, game.robot_size))

    def _penalised_model(self) -> Model:
        """Constraints on states count from step 1 to T, and those on actions from 0 to T − 1."""
        model, roots = self._game._model, self._game._constraints
        cost, weight, lead, *scales = added = parameters_from(model.parameter_count, 3 + len(roots))
        depths = [maximum(lead + scale * root, 0) for scale, root in zip(scales, roots, strict=True)]
        penalties = [depth * depth for depth in depths]

        def penalty(on_actions: bool) -> Expr:
            chosen = (
                each for each, kind in zip(penalties, self._on_actions, strict=True) if kind == on_actions
            )
            return weight * sum(chosen, lift(0))

        stage, terminal = (
            {name: cost * term for name, term in terms.items()}
            for terms in (model.stage_terms, model.terminal_terms)
        )
        stage["the constraints"] = penalty(True) + select(STEP > 0, penalty(False), 0)
        terminal["the constraints"] = penalty(False)
        symbols = {"x": model.x, "u": model.u, "w": model.w}
        return Model(
            symbols, model.parameter_count + len(added), model.next_state, stage, terminal, model.intercept
        )

    def reset(self, seed: int) -> None:
        self._planner.reset(seed)
        self._attacker.reset(seed + 1)
        self._ranges, self.last_plan = None, np.zeros_like(self.last_plan)

    def solve(self, request: Request) -> Plan:
        attempts = [(harder, _WIDTHS[harder > 1 :]) for harder in _HARDER]
        if self._ranges is not None:  # the last plan is near, so one round may do
            attempts.insert(0, (1, _WIDTHS[-1:]))
        cost_range, ranges = self._ranges = self._ranges or self._measure(request)
        rounds: list[Plan] = []
        results: list[Plan] = []
        for harder, widths in attempts:
            for width in widths:
                self._pose(1.0, harder * cost_range, 1.0, 1 / (width * ranges))
                rounds.append(self._planner.solve(request))
                request = request._replace(shift=0.0, candidates=None)
            results.append(self._judge(request, rounds[-1], ranges))
            if not results[-1].violation or rounds[-1].iterations < request.outer:
                break
        plan = min(results, key=lambda result: result.violation)
        self.last_plan = plan.robot.copy()
        return dataclasses.replace(
            plan,
            seed_value=plan.value + sum(each.seed_value - each.value for each in rounds),
            iterations=sum(each.iterations for each in rounds),
            regularisation=rounds[0].regularisation,
        )

    def _pose(self, cost: float, weight: float, lead: float, scales: np.ndarray) -> None:
        """The objective: cost · J + weight · Σ max(lead + scale · c, 0)²."""
        game, values, count = self._game, self._penalised._values, self._game._model.parameter_count
        if self._revision != game._revision:  # a cost map is too large to copy for every search
            values[:count], self._revision = game._values[:count], game._revision
        values[count : count + 3 + len(scales)] = cost, weight, lead, *scales

    def _judge(self, request: Request, plan: Plan, ranges: np.ndarray) -> Plan:
        """`plan` with its violation, and with the worst response by the game's own cost."""
        attack = request._replace(outer=0, inner=max(request.inner, _LEAST_INNER), deadline=math.inf)
        scales, responses = 1 / (_WIDTHS[-1] * ranges), [plan.human]

        def worst_response(cost: float, weight: float, lead: float) -> np.ndarray:
            self._pose(cost, weight, lead, scales)
            return [self._attacker.solve(attack) for _ in range(_ATTACKS)][-1].human

        self._attacker.start_from(self._planner)
        responses += [
            worst_response(0, 1, 1),
            worst_response(0, 1, 0),
        ]  # near the constraints, then beyond them
        self._attacker.start_from(self._planner)
        responses.append(worst_response(1, 0, 0))
        played = [self._game.rollout(request.state, plan.robot, response) for response in responses]
        values = self._values([each.states for each in played], [plan.robot] * len(responses), responses)
        breaches, worst = values.max(axis=(0, 2)), int(np.argmax([each.cost for each in played]))
        self._planner.suggest(responses[int(np.argmax(breaches))])
        states, value, terms = played[worst]
        violation = max(float(breaches.max()), 0.0)
        return dataclasses.replace(
            plan, human=responses[worst], states=states, value=value, terms=terms, violation=violation
        )

    def _values(
        self, paths: list[np.ndarray], robot: list[np.ndarray], human: list[np.ndarray]
    ) -> np.ndarray:
        """The constraints along some rollouts, of shape (constraint, rollout, T)."""
        game, count, steps = self._game, len(paths), self._game.horizon
        columns = {"x": np.concatenate(paths).T, "t": np.tile(np.arange(steps + 1), (1, count))}
        for name, plans in (("u", robot), ("w", human)):
            columns[name] = np.concatenate([part for plan in plans for part in (plan, plan[-1:])]).T
        size = count * (steps + 1)
        columns["p"] = np.broadcast_to(game._values[:, None], (len(game._values), size))
        values = np.reshape(evaluate(game._constraints, columns), (-1, count, steps + 1))
        values = np.where(self._on_actions[:, None, None], values[..., :-1], values[..., 1:])
        if np.isnan(values).any():
            index, _, step = np.argwhere(np.isnan(values))[0]
            raise GameError(
                f"Constraint {index} is nan near step {step}. It must be a number for all actions."
            )
        return values

    def _measure(self, request: Request) -> tuple[float, np.ndarray]:
        """How far the cost and each constraint typically move under steady actions, whatever their units."""
        game, random, plans = self._game, np.random.default_rng(0), []
        for bounds, groups in ((game.robot, 1), (game.human, game.people)):
            middle = np.add(bounds.low, bounds.high) / 2
            drawn = random.uniform(bounds.low, bounds.high, (_PROBES, 1, groups, bounds.size))
            steady = bounds.clip(middle + _PROBE_SIZE * (drawn - middle)).reshape(_PROBES, 1, -1)
            plans.append(list(steady.repeat(game.horizon, axis=1)))
        played = [game.rollout(request.state, *pair) for pair in zip(*plans, strict=True)]
        costs = np.array([each.cost for each in played])
        values = self._values([each.states for each in played], *plans)
        cost_range = _spread(costs[np.isfinite(costs)])
        return cost_range, np.array([_spread(each[np.isfinite(each)]) for each in values])


def _spread(values: np.ndarray) -> float:
    """The interquartile range; failing that the whole range, and failing that 1."""
    least, low, high, most = np.percentile(values, [0, 25, 75, 100]) if values.size else np.zeros(4)
    return float(high - low or most - least or 1.0)

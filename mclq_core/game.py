"""A two-player zero-sum game, described by plain Python functions."""

from __future__ import annotations

import functools
import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.bounds import Ball, Box
from mclq_core.compiler import kernels, native, riccati, samples
from mclq_core.compiler.centring import CentredModel
from mclq_core.compiler.model import Function, Model, Tracer
from mclq_core.compiler.tables import MAX_ENTRIES
from mclq_core.errors import GameError, ReadOnlyParameters
from mclq_core.parameters import suggestion
from mclq_core.search.layout import GAME
from mclq_core.search.scalar import expand_into, roll_out

MAX_HORIZON = 10_000
_TRUSTED_SIZE = 4096.0  # of a state. Beyond it a solve tests whether float32 is enough for the game
_COMPILED_IN = ("people", "state_size", "robot_size", "human_size")


Rules = tuple[Box | Ball, Box | Ball, int]  # the robot's bounds, a person's, and the horizon


class Rollout(NamedTuple):
    states: np.ndarray  # (T + 1, n)
    cost: float
    terms: dict[str, float]  # the cost by name; stage and terminal terms of one name are added


class Expansion(NamedTuple):
    """Derivatives along a trajectory with respect to z = (x, u, w); entry T is the terminal cost's."""

    states: np.ndarray  # (T + 1, n)
    jacobians: np.ndarray  # (T, n, n + m + p): [A B D]
    gradients: np.ndarray  # (T + 1, n + m + p)
    hessians: np.ndarray  # (T + 1, n + m + p, n + m + p)


def checked(name: str, value: ArrayLike, shape: tuple[int, ...] | None) -> np.ndarray:
    """`value` as a contiguous float64 array, or an error that names it."""
    try:
        array = np.asarray(value, dtype=float, order="C")
    except (TypeError, ValueError):
        raise GameError(f"{name} must be numbers, not {value!r}.") from None
    if shape is not None and array.shape != shape:
        raise GameError(f"{name} must have shape {shape}, not {array.shape}.")
    if np.count_nonzero(np.isfinite(array)) < array.size:  # quicker than all() on a few values
        index = np.argwhere(~np.isfinite(array))[0].tolist()
        raise GameError(f"{name} must be finite, but {name}{index or ''} is {array[tuple(index)]}.")
    return array


def whole(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not low <= int(value) <= high:
        raise GameError(f"{name} must be a whole number from {low} to {high:,}, not {value!r}.")
    return int(value)


class Game:
    """The robot picks u to minimise, and the human picks w to maximise,

        J = Σ stage_cost(x[t], u[t], w[t], p) + terminal_cost(x[T], p),
        x[t+1] = dynamics(x[t], u[t], w[t], p).

    x, u and w are NumPy vectors, `p.name` is an entry of `parameters`, and `p.t` is the step. A cost is a
    number, or a dict of named terms. `constraints(x, p)` gives numbers that must be at most zero after every
    step, whatever the human does; it may also take (x, u, w, p).

    `human` bounds one person; w holds the actions of `people` of them in turn, and each has
    a margin λ of their own. `intercept(x, target, steps, p)` is an optional hint: the w that takes the
    people from state x to where the robot is in state `target`, in `steps` steps.

    The functions are traced, checked and compiled here, once. They must depend on their arguments alone.
    """

    def __init__(
        self,
        dynamics: Function,
        stage_cost: Function,
        terminal_cost: Function | None = None,
        *,
        state_size: int,
        robot: Box | Ball,
        human: Box | Ball,
        horizon: int,
        people: int = 1,
        parameters: Mapping[str, ArrayLike] | None = None,
        intercept: Function | None = None,
        constraints: Function | Sequence[Function] | None = None,
    ) -> None:
        self.robot, self.human, self.horizon = robot, human, horizon
        self.people = whole("people", people, 1, 1000)
        self.state_size = whole("state_size", state_size, 1, 10_000)
        self.robot_size, self.human_size = robot.size, human.size * self.people

        initial = {name: checked(name, value, None) for name, value in (parameters or {}).items()}
        for name, value in initial.items():
            if value.size > MAX_ENTRIES:
                raise GameError(f"{name} has {value.size:,} entries, and {MAX_ENTRIES:,} is the most.")
        self._shapes = {name: value.shape for name, value in initial.items()}
        values = np.concatenate([np.zeros(0), *(value.ravel() for value in initial.values())])
        tracer = Tracer(samples.draw(state_size, robot, human, people, horizon, values), self._shapes)
        model = Model(
            tracer.symbols,
            len(values),
            tracer.vector("dynamics", dynamics, self.state_size, *"xuw"),
            tracer.terms("stage_cost", stage_cost, *"xuw"),
            {} if terminal_cost is None else tracer.terms("terminal_cost", terminal_cost, "x"),
            []
            if intercept is None
            else tracer.vector("intercept", intercept, self.human_size, "x", "target", "steps_left"),
            [] if constraints is None else tracer.constraints(constraints),
        )
        self._compile(model, values)

    def __setattr__(self, name: str, value: Any) -> None:
        before = vars(self).get(name)
        if name in ("robot", "human"):
            if not isinstance(value, Box | Ball):
                raise GameError(f"{name} must be a Box(low, high) or a Ball(radius, size), not {value!r}.")
            if before is not None and value.size != before.size:
                raise GameError(
                    f"The game was compiled for {name} actions of size {before.size}. Build it anew."
                )
            vars(self).pop("_lq_kernels", None)
        elif name == "horizon":
            value = whole("horizon", value, 1, MAX_HORIZON)
        elif name in _COMPILED_IN and before not in (None, value):
            raise GameError(f"The game was compiled for {name} = {before}. Build it anew to change that.")
        super().__setattr__(name, value)

    @property
    def _rules(self) -> Rules:
        return self.robot, self.human, self.horizon

    def _check_unchanged(self, rules: Rules) -> None:
        """For a method that has sized its memory by the `_rules` that it found."""
        if rules != self._rules:
            raise GameError("The game's bounds or horizon have changed since. Make a new solver for it.")

    def _variant(self, model: Model, more: Mapping[str, tuple[int, ...]]) -> Game:
        """A game with these bounds but another model, which has `more` parameters after this one's."""
        other = object.__new__(Game)
        vars(other).update(vars(self), _shapes={**self._shapes, **more})
        vars(other).pop("_lq_kernels", None)
        other._compile(model, np.zeros(model.parameter_count))
        return other

    def _compile(self, model: Model, parameters: np.ndarray) -> None:
        self._model, self._centred = model, CentredModel(model)
        self._values, self._parameters, first = model.constants(parameters), {}, 0
        for name, shape in self._shapes.items():
            self._parameters[name] = self._values[first : first + math.prod(shape)].reshape(shape)
            first += math.prod(shape)
        self._trusted_size, self._revision = _TRUSTED_SIZE, 0
        self._term_names = (*model.stage_terms, *model.terminal_terms)
        centred, terms = self._centred, (model.stage_terms, model.terminal_terms)
        addresses = native.addresses(
            model.fingerprint(), lambda: kernels.build(model, centred), kernels.NAMES
        )
        lq_size = len(centred.robot_states) + self.robot_size
        sizes = (
            self.state_size,
            self.robot_size,
            self.human_size,
            lq_size,
            len(centred.invariants),
            *map(len, terms),
        )
        aids = bool(model.intercept), bool(centred.stage_gaps or centred.terminal_gaps)
        self._native = np.array([(*addresses.values(), self._values.ctypes.data, *sizes, *aids)], GAME)

    @functools.cached_property
    def _lq_kernels(self) -> dict[str, int]:
        """Compiled when a solver first needs them; none for a game that is too large."""
        if self._native[0]["lq_size"] > riccati.MAX_SIZE:
            return {}
        name = self._model.fingerprint() + repr(self.robot)
        return native.addresses(name, lambda: riccati.build(self._centred, self.robot), riccati.NAMES)

    @property
    def parameters(self) -> dict[str, np.ndarray]:
        """A read-only copy of the present values. `set` changes them."""
        copies = ReadOnlyParameters((name, value.copy()) for name, value in self._parameters.items())
        for value in copies.values():
            value.flags.writeable = False
        return copies

    def set(self, **parameters: ArrayLike) -> None:
        """Change weights and goals for every later solve. Nothing is recompiled."""
        for name in parameters.keys() - self._parameters.keys():
            raise GameError(f"The game has no parameter '{name}'. {suggestion(name, self._parameters)}")
        values = {
            name: checked(name, value, self._parameters[name].shape) for name, value in parameters.items()
        }
        for name, value in values.items():
            self._parameters[name][...] = value
        vars(self)["_revision"] += 1

    def rollout(self, state: ArrayLike, robot: ArrayLike, human: ArrayLike) -> Rollout:
        """Play actions of shapes (T, m) and (T, p), for any T, in float64. They are not clipped."""
        states, robot, human = self._trajectory(state, robot, human)
        terms = np.zeros(len(self._term_names))
        roll_out(self._native, states, robot, human, terms)
        return Rollout(states, float(terms.sum()), self._named(terms))

    def expand(self, state: ArrayLike, robot: ArrayLike, human: ArrayLike) -> Expansion:
        """Linearise the dynamics and quadraticise the cost along the rollout of these actions."""
        states, robot, human = self._trajectory(state, robot, human)
        steps, size = len(robot), self.state_size + self.robot_size + self.human_size
        shapes = (steps, self.state_size, size), (steps + 1, size), (steps + 1, size, size)
        derivatives = [np.zeros(shape) for shape in shapes]
        expand_into(self._native, states, robot, human, *derivatives)
        return Expansion(states, *derivatives)

    def assembly(self) -> str:
        """The machine code of the rollouts, as text."""
        return native.assembly(kernels.build(self._model, self._centred))

    def _trajectory(self, state: ArrayLike, robot: ArrayLike, human: ArrayLike) -> tuple[np.ndarray, ...]:
        steps = len(np.atleast_1d(checked("robot", robot, None)))
        states = np.empty((steps + 1, self.state_size))
        states[0] = checked("state", state, (self.state_size,))
        robot = checked("robot", robot, (steps, self.robot_size))
        # Copies are writable; a read-only array would make Numba compile a second version.
        return states, robot.copy(), checked("human", human, (steps, self.human_size)).copy()

    def _named(self, terms: np.ndarray) -> dict[str, float]:
        named = dict.fromkeys(self._term_names, 0.0)
        for name, value in zip(self._term_names, terms.tolist(), strict=True):
            named[name] += value
        return named

    def __reduce__(self) -> Any:
        raise TypeError("A Game points at machine code, so it cannot be copied or pickled. Build it anew.")

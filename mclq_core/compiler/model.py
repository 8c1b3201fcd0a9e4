"""A game's functions as expression graphs, with their shapes and their values checked."""

from __future__ import annotations

import hashlib
import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from mclq_core.compiler.arrays import traced
from mclq_core.compiler.expression import CONDITIONS, STEP, Expr, in_order, inputs, intern, lift
from mclq_core.compiler.graphs import reading, substitute
from mclq_core.compiler.large_arrays import LARGE, LargeArray
from mclq_core.compiler.pieces import pieces
from mclq_core.compiler.samples import Samples, verify
from mclq_core.compiler.tables import Table
from mclq_core.compiler.tracing import Outputs, label_of, trace_twice
from mclq_core.errors import GameError
from mclq_core.parameters import suggestion

Function = Callable[..., Any]


class _Parameters(dict[str, Any]):
    """The `p` of a game's functions: `p.goal` and `p["goal"]` alike."""

    def __missing__(self, name: str) -> Any:
        raise AttributeError(f"the game has no parameter '{name}'. {suggestion(name, self)[:-1]}")

    def __getattribute__(self, name: str) -> Any:
        return super().__getattribute__(name) if name.startswith("__") else self[name]


class Tracer:
    """Turns a user's functions into graphs over the symbols that `samples` names."""

    def __init__(self, samples: Samples, shapes: Mapping[str, tuple[int, ...]]) -> None:
        self.symbols = {name: inputs(name, len(values)) for name, values in samples.items() if name != "p"}
        self._samples, self._shapes = samples, shapes

    def outputs(self, role: str, function: Any, *names: str) -> Outputs:
        """What `function` computes from the arguments of these names, and p."""
        if not callable(function):
            raise GameError(f"{role} must be a function, not {function!r}.")

        def symbols() -> tuple[Any, ...]:  # anew for each path, as a function may write into them
            return self._arguments(
                names, lambda name: traced(np.array(self.symbols[name], dtype=object)), _symbols
            )

        def plain(samples: Samples, k: int) -> Any:
            def parameter(first: int, shape: tuple[int, ...]) -> Any:
                values = samples["p"][first : first + math.prod(shape), k].reshape(shape)
                return values.copy()[()] if samples["p"].flags.writeable else values[()]

            return function(*self._arguments(names, lambda name: samples[name][:, k].copy(), parameter))

        label = label_of(role, function)
        first, second = trace_twice(label, function, symbols)
        if [id(e) for part in first.values() for e in part.flat] != [
            id(e) for part in second.values() for e in part.flat
        ]:
            raise GameError(
                f"{label} cannot be compiled: it computes something else each time it is called. Pass random "
                "numbers, the time and anything else that changes as parameters."
            )
        verify(label, first, plain, self._samples)
        return first

    def _arguments(
        self, names: Sequence[str], values: Callable[[str], np.ndarray], parameter: Callable[..., Any]
    ) -> tuple[Any, ...]:
        first, parameters = 0, {"t": values("t")[0]}
        for name, shape in self._shapes.items():
            parameters[name], first = parameter(first, shape), first + math.prod(shape)
        arguments = (values(name)[0] if name == "steps_left" else values(name) for name in names)
        return *arguments, _Parameters(parameters)

    def vector(self, role: str, function: Any, size: int, *names: str) -> list[Expr]:
        result = self.outputs(role, function, *names).get("")
        if result is None or np.atleast_1d(result).shape != (size,):
            found = "a mapping" if result is None else f"shape {result.shape}"
            raise GameError(f"{role} must return {size} values, shape ({size},), but returned {found}.")
        return list(result.flat)

    def terms(self, role: str, function: Any, *names: str) -> dict[str, Expr]:
        terms = self.outputs(role, function, *names)
        for name, term in terms.items():
            if term.size != 1:
                label = f"{role}'s term '{name}'" if name else role
                raise GameError(f"{label} must be one number, but has shape {term.shape}. Sum it.")
        return {name or role.removesuffix("_cost"): term.item() for name, term in terms.items()}

    def constraints(self, functions: Any) -> list[Expr]:
        """All that one function or several return. Each takes (x, p), or (x, u, w, p)."""
        found: list[Expr] = []
        for function in functions if isinstance(functions, list | tuple) else [functions]:
            outputs = self.outputs("constraints", function, *("x" if _takes_two(function) else "xuw"))
            found += [root for part in outputs.values() for root in part.flat]
        if any(root.op in CONDITIONS for root in found):
            raise GameError(
                "constraints must return numbers that are at most zero where they hold, not True or False. "
                "Write `radius - distance` for `distance >= radius`."
            )
        return found


def _symbols(first: int, shape: tuple[int, ...]) -> Any:
    """For the parameter of this `shape` that begins at `first` among them all."""
    if (size := math.prod(shape)) >= LARGE:
        return LargeArray(Table("parameters", size, first=first), shape)
    return traced(np.array(parameters_from(first, size), dtype=object).reshape(shape))[()]


def parameters_from(first: int, count: int) -> list[Expr]:
    return [intern("input", value=("p", first + index)) for index in range(count)]


def _takes_two(function: Any) -> bool:
    try:
        inspect.signature(function).bind("x", "p")
    except (TypeError, ValueError):
        return False
    return True


class Model:
    """Graphs over the symbols x, u, w, p and t; the hint also reads `target` and `steps_left`."""

    def __init__(
        self,
        symbols: Mapping[str, list[Expr]],
        parameter_count: int,
        next_state: list[Expr],
        stage_terms: dict[str, Expr],
        terminal_terms: dict[str, Expr],
        intercept: list[Expr],
        constraints: list[Expr],
    ) -> None:
        (self.x, self.u, self.w), self.parameter_count = (symbols[name] for name in "xuw"), parameter_count
        self.next_state, self.intercept = next_state, intercept
        split = [self._pieces(constraint) for constraint in constraints]
        self.constraints = [piece for own in split for piece in own]
        self.constraint_numbers = [number for number, own in enumerate(split) for _ in own]  # as the user's
        self.stage_terms, self.terminal_terms = stage_terms, terminal_terms
        self.stage_cost = sum(stage_terms.values(), lift(0))
        self.terminal_cost = sum(terminal_terms.values(), lift(0))
        costs = list(stage_terms.values()), list(terminal_terms.values())
        self._groups = [next_state, *costs, intercept, self.constraints]
        self._nodes = in_order(root for group in self._groups for root in group)

        # Where each table begins in the game's constants, which start with the parameters.
        self.tables: dict[Table, int] = {}
        end = parameter_count
        for node in self._nodes:
            if node.op == "lookup" and node.value not in self.tables:
                table = node.value
                self.tables[table] = table.first if table.kind == "parameters" else end
                end += len(table.entries)

    def reads_actions(self, constraint: Expr) -> bool:
        """Such a constraint holds at steps 0 to T − 1, and any other at steps 1 to T."""
        return id(constraint) in reading([constraint], [*self.u, *self.w])

    def _pieces(self, constraint: Expr) -> list[Expr]:
        """Unless that would change the steps at which one of them holds."""
        found, kind = pieces(constraint), self.reads_actions(constraint)
        return found if all(self.reads_actions(piece) == kind for piece in found) else [constraint]

    def by_step(self, constraints: list[Expr], next_state: list[Expr]) -> list[Expr]:
        """This model's constraints, or their centred form, as functions of the step that decides them."""
        after = substitute(constraints, [*self.x, STEP], [*next_state, STEP + 1])
        return [
            now if self.reads_actions(own) else then
            for own, now, then in zip(self.constraints, constraints, after, strict=True)
        ]

    def constants(self, parameters: np.ndarray) -> np.ndarray:
        return np.concatenate([parameters, *(table.entries for table in self.tables)])

    def fingerprint(self) -> str:
        """A hash of what is computed, so any edit that matters changes it, wherever the edit was made."""
        number = {id(node): index for index, node in enumerate(self._nodes)}
        listing = (
            [len(self.x), len(self.u), len(self.w), self.parameter_count],
            [(node.op, node.value, [number[id(arg)] for arg in node.args]) for node in self._nodes],
            [[number[id(root)] for root in group] for group in self._groups],
        )
        return hashlib.sha256(repr(listing).encode()).hexdigest()

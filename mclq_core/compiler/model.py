"""A game's functions as expression graphs, with their shapes checked."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mclq_core.compiler.expression import Expr, in_order, inputs, lift
from mclq_core.compiler.tracing import Outputs, trace
from mclq_core.errors import GameError
from mclq_core.parameters import suggestion

Function = Callable[..., Any]


class _Parameters(dict[str, Any]):
    """The `p` of a game's functions: `p.goal` and `p["goal"]` alike."""

    def __missing__(self, name: str) -> Any:
        raise AttributeError(f"the game has no parameter '{name}'. {suggestion(name, self)[:-1]}")

    def __getattribute__(self, name: str) -> Any:
        return super().__getattribute__(name) if name.startswith("__") else self[name]


class Model:
    """Graphs over the symbols x, u, w and p; the interception hint also reads `target` and `steps_left`."""

    def __init__(
        self,
        functions: Mapping[str, Function | None],
        sizes: tuple[int, int, int],
        shapes: Mapping[str, tuple[int, ...]],
    ) -> None:
        self.x, self.u, self.w = (inputs(name, size) for name, size in zip("xuw", sizes, strict=True))
        self.p = inputs("p", sum(map(math.prod, shapes.values())))
        self.target, (self.steps_left,) = inputs("target", sizes[0]), inputs("steps_left", 1)
        self._functions, self._shapes = functions, shapes

        self.next_state = self._vector("dynamics", len(self.x), self.x, self.u, self.w)
        self.stage_terms = self._terms("stage_cost", self.x, self.u, self.w)
        self.terminal_terms = self._terms("terminal_cost", self.x) if functions["terminal_cost"] else {}
        self.intercept = []
        if functions["intercept"]:
            self.intercept = self._vector("intercept", len(self.w), self.x, self.target, self.steps_left)
        self.stage_cost = sum(self.stage_terms.values(), lift(0))
        self.terminal_cost = sum(self.terminal_terms.values(), lift(0))

    def fingerprint(self) -> str:
        """A hash of what is computed, so any edit that matters changes it, wherever the edit was made."""
        groups = [self.next_state, self.stage_terms.values(), self.terminal_terms.values(), self.intercept]
        nodes = in_order(root for group in groups for root in group)
        number = {id(node): index for index, node in enumerate(nodes)}
        listing = (
            [len(symbols) for symbols in (self.x, self.u, self.w, self.p)],
            [(node.op, node.value, [number[id(arg)] for arg in node.args]) for node in nodes],
            [[number[id(root)] for root in group] for group in groups],
        )
        return hashlib.sha256(repr(listing).encode()).hexdigest()

    def _trace(self, role: str, *symbols: list[Expr] | Expr) -> Outputs:
        def arguments() -> tuple[Any, ...]:  # anew for each path, as a function may write into them
            flat = iter(self.p)
            parameters = {
                name: np.array([next(flat) for _ in range(math.prod(shape))], dtype=object).reshape(shape)[()]
                for name, shape in self._shapes.items()
            }
            return *(np.array(group, dtype=object)[()] for group in symbols), _Parameters(parameters)

        function = self._functions[role]
        if not callable(function):
            raise GameError(f"{role} must be a function, not {function!r}.")
        return trace(role, function, arguments)

    def _vector(self, role: str, size: int, *symbols: list[Expr] | Expr) -> list[Expr]:
        result = self._trace(role, *symbols).get("")
        if result is None or np.atleast_1d(result).shape != (size,):
            found = "a mapping" if result is None else f"shape {result.shape}"
            raise GameError(f"{role} must return {size} values, shape ({size},), but returned {found}.")
        return list(result.flat)

    def _terms(self, role: str, *symbols: list[Expr]) -> dict[str, Expr]:
        terms = self._trace(role, *symbols)
        for name, term in terms.items():
            if term.size != 1:
                label = f"{role}'s term '{name}'" if name else role
                raise GameError(f"{label} must be one number, but has shape {term.shape}. Sum it.")
        return {name or role.removesuffix("_cost"): term.item() for name, term in terms.items()}

"""What the code that `predication` writes calls: it keeps the two sides of an `if` apart, and joins them."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mclq_core.compiler.arrays import each, traced
from mclq_core.compiler.expression import Expr, select

Thunk = Callable[[], Any]

_UNSET = object()  # a variable that has no value yet. Any use of it fails


def both(*operands: Thunk) -> Any:
    result: Any = True
    for operand in operands:
        if isinstance(value := operand(), Expr):
            result = value if result is True else result & value
        elif not value:
            return False
    return result


def either(*operands: Thunk) -> Any:
    return negated(both(*(lambda operand=operand: negated(operand()) for operand in operands)))


def negated(value: Any) -> Any:
    return ~value if isinstance(value, Expr) else not value


def choose(test: Thunk, yes: Thunk, no: Thunk) -> Any:
    if isinstance(condition := test(), Expr):
        return _joined(condition, yes(), no())
    return yes() if condition else no()


def _joined(condition: Expr, yes: Any, no: Any) -> Any:
    if yes is no or no is _UNSET:
        return yes
    if yes is _UNSET:
        return no
    if isinstance(yes, dict):
        return {key: _joined(condition, yes[key], no[key]) for key in {**yes, **no}}
    if isinstance(yes, list | tuple):
        return [_joined(condition, *pair) for pair in zip(yes, no, strict=True)]
    return traced(each(select, condition, yes, no))


def _overwrite(holder: Any, contents: Any) -> None:
    if isinstance(holder, dict):
        holder.clear()
        holder.update(contents)
    elif isinstance(holder, list | np.ndarray):
        holder[:] = contents


class Join:
    """One run of an `if` that assigns to `names`, or to their items. `variables` are its locals."""

    def __init__(self, condition: Any, names: list[str], variables: Mapping[str, Any]) -> None:
        self._varies, self._condition, self._names = isinstance(condition, Expr), condition, names
        self.runs_yes = self._varies or bool(condition)
        self.runs_no = self._varies or not self.runs_yes
        self._before = self._yes = self._snapshot(variables)

    def switch(self, variables: Mapping[str, Any]) -> list[Any]:
        """After the first side: the values with which to run the second."""
        self._yes = self._snapshot(variables)
        if not self._varies:
            return [value for value, _ in self._yes]
        for value, contents in self._before:
            _overwrite(value, contents)
        return [value for value, _ in self._before]

    def finish(self, variables: Mapping[str, Any]) -> list[Any]:
        """After the second: the values with which to go on."""
        after = self._snapshot(variables)
        if not self._varies:
            return [value for value, _ in after]
        values = []
        for (yes, yes_contents), (no, no_contents) in zip(self._yes, after, strict=True):
            values.append(_joined(self._condition, yes_contents, no_contents))
            if yes is no and isinstance(no, dict | list | np.ndarray):  # others may refer to it
                _overwrite(no, values[-1])
                values[-1] = no
        return values

    def _snapshot(self, variables: Mapping[str, Any]) -> list[tuple[Any, Any]]:
        """Each variable's object, and what that holds now."""
        values = [variables.get(name, _UNSET) for name in self._names]
        return [(one, copy.copy(one) if isinstance(one, dict | list | np.ndarray) else one) for one in values]

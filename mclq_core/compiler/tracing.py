"""Run a user's function on symbols, down every branch, and say clearly where that fails."""

from __future__ import annotations

import contextlib
import traceback
from collections.abc import Callable, Iterator, Mapping
from types import CellType, CodeType, FunctionType
from typing import Any

import numpy as np

from mclq_core.compiler.expression import Expr, Undecided, decisions, lift, select
from mclq_core.compiler.functions import stand_in
from mclq_core.errors import GameError

MAX_PATHS = 64

Outputs = dict[str, np.ndarray]  # arrays of Expr; a result that is no mapping stands under ""


def trace(role: str, function: Callable[..., Any], arguments: Callable[[], tuple[Any, ...]]) -> Outputs:
    """What `function(*arguments())` computes. Both sides of each `if` are run, then joined by a select."""
    label = f"{role} ({getattr(function, '__name__', type(function).__name__)})"
    traceable = _rebound(function, {})
    paths = 1

    def explore(decided: dict[int, bool]) -> Outputs:
        nonlocal paths
        decisions.set(decided)
        try:
            with np.errstate(all="ignore"):
                result = traceable(*arguments())
        except Undecided as fork:
            condition = fork.condition
        except Exception as error:
            raise GameError(f"{label} cannot be compiled: {_explain(error)}") from error
        else:
            return _outputs(label, result)
        paths += 1
        if paths > MAX_PATHS:
            raise GameError(
                f"{label} cannot be compiled: it branches more than {MAX_PATHS} ways on values that vary. "
                "Use min, max or np.where in place of `if`, and loops of a fixed length."
            )
        yes, no = (explore({**decided, id(condition): outcome}) for outcome in (True, False))
        if {name: part.shape for name, part in yes.items()} != {
            name: part.shape for name, part in no.items()
        }:
            raise GameError(f"{label} must return the same shape and names on both sides of every `if`.")
        return {name: _each(lambda a, b: select(condition, a, b), yes[name], no[name]) for name in yes}

    return explore({})


def _each(function: Callable[..., Expr], *arrays: Any) -> np.ndarray:
    return np.asarray(np.frompyfunc(function, len(arrays), 1)(*arrays), dtype=object)


def _outputs(label: str, result: Any) -> Outputs:
    named = result if isinstance(result, Mapping) else {"": result}
    try:
        return {str(name): _each(lift, np.asarray(part, dtype=object)) for name, part in named.items()}
    except (TypeError, ValueError):
        raise GameError(f"{label} must return numbers, not {type(result).__name__} like this.") from None


def _explain(error: Exception) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    own = [
        frame for frame in frames if "/numpy/" not in frame.filename and "/compiler/" not in frame.filename
    ]
    place = f" at {own[-1].filename}:{own[-1].lineno}" if own else ""
    return (
        f"{type(error).__name__}{place}: {error.__cause__ or error}. "
        "Check its arguments and indices, and keep to arithmetic, `if` and math's or NumPy's basic functions."
    )


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _rebound(value: Any, copies: dict[int, Any]) -> Any:
    """A copy of a function, and of those that it calls, that sees the stand-ins for math and NumPy."""
    if not isinstance(value, FunctionType) or (value.__module__ or "").startswith(("numpy", "scipy")):
        return stand_in(value)
    if id(value) not in copies:
        scope = {"max": max, "min": min, **value.__globals__}
        cells = tuple(CellType() for _ in value.__closure__ or ())
        copy = copies[id(value)] = FunctionType(value.__code__, scope, None, value.__defaults__, cells)
        copy.__kwdefaults__ = value.__kwdefaults__
        scope.update(
            {name: _rebound(scope[name], copies) for name in _names(value.__code__) if name in scope}
        )
        for cell, original in zip(cells, value.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # a variable that is not assigned yet
                cell.cell_contents = _rebound(original.cell_contents, copies)
    return copies[id(value)]

"""Run a user's function on symbols, down every branch, and say clearly where that fails."""

from __future__ import annotations

import functools
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mclq_core.compiler import branches
from mclq_core.compiler.arrays import each
from mclq_core.compiler.branches import Run, Undecided, Untraceable
from mclq_core.compiler.expression import lift, select
from mclq_core.compiler.twins import Twins
from mclq_core.errors import GameError

MAX_PATHS = 256
_NOT_THE_USERS = (str(Path(__file__).parent), str(Path(np.__file__).parent))

Outputs = dict[str, np.ndarray]  # arrays of Expr; a result that is no mapping stands under ""


def label_of(role: str, function: Callable[..., Any]) -> str:
    named = function.func if isinstance(function, functools.partial) else function
    return f"{role} ({getattr(named, '__name__', type(named).__name__)})"


def named_parts(result: Any) -> dict[str, Any]:
    return {str(name): part for name, part in result.items()} if isinstance(result, Mapping) else {"": result}


def trace(label: str, function: Callable[..., Any], arguments: Callable[[], tuple[Any, ...]]) -> Outputs:
    """What `function(*arguments())` computes. Both sides of each `if` are run, then joined by a select."""
    paths = 1

    def explore(outcomes: dict[int, bool]) -> Outputs:
        nonlocal paths
        result = _run(label, function, arguments(), outcomes)
        if not isinstance(result, Undecided):
            return _outputs(label, result)
        paths += 1
        if paths > MAX_PATHS:
            raise GameError(
                f"{label} cannot be compiled: it branches more than {MAX_PATHS} ways on values that vary"
                f"{_place(result)}. Use min, max or np.where in place of `if`, and loops of a fixed length."
            )
        condition = result.condition
        yes, no = (explore({**outcomes, id(condition): outcome}) for outcome in (True, False))
        if yes.keys() != no.keys() or any(yes[name].shape != no[name].shape for name in yes):
            raise GameError(f"{label} must return the same shape and names on both sides of every `if`.")
        return {name: np.asarray(each(select, condition, yes[name], no[name])) for name in yes}

    return explore({})


def _run(
    label: str, function: Callable[..., Any], arguments: tuple[Any, ...], outcomes: dict[int, bool]
) -> Any:
    """The result down one path, or the `Undecided` at which that path forks."""
    run, failure, result = Run(outcomes), None, None
    token = branches.current.set(run)
    try:
        with np.errstate(all="ignore"):
            result = Twins()(function)(*arguments)  # new twins, as the last path may have written to its own
    except (Exception, Undecided) as error:
        failure = error
    finally:
        branches.current.reset(token)
    failure = run.interruption or failure
    if isinstance(failure, Exception):
        raise GameError(f"{label} cannot be compiled: {_explain(failure)}") from failure
    return failure or result


def _outputs(label: str, result: Any) -> Outputs:
    try:
        return {name: np.asarray(each(lift, part)) for name, part in named_parts(result).items()}
    except (TypeError, ValueError):
        raise GameError(f"{label} must return numbers, not {type(result).__name__} like this.") from None


def _place(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(_NOT_THE_USERS)]
    return f" at {own[-1].filename}:{own[-1].lineno}" if own else ""


def _explain(error: Exception) -> str:
    if isinstance(error, Untraceable):
        return f"TypeError{_place(error)}: {error}. docs/your-own-game.md lists what a function may use."
    cause = str(error.__cause__ or error).rstrip(".")
    hint = " ('Expr' is a value that varies)" if "'Expr'" in cause else ""
    return f"{type(error).__name__}{_place(error)}: {cause}{hint}."

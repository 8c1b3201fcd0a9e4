"""Run a user's function on symbols, down every branch, and say clearly where that fails."""

from __future__ import annotations

import builtins
import dis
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
from mclq_core.compiler.proxies import Proxies
from mclq_core.errors import GameError

MAX_PATHS = 256
_NOT_THE_USERS = (str(Path(__file__).parent), str(Path(np.__file__).parent))

Outputs = dict[str, np.ndarray]  # arrays of Expr; a result that is no mapping stands under ""


def label_of(role: str, function: Callable[..., Any]) -> str:
    named = function.func if isinstance(function, functools.partial) else function
    return f"{role} ({getattr(named, '__name__', type(named).__name__)})"


def named_parts(result: Any) -> dict[str, Any]:
    return {str(name): part for name, part in result.items()} if isinstance(result, Mapping) else {"": result}


class _TooManyPaths(GameError):
    pass


def trace_twice(
    label: str, function: Callable[..., Any], arguments: Callable[[], tuple[Any, ...]]
) -> tuple[Outputs, Outputs]:
    """Two traces of `function(*arguments())`, which differ if it does not depend on its arguments alone."""
    try:
        return _trace(label, function, arguments, False), _trace(label, function, arguments, False)
    except _TooManyPaths as too_many:
        try:
            return _trace(label, function, arguments, True), _trace(label, function, arguments, True)
        except GameError:
            raise GameError(str(too_many)) from None


def _trace(
    label: str, function: Callable[..., Any], arguments: Callable[[], tuple[Any, ...]], predicates: bool
) -> Outputs:
    """Both sides of each `if` are run, then joined by a select. A side that only raises is left out."""
    paths, guards = 1, []

    def explore(outcomes: dict[int, bool]) -> Outputs | None:
        nonlocal paths
        result = _run(function, arguments(), outcomes, predicates)
        if isinstance(result, Exception):
            guards.append(result)
            if outcomes and _is_deliberate(result):
                return None
            raise GameError(f"{label} cannot be compiled: {_explain(result)}") from result
        if not isinstance(result, Undecided):
            return _outputs(label, result)
        paths += 1
        if paths > MAX_PATHS:
            raise _TooManyPaths(
                f"{label} cannot be compiled: it branches more than {MAX_PATHS} ways on values that vary"
                f"{_place(result)}. Use min, max or np.where in place of `if`, and loops of a fixed length."
            )
        condition = result.condition
        yes, no = (explore({**outcomes, id(condition): outcome}) for outcome in (True, False))
        if yes is None or no is None:
            return no if yes is None else yes
        if yes.keys() != no.keys() or any(yes[name].shape != no[name].shape for name in yes):
            raise GameError(f"{label} must return the same shape and names on both sides of every `if`.")
        return {name: np.asarray(each(select, condition, yes[name], no[name])) for name in yes}

    if (outputs := explore({})) is None:
        raise GameError(f"{label} raises an error on every path: {_explain(guards[0])}") from guards[0]
    return outputs


def _run(
    function: Callable[..., Any], arguments: tuple[Any, ...], outcomes: dict[int, bool], predicates: bool
) -> Any:
    """The result down one path, the `Undecided` at which that path forks, or the error that ends it."""
    run, failure, result = Run(outcomes), None, None
    token = branches.current.set(run)
    try:
        with np.errstate(all="ignore"):
            result = Proxies(predicates)(function)(*arguments)  # anew, as the last path wrote to its own
    except (Exception, Undecided) as error:
        failure = error
    finally:
        branches.current.reset(token)
    return run.interruption or failure or result


def _is_deliberate(error: Exception) -> bool:
    """Whether the user's own `raise` or `assert` made it, and no mistake in their code."""
    last = error.__traceback__
    while last and last.tb_next:
        last = last.tb_next
    if last is None or last.tb_frame.f_builtins is vars(builtins):  # a proxy has built-ins of its own
        return False
    if error.__context__ or isinstance(error, TypeError):  # it may only be a complaint about the symbols
        return False
    return dis.opname[last.tb_frame.f_code.co_code[last.tb_lasti]] == "RAISE_VARARGS"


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
    cause = (
        str(error.__cause__ or error).rstrip(".")
        or f"`{traceback.extract_tb(error.__traceback__)[-1].line}` fails"
    )
    hint = " ('Expr' is a value that varies)" if "'Expr'" in cause else ""
    return f"{type(error).__name__}{_place(error)}: {cause}{hint}."

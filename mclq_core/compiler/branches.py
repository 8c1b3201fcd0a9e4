"""One run of a user's function on symbols: the way it takes at each `if`, and what it may not do."""

from __future__ import annotations

from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, NoReturn


class Undecided(BaseException):
    """An `if` met a condition that has no outcome yet."""

    def __init__(self, condition: Any) -> None:
        self.condition = condition


class Untraceable(TypeError):
    """The function does something that cannot be compiled. The message says what."""


@dataclass
class Run:
    outcomes: dict[int, bool]  # of each `if`, by the id of its condition
    interruption: Undecided | Untraceable | None = None  # kept here, since the function may catch it


current: ContextVar[Run] = ContextVar("run")


def _interrupt(reason: Undecided | Untraceable) -> NoReturn:
    if (run := current.get(None)) and run.interruption is None:
        run.interruption = reason
    raise reason


def decide(condition: Any) -> bool:
    outcomes = current.get().outcomes
    if id(condition) not in outcomes:
        _interrupt(Undecided(condition))
    return outcomes[id(condition)]


def refuse(cause: str) -> NoReturn:
    _interrupt(Untraceable(cause))

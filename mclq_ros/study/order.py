"""Who flies which condition when, and the codes that keep the operator blind."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from typing import NamedTuple, TypeVar

from mclq_ros.study.study_file import Study

_Item = TypeVar("_Item")
_CODES = ("Ash", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Maple", "Oak", "Pine", "Rowan", "Willow")


class Trial(NamedTuple):
    participant: int  # from 1
    order: int  # from 1: its place among that participant's trials
    condition: str


def williams_squares(count: int) -> list[list[list[int]]]:
    """Orders in which each condition comes at each place, and straight after each other one, equally often.

    One Latin square does that for an even `count`. An odd one needs its mirror image too.
    """
    first = [(step + 1) // 2 if step % 2 else -(step // 2) for step in range(count)]  # 0, 1, -1, 2, -2, ...
    square = [[(offset + shift) % count for offset in first] for shift in range(count)]
    return [square] if count % 2 == 0 or count == 1 else [square, [row[::-1] for row in square]]


def block_size(study: Study) -> int:
    """The order is balanced after every so many participants."""
    return sum(map(len, williams_squares(len(study.conditions))))


def schedule(study: Study) -> list[Trial]:
    """Every trial, in the order of flight. Adding participants changes no earlier one's order."""
    names, orders = _shuffled(study.conditions, study.seed, "conditions"), list[list[int]]()
    while len(orders) < study.participants:
        for square in williams_squares(len(names)):
            orders += _shuffled(square, study.seed, len(orders))
    return [
        Trial(participant, place, names[index])
        for participant, order in enumerate(orders[: study.participants], 1)
        for place, index in enumerate(order, 1)
    ]


def labels(study: Study) -> dict[str, str]:
    """What the operator is shown for each condition: its name, or in a blind study its code."""
    if not study.blind:
        return {name: name for name in study.conditions}
    taken = {name.casefold() for name in study.conditions}
    free = [code if code.casefold() not in taken else f"{code} tree" for code in _CODES]
    codes = dict(
        zip(
            _shuffled(study.conditions, study.seed, "coded"),
            _shuffled(free, study.seed, "codes"),
            strict=False,
        )
    )
    return {name: codes[name] for name in study.conditions}


def _shuffled(items: Iterable[_Item], *seeds: object) -> list[_Item]:
    """By a hash, which unlike a random generator gives the same order in every version of every library."""
    return sorted(items, key=lambda item: hashlib.sha256(repr((*seeds, item)).encode()).digest())

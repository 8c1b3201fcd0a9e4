"""Parameters declared once: validation, ROS descriptors and the docs all read these declarations."""

from __future__ import annotations

import difflib
import math
import numbers
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np

Values = Mapping[str, Any]
_SHOWN = 12  # values of a list, in an error


class ParameterError(ValueError):
    """A parameter's name or value is not acceptable. The message says which, and what would be."""


def is_plugin(value: str) -> bool:
    """Whether it names a class, as `package.module:Class`."""
    return bool(re.fullmatch(r"(?!\d)\w+(\.(?!\d)\w+)*:(?!\d)\w+", value))


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence naming the entry of `known` that `name` was probably meant to be."""
    by_lower = {entry.lower(): entry for entry in known}
    close = difflib.get_close_matches(name.lower(), by_lower, n=1)
    return f"Did you mean '{by_lower[close[0]]}'?" if close else f"Known: {', '.join(by_lower.values())}."


@dataclass(frozen=True)
class Parameter:
    """One setting. Its type is that of `default`; a tuple is a list of `item`."""

    name: str
    default: bool | int | float | str | tuple[Any, ...]
    help: str
    unit: str = ""
    low: float | None = None
    high: float | None = None  # infinity is a valid value only where this is math.inf
    choices: tuple[str, ...] = ()
    item: type = float
    length: int | None = None  # of a list; None allows any
    live: bool = True  # may change while the node runs
    plugin: bool = False  # may name a class instead of one of its choices

    def check(self, value: object) -> Any:
        """`value` as this parameter's own type (2 becomes 2.0, a list a tuple)."""
        if not isinstance(self.default, tuple):
            return self._check_item(value, type(self.default))
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if isinstance(value, str | bytes) or not isinstance(value, Sequence):
            raise self._error(f"a list, such as {list(self.default)}", value)
        if any(isinstance(entry, list | tuple | Mapping | np.ndarray) for entry in value):
            raise self._nested_error(value)
        if self.length is not None and len(value) != self.length:
            raise self._error(f"a list of {self.length} values", value)
        return tuple(self._check_item(entry, self.item) for entry in value)

    def _check_item(self, value: object, kind: type) -> Any:
        if kind is bool:
            if not isinstance(value, bool | np.bool_):
                raise self._error("true or false", value)
            return bool(value)
        if kind is str:
            if not isinstance(value, str):
                raise self._error("text (put it in quotes)", value)
            if self.choices and value not in self.choices and not (self.plugin and is_plugin(value)):
                or_own = ", or a class as package.module:Class" * self.plugin
                raise self._error(f"one of {', '.join(self.choices)}{or_own}", value)
            return value
        return self._check_number(value, kind)

    def _check_number(self, value: object, kind: type) -> float:
        try:
            # YAML 1.1 reads 1e-3 and inf as text, so text that spells a number counts as one.
            if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
                raise ValueError
            number = float(value)
        except (ValueError, OverflowError):
            raise self._error("a number, with a point for decimals", value) from None
        if not math.isfinite(number) and number != self.high:
            raise self._error("a finite number", value)
        if kind is int and not number.is_integer():
            raise self._error("a whole number", value)
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        if not low <= number <= high:
            raise self._error(f"from {low:g} to {high:g} {self.unit}".rstrip(), value)
        return kind(number)

    def _nested_error(self, entries: Sequence[object]) -> ParameterError:
        """ROS has no lists of lists, so show the user's own numbers in one."""
        rows = (entry if isinstance(entry, list | tuple | np.ndarray) else [entry] for entry in entries)
        flat = list(islice(chain.from_iterable(rows), _SHOWN + 1))
        example = ""
        if all(isinstance(item, numbers.Real | str) for item in flat):
            example = f", as in [{', '.join(map(str, flat[:_SHOWN]))}{', ...' * (len(flat) > _SHOWN)}]"
        return ParameterError(
            f"'{self.name}' cannot hold nested lists or keys. Write one flat list{example}. ({self.help})"
        )

    def _error(self, wanted: str, value: object) -> ParameterError:
        return ParameterError(f"'{self.name}' must be {wanted}, not {value!r}.")


class Schema:
    """The parameters of one component, with `rules` that raise ParameterError on a bad combination."""

    def __init__(self, *parameters: Parameter, rules: Sequence[Callable[[Values], None]] = ()) -> None:
        self._parameters = {parameter.name: parameter for parameter in parameters}
        self.rules = tuple(rules)

    def __iter__(self) -> Iterator[Parameter]:
        return iter(self._parameters.values())

    def __contains__(self, name: object) -> bool:
        return name in self._parameters

    def __getitem__(self, name: str) -> Parameter:
        if name not in self._parameters:
            raise ParameterError(f"There is no parameter '{name}'. {suggestion(str(name), self._parameters)}")
        return self._parameters[name]

    def resolve(self, changes: Values | None = None, base: Values | None = None) -> dict[str, Any]:
        """Every value: the defaults, then `base`, then the checked `changes`."""
        values = {parameter.name: parameter.default for parameter in self} | dict(base or {})
        values.update({name: self[name].check(value) for name, value in (changes or {}).items()})
        for rule in self.rules:
            rule(values)
        return values

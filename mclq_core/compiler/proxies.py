"""Traceable proxies of a user's function and of all that it reaches: helpers, objects, modules and tables.

A proxy runs the same code, but sees versions of `math`, NumPy and the built-ins that accept symbols. Nothing
of the user's is changed, and nothing is patched in place.
"""

from __future__ import annotations

import builtins
import contextlib
import dataclasses
import enum
import functools
import inspect
import sys
from collections.abc import Callable, Iterator
from types import CellType, CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from mclq_core.compiler import joins, predication, stand_ins
from mclq_core.compiler.arrays import symbolic, traced
from mclq_core.compiler.expression import Expr
from mclq_core.compiler.large_arrays import LARGE, LargeArray
from mclq_core.compiler.tables import Table

_NUMERICAL = ("numpy", "scipy")
_ARITHMETIC = ("add", "sub", "mul", "truediv", "matmul", "pow")
_SPECIAL = (
    *("call", "getitem", "setitem", "len", "iter", "contains", "bool", "neg", "abs", "lt", "enter", "exit"),
    *_ARITHMETIC,
    *(f"r{name}" for name in _ARITHMETIC),
)


def _package(value: Any) -> str:
    """The top of the module that defines a function, or an object's class."""
    owner = value if isinstance(value, type) or inspect.isroutine(value) else type(value)
    return (getattr(owner, "__module__", None) or "").partition(".")[0]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _indexable(kind: Any) -> Any:
    def read(self: Any, key: Any) -> Any:
        return traced(np.array(self))[key] if symbolic(key) else kind.__getitem__(self, key)

    return type(kind.__name__, (kind,), {"__getitem__": read})


_SEQUENCES: dict[type, Any] = {list: _indexable(list), tuple: _indexable(tuple)}


class _Proxy:
    """Stands for an object, a class or a module. What is assigned to it stays with it."""

    def __getattribute__(self, name: str) -> Any:
        own = object.__getattribute__(self, "__dict__")
        if name in own:
            return own[name]
        proxy, original = own["__proxies__"], own["__original__"]
        if name == "__class__":
            return type(original)
        member = inspect.getattr_static(type(original), name, None)
        if isinstance(member, property | functools.cached_property):
            return proxy(member.fget if isinstance(member, property) else member.func)(self)
        return proxy(getattr(original, name))

    def __eq__(self, other: object) -> bool:
        return bool(stand_ins.original(self) == stand_ins.original(other))

    def __hash__(self) -> int:
        return hash(stand_ins.original(self))


@functools.cache
def _proxy_class(special: tuple[str, ...]) -> type:
    """Python looks for the operators on the class."""

    def forward(name: str) -> Callable[..., Any]:
        return lambda self, *args, **options: getattr(self, name)(*args, **options)

    return type("Proxy", (_Proxy,), {name: forward(name) for name in special})


class Proxies:
    """Call it on anything for that thing's proxy. Each is made once.

    With `predicates`, functions have their `if`s rewritten so that they do not fork the trace.
    """

    def __init__(self, predicates: bool = False) -> None:
        self._predicates = predicates
        self._made: dict[int, tuple[Any, Any]] = {}  # holds each original, so that its id stays its own
        self._builtins = {
            name: stand_ins.BY_ID.get(id(value), value) for name, value in vars(builtins).items()
        }
        self._builtins["__import__"] = lambda *args, **options: self(__import__(*args, **options))
        self._builtins["super"] = self._super

    def __call__(self, value: Any) -> Any:
        if isinstance(value, _Proxy | Expr | LargeArray | str) or type(value) in (float, int):
            return value
        if id(value) not in self._made:
            self._made[id(value)] = value, value  # for a container that holds itself
            self._made[id(value)] = value, self._make(value)
        return self._made[id(value)][1]

    def _make(self, value: Any) -> Any:
        package, kind = _package(value), type(value)
        if id(value) in stand_ins.BY_ID:
            return stand_ins.BY_ID[id(value)]
        if value is dataclasses.replace:
            return self._replace
        if isinstance(value, np.ndarray):
            if value.size >= LARGE and value.dtype.kind == "f":
                return LargeArray(Table.of("numbers", value), value.shape)
            return traced(np.array(value))
        if kind in _SEQUENCES:
            return _SEQUENCES[kind](map(self, value))
        if kind is dict:
            return {key: self(item) for key, item in value.items()}
        if kind is MethodType and _package(value.__func__) not in _NUMERICAL:
            return MethodType(self(value.__func__), self(value.__self__))
        if kind is functools.partial:
            return functools.partial(self(value.func), *self(value.args), **self(value.keywords))
        if isinstance(value, ModuleType | SimpleNamespace):
            return self._proxy(value)
        if package in _NUMERICAL:
            return (
                stand_ins.NumpyFunction(value) if callable(value) and not isinstance(value, type) else value
            )
        if package == "numba":
            return self(getattr(value, "py_func", value))
        if package in sys.stdlib_module_names or issubclass(
            value if isinstance(value, type) else kind, enum.Enum | BaseException | int | float | dict
        ):
            return value
        if kind is FunctionType:
            return self._function(value)
        return value if inspect.isroutine(value) else self._proxy(value)

    def _proxy(self, original: Any) -> Any:
        special = tuple(name for name in map("__{}__".format, _SPECIAL) if hasattr(type(original), name))
        proxy = _proxy_class(special)()
        proxy.__proxies__, proxy.__original__ = self, original
        if isinstance(original, type):
            proxy.__call__ = functools.partial(self._construct, original)
        return proxy

    def _construct(self, kind: Any, *args: Any, **options: Any) -> Any:
        if not isinstance(kind.__init__, FunctionType) or kind.__new__ is not object.__new__:
            return self(kind(*args, **options))
        instance = self(object.__new__(kind))
        self(kind.__init__)(instance, *args, **options)
        return instance

    def _replace(self, instance: Any, /, **changes: Any) -> Any:
        kind = type(stand_ins.original(instance))
        kept = {field.name: getattr(instance, field.name) for field in dataclasses.fields(kind) if field.init}
        return self._construct(kind, **kept | changes)

    def _super(self, *args: Any) -> Any:
        caller = sys._getframe(1)
        kind, instance = args or (caller.f_locals["__class__"], caller.f_locals[caller.f_code.co_varnames[0]])
        return self._proxy(super(stand_ins.original(kind), instance))

    def _function(self, function: FunctionType) -> FunctionType:
        code, scope = function.__code__, {**function.__globals__, "__builtins__": self._builtins}
        if self._predicates:
            code, scope[predication.HELPERS] = predication.predicated(code), joins
        originals = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        cells = tuple(CellType() for _ in code.co_freevars)
        copy = FunctionType(code, scope, None, None, cells)
        self._made[id(function)] = function, copy  # it may call itself
        copy.__defaults__, copy.__kwdefaults__ = self(function.__defaults__), self(function.__kwdefaults__)
        scope.update({name: self(scope[name]) for name in _names(function.__code__) if name in scope})
        for name, cell in zip(code.co_freevars, cells, strict=True):
            with contextlib.suppress(ValueError):  # a variable that is not assigned yet
                contents = originals[name].cell_contents
                cell.cell_contents = contents if name == "__class__" else self(contents)
        return copy

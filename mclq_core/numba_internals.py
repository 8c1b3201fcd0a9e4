"""All that leans on Numba's private parts. It only saves time, and `cache` uses it with one version alone."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numba
from numba.core import caching, codegen, compiler, types


class _LinkedOnly(codegen.JITCodeLibrary):
    """Code that is only ever linked into its callers, so it needs no optimising and no machine code.

    Numba would do both for each function with all its callees, which is half of the search's compile time.
    """

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _KernelCompiler(compiler.Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *more: Any) -> None:
        super().__init__(typing, target, library or _LinkedOnly(target.codegen(), "kernel"), *more)


def linked_only(function: Callable[..., Any]) -> Any:
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(function, error_model="numpy", pipeline_class=_KernelCompiler, **options)
    typed = compiled.get_call_template  # else Numba compiles a copy for each constant that is passed
    compiled.get_call_template = lambda args, named: typed(tuple(map(types.unliteral, args)), named)
    return compiled


class AnyCheckout(caching.UserProvidedCacheLocator):
    """Numba would keep a copy for each place where the sources are, but the cache goes by their content."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return Path(py_file).parent.name

"""Where compiled code is kept. Every entry is named by a hash of all that it was made from."""

from __future__ import annotations

import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numba
import numpy as np
from numba.core import caching, codegen, compiler, types

from mclq_core.paths import cache_root

_COMPILED_SOURCES = ("cache.py", "compiler/*.py", "search/*.py")
_KNOWN_NUMBA = (0, 68)  # `_LinkedOnly` leans on its internals; any other version compiles the ordinary way


@functools.cache
def folder(*more: str) -> Path | None:
    """The cache for this version of the sources, and `more` of them; None where nothing can be written."""
    sources = hashlib.sha256(f"{numba.__version__} {np.__version__}".encode())
    for pattern in (*_COMPILED_SOURCES, *more):
        for source in sorted(Path(__file__).parent.glob(pattern)):
            sources.update(source.read_bytes())
    try:
        path = cache_root() / sources.hexdigest()[:16]
        path.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return path if os.access(path, os.W_OK) else None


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


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that only other compiled code calls. It must not `print`, which would hang."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    if numba.version_info.short == _KNOWN_NUMBA:
        options["pipeline_class"] = _KernelCompiler
    compiled: Any = numba.njit(function, error_model="numpy", **options)
    typed = compiled.get_call_template  # else Numba compiles a copy for each constant that is passed
    compiled.get_call_template = lambda args, named: typed(tuple(map(types.unliteral, args)), named)
    return compiled


class _AnyCheckout(caching.UserProvidedCacheLocator):
    """Numba would keep a copy for each place where the sources are, but `folder()` goes by their content."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return Path(py_file).parent.name


def entry_point(function: Callable[..., Any], more: tuple[str, ...] = ()) -> Any:
    """Compile a function that Python calls: cached on disk, and run without the GIL.

    Numba's own cache misses an edit to a callee in another file, so it is pointed at `folder()`.
    """
    path = folder(*more)
    wanted = {"CACHE_DIR": str(path), "CACHE_LOCATOR_CLASSES": f"{__name__}._AnyCheckout"} if path else {}
    before = {name: getattr(numba.config, name, "") for name in wanted}
    vars(numba.config).update(wanted)
    try:
        return numba.njit(function, error_model="numpy", nogil=True, cache=path is not None)
    finally:
        vars(numba.config).update(before)


def entry_point_with(*more: str) -> Callable[[Callable[..., Any]], Any]:
    """An `entry_point` outside the solver, made from `more` files. Editing them recompiles it alone."""
    return functools.partial(entry_point, more=more)

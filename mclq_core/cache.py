"""Where compiled code is kept. Every entry is named by a hash of all that it was made from."""

from __future__ import annotations

import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from mclq_core.paths import cache_root

_COMPILED_SOURCES = ("cache.py", "compiler/*.py", "search/*.py")


@functools.cache
def folder(*more: str) -> Path | None:
    """The cache for this version of the sources, and `more` of them; None where nothing can be written."""
    sources = hashlib.sha256(numba.__version__.encode())
    for pattern in (*_COMPILED_SOURCES, *more):
        for source in sorted(Path(__file__).parent.glob(pattern)):
            sources.update(source.read_bytes())
    try:
        path = cache_root() / sources.hexdigest()[:16]
        path.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return path if os.access(path, os.W_OK) else None


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that only other compiled code calls."""
    no_wrappers: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(function, error_model="numpy", **no_wrappers)


def entry_point(function: Callable[..., Any], more: tuple[str, ...] = ()) -> Any:
    """Compile a function that Python calls: cached on disk, and run without the GIL.

    Numba's own cache misses an edit to a callee in another file, so it is pointed at `folder()`.
    """
    path, before = folder(*more), numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(path or before)  # type: ignore[attr-defined]
    try:
        return numba.njit(function, error_model="numpy", nogil=True, cache=path is not None)
    finally:
        numba.config.CACHE_DIR = before  # type: ignore[attr-defined]


def entry_point_with(*more: str) -> Callable[[Callable[..., Any]], Any]:
    """An `entry_point` outside the solver, made from `more` files. Editing them recompiles it alone."""
    return functools.partial(entry_point, more=more)

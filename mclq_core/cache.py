"""Where compiled code is kept. Every entry is named by a hash of all that it was made from."""

from __future__ import annotations

import functools
import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

from mclq_core.paths import cache_root

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^from mclq_core([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# With this version, Numba's internals halve the first compile. Any other version compiles the ordinary way.
_IS_KNOWN_NUMBA = numba.version_info.short == (0, 68)


@functools.cache
def _imported_by(source: Path) -> list[Path]:
    found = []
    for module, names in _IMPORT.findall(source.read_text(encoding="utf-8")):
        path = _PACKAGE.joinpath(*module.split("."))
        found += (
            [path / f"{name}.py" for name in re.findall(r"\w+", names)]
            if path.is_dir()
            else [path.with_suffix(".py")]
        )
    return [path for path in found if path.is_file()]


def sources_of(source: Path) -> list[Path]:
    """A file of this package, and every one that it imports, directly or not."""
    found, waiting = set(), [source]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imported_by(path)
    return sorted(found)


@functools.cache
def folder(source: Path = _PACKAGE / "game.py") -> Path | None:
    """The cache for this version of `source` and all that it imports; None where nothing can be written."""
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__}".encode())
    for path in sorted({*sources_of(source), Path(__file__), _PACKAGE / "numba_internals.py"}):
        digest.update(path.read_bytes())
    try:
        path = cache_root() / digest.hexdigest()[:16]
        path.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return path if os.access(path, os.W_OK) else None


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that only other compiled code calls. It must not `print`, which would hang."""
    if _IS_KNOWN_NUMBA:
        from mclq_core import numba_internals

        return numba_internals.linked_only(function)
    return numba.njit(function, error_model="numpy")


def entry_point(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls: cached on disk, and run without the GIL.

    Numba's own cache misses an edit to a callee in another file, so it is pointed at `folder()`.
    """
    path = folder(Path(function.__code__.co_filename))
    wanted = {"CACHE_DIR": str(path)} if path else {}
    if path and _IS_KNOWN_NUMBA:
        wanted["CACHE_LOCATOR_CLASSES"] = "mclq_core.numba_internals.AnyCheckout"
    before = {name: getattr(numba.config, name, "") for name in wanted}
    vars(numba.config).update(wanted)
    try:
        return numba.njit(function, error_model="numpy", nogil=True, cache=path is not None)
    finally:
        vars(numba.config).update(before)

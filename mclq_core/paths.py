"""Where the package keeps what it compiles."""

from __future__ import annotations

import os
from pathlib import Path


def cache_root() -> Path:
    if chosen := os.environ.get("MCLQ_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "mclq")

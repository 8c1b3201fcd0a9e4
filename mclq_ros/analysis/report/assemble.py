"""One self-contained page round the top view: the report, or the console."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from string import Template

_SHARED = Path(__file__).parent


def assemble(folder: Path, scripts: Iterable[str], data: object) -> str:
    """The page.html of `folder`, filled with its page.css, `scripts` and page.js, and with `data` as JSON."""
    shared = [_SHARED / name for name in ("common.js", "pen.js", "top_view.js")]
    script = _joined([*shared, *(folder / name for name in (*scripts, "page.js"))])
    # Users' text enters only as JSON in which no tag can begin, and only our own script may run.
    return Template(_joined([folder / "page.html"])).substitute(
        style=styles(folder),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )


def styles(folder: Path) -> str:
    return _joined([_SHARED / "theme.css", folder / "page.css"])


def _joined(paths: Iterable[Path]) -> str:
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)

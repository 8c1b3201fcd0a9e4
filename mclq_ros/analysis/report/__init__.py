"""The report: one HTML file that needs no network and no other file."""

from __future__ import annotations

import base64
import hashlib
import json
import os
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING

from mclq_ros.analysis.report.content import content

if TYPE_CHECKING:
    from mclq_ros.analysis.scenario import Outcome, Scenario
    from mclq_ros.analysis.sweep import Sweep

__all__ = ["write_page"]

_SCRIPTS = ("charts.js", "top_view.js", "page.js")


def write_page(
    path: str | os.PathLike[str], scenario: Scenario, outcomes: list[Outcome], sweep: Sweep | None = None
) -> None:
    """Write the report whole, or leave `path` as it was."""
    script = "\n".join(map(_asset, _SCRIPTS))
    # Users' text enters only as JSON in which no tag can begin, and only our own script may run.
    data = json.dumps(content(scenario, outcomes, sweep), separators=(",", ":"), allow_nan=False)
    page = Template(_asset("page.html")).substitute(
        style=_asset("page.css"),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=data.replace("<", "\\u003c"),
    )
    partial = Path(f"{path}.{os.getpid()}.part")
    try:
        partial.write_text(page, encoding="utf-8", newline="\n")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")

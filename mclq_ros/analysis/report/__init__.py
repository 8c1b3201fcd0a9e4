"""The report: one HTML file that needs no network and no other file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from mclq_ros.analysis.report.assemble import assemble
from mclq_ros.analysis.report.content import content

if TYPE_CHECKING:
    from mclq_ros.analysis.scenario import Outcome, Scenario
    from mclq_ros.analysis.sweep import Sweep

__all__ = ["write_page"]


def write_page(
    path: str | os.PathLike[str], scenario: Scenario, outcomes: list[Outcome], sweep: Sweep | None = None
) -> None:
    """Write the report whole, or leave `path` as it was."""
    page = assemble(Path(__file__).parent, ("charts.js", "playback.js"), content(scenario, outcomes, sweep))
    partial = Path(f"{path}.{os.getpid()}.part")
    try:
        partial.write_text(page, encoding="utf-8", newline="\n")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)

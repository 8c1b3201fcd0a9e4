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

__all__ = ["write_page", "write_whole"]


def write_page(
    path: str | os.PathLike[str], scenario: Scenario, outcomes: list[Outcome], sweep: Sweep | None = None
) -> None:
    page = assemble(Path(__file__).parent, ("charts.js", "playback.js"), content(scenario, outcomes, sweep))
    write_whole(Path(path), page.encode())


def write_whole(path: Path, content: bytes) -> None:
    """Write the file whole, or leave `path` as it was."""
    partial = Path(f"{path}.{os.getpid()}.part")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)

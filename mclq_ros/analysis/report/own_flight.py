"""The report of one of our own flights, as it was flown."""

from __future__ import annotations

import os

from mclq_ros.analysis.report import write_page
from mclq_ros.analysis.scenario import Scenario
from mclq_ros.recordings.recording import read_recording


def write_report(bag: str | os.PathLike[str], html_path: str | os.PathLike[str]) -> None:
    """Write the report of the flight in one of our own bags. Nothing is flown again, so it is quick."""
    scenario = Scenario(read_recording(bag))
    recorded = scenario.recorded()
    if recorded is None:
        raise ValueError(f"{bag} holds no flight to report: the drone never took off.")
    write_page(html_path, scenario, [recorded])

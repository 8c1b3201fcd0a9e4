"""What the pilot was launched with when the study began.

A condition leaves the parameters that it does not set as they were launched. The planner cannot say what
that was once a condition has been applied, or after a crash, so it is kept with the results.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from mclq_core.flight.settings import PILOT
from mclq_core.parameters import Values
from mclq_ros.analysis.report import write_whole
from mclq_ros.study.takes import bags_folder

_NAME = "launched_with.json"


def keep_baseline(results: Path, in_force: Values) -> dict[str, Any]:
    """The study's baseline, which `in_force` becomes if there is none yet."""
    path = results / _NAME
    if not path.exists():
        write_whole(path, json.dumps(in_force, indent=1).encode())
    try:
        return PILOT.resolve(dict(json.loads(path.read_text(encoding="utf-8"))))
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path} is damaged ({error}). Delete it, and start the launch afresh.") from None


def drop_unused_baseline(results: Path) -> None:
    """Before the first take, the launch may still be corrected."""
    if not bags_folder(results).exists():
        (results / _NAME).unlink(missing_ok=True)

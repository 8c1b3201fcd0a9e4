"""Scores as a table for the terminal."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from mclq_ros.analysis.scoring import NOTICEABLE_SECONDS, cautions, unseen_people

Row = tuple[str, dict[str, Any]]  # a label and its scores

_COLUMNS = {  # heading, decimals
    "intrusions": ("intrusions", 0),
    "landings": ("landings", 0),
    "closest_m": ("closest (m)", 3),
    "closest_limb_m": ("limb (m)", 3),
    "laps": ("laps", 2),
    "outside_fence_m": ("outside fence (m)", 2),
    "in_obstacle_m": ("in obstacle (m)", 2),
    "cornered_s": ("cornered (s)", 2),
    "used_lambda": ("λ used", 2),
    "duration_s": ("time (s)", 1),
    "unscored_s": ("unscored (s)", 1),
}


def rows_of(label: str, summary: dict[str, Any]) -> list[Row]:
    """A row for each take-off."""
    if len(summary["flights"]) < 2:
        return [(label, summary)]
    warning = {"repair_warning": summary["repair_warning"]}
    return [(f"{label}, flight {n}", flight | warning) for n, flight in enumerate(summary["flights"], 1)]


def score_table(rows: list[Row]) -> str:
    """A score that may have missed something is marked as a bound, and a warning says why."""
    has_limbs = any(row["closest_limb_m"] is not None for _, row in rows)
    keys = [key for key in _COLUMNS if has_limbs or key != "closest_limb_m"]
    lines = [["", "controller", *(_COLUMNS[key][0] for key in keys)]]
    lines += [[label, row["controller"] or "-", *(_cell(row, key) for key in keys)] for label, row in rows]
    warnings = [f"Warning ({label}): {text}" for label, row in rows for text in cautions(row)]
    return "\n".join([aligned(lines), *warnings])


def aligned(lines: Sequence[Sequence[str]]) -> str:
    """Cells in columns: the first to the left, and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join([a.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]) for a, *rest in lines)


def _cell(row: dict[str, Any], key: str) -> str:
    if row[key] is None:
        return "-"
    signs = {"intrusions": "≥", "closest_m": "≤"} if row["unscored_s"] or unseen_people(row) else {}
    signs |= {"closest_limb_m": "≤"} if signs or row["limb_hidden_s"] > NOTICEABLE_SECONDS else {}
    signs |= {"outside_fence_m": "≥", "in_obstacle_m": "≥"} if row["unscored_s"] else {}
    return f"{signs.get(key, '')}{row[key]:.{_COLUMNS[key][1]}f}"

"""Whether the repairs of a recording make a flight look safer than the poses as they were recorded."""

from __future__ import annotations

import math

import numpy as np

from mclq_core.evaluation import Score, resample
from mclq_core.flight.command import TICK_SECONDS
from mclq_core.flight.settings import PILOT
from mclq_ros.recordings.bags.files import listing
from mclq_ros.recordings.recording import Recording

_CLOSER = 0.01  # m: less is not worth a word


def repair_warning(recording: Recording, start: float, path: np.ndarray, is_recorded: bool) -> str | None:
    """A sentence to show beside the score of `path`, which is the drone's x, y at each tick from `start`."""
    people = [body for body in recording.bodies if body.name in recording.people]
    drones = [body for body in recording.bodies if body not in people and is_recorded]
    repaired = [body.name for body in [*people, *drones] if body.unrepaired is not None]
    if not repaired or not people:
        return None
    times = start + np.arange(len(path)) * TICK_SECONDS
    raw_path = path
    if drones and drones[0].unrepaired is not None:
        raw_path = resample(drones[0].unrepaired, times)
    shown = _score(path, [body.rows for body in people], times)
    raw = _score(raw_path, [b.rows if b.unrepaired is None else b.unrepaired for b in people], times)
    if raw.intrusions <= shown.intrusions and raw.closest_m >= shown.closest_m - _CLOSER:
        return None
    closest = f"{shown.closest_m:.2f} m" if math.isfinite(shown.closest_m) else "unknown"
    return (
        f"The repairs to {listing(repaired, 5)} make the {'recorded' if is_recorded else 'replayed'} flight "
        f"look safer. With the poses as they were recorded, its intrusions are {raw.intrusions}, not "
        f"{shown.intrusions}, and its closest distance is {raw.closest_m:.2f} m, not {closest}."
    )


def _score(path: np.ndarray, people: list[np.ndarray], times: np.ndarray) -> Score:
    score = Score(PILOT.resolve())  # the room and the task play no part in the distance to people
    score.add(path, np.stack([resample(rows, times) for rows in people], axis=1))
    return score

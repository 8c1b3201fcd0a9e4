"""Whether the repairs of a recording make a flight look safer than the poses as they were recorded."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mclq_core.evaluation import Score, resample
from mclq_core.flight.settings import PILOT
from mclq_ros.recordings.bags.files import listing
from mclq_ros.recordings.recording import Recording

_CLOSER = 0.01  # m: less is not worth a word


class Unrepaired:
    """The poses as they were recorded, laid out once at `times` for every flight that is scored."""

    def __init__(self, recording: Recording, times: np.ndarray) -> None:
        people = [body for body in recording.bodies if body.name in recording.people]
        self._names = [body.name for body in people if body.unrepaired is not None]
        self._drones = {
            body.name: resample(body.unrepaired, times)
            for body in recording.bodies
            if body.name == recording.drone_name and body.unrepaired is not None
        }
        rows = [body.rows if body.unrepaired is None else body.unrepaired for body in people]
        is_needed = rows and (self._names or self._drones)
        self._people = np.stack([resample(each, times) for each in rows], axis=1) if is_needed else None

    def warning(self, path: np.ndarray, shown: Mapping[str, Any], is_recorded: bool) -> str | None:
        """A sentence to put beside the scores `shown` of `path`, which is the drone's x, y at each time."""
        drones = self._drones if is_recorded else {}
        repaired = [*self._names, *drones]
        if not repaired or self._people is None:
            return None
        raw = Score(PILOT.resolve())  # the room and the task play no part in the distance to people
        raw.add(next(iter(drones.values()), path), self._people)
        closest = math.inf if shown["closest_m"] is None else shown["closest_m"]
        if raw.intrusions <= shown["intrusions"] and raw.closest_m >= closest - _CLOSER:
            return None
        distance = f"{closest:.2f} m" if math.isfinite(closest) else "unknown"
        return (
            f"The repairs to {listing(repaired, 5)} make the {'recorded' if is_recorded else 'replayed'} "
            f"flight look safer. With the poses as they were recorded, its intrusions are {raw.intrusions}, "
            f"not {shown['intrusions']}, and its closest distance is {raw.closest_m:.2f} m, not {distance}."
        )

"""What a reader should know about a scenario before its scores."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from mclq_core.flight.command import TICK_SECONDS
from mclq_core.flight.settings_warnings import settings_warnings
from mclq_core.parameters import Values
from mclq_ros.recordings.recording import Recording

_HARDLY_SEEN = 0.5  # of the time


def notes_on_recording(recording: Recording, has_flight: bool) -> list[str]:
    """Its own notes, after any cut of the motors."""
    stops = [text for _, kind, text in recording.log.events if kind == "stop"]
    notes = [f"The motors were cut in this recording. {text.rstrip('.')}." for text in stops[:1]]
    notes += recording.notes
    if recording.drone is not None and not has_flight:
        notes.append("The drone never took off, so there is no recorded flight to score.")
    return notes


def notes_on_scene(
    people: np.ndarray, seen_seconds: Mapping[str, np.ndarray], parameters: Values
) -> list[str]:
    """`people` is (tick, person, xy), and `seen_seconds` says for how much of each tick each was seen."""
    notes, whole = [], len(people) * TICK_SECONDS
    for name, seen in seen_seconds.items():
        if (seconds := float(seen.sum())) < _HARDLY_SEEN * whole:
            notes.append(
                f"'{name}' was seen for only {seconds:.2f} s of {whole:.1f} s. "
                "The scores say nothing about them for the rest."
            )
    notes += settings_warnings(parameters)
    inside = (people >= parameters["fence.min"][:2]) & (people <= parameters["fence.max"][:2])
    if seen_seconds and not inside.all(axis=2).any():
        notes.append(
            "Nobody ever comes inside the fence, so the replay shows little. `mclq inspect` gives the "
            "task and the fence that suit the room."
        )
    return notes

"""When the drone of one of our own bags was in the air."""

from __future__ import annotations

import math

import numpy as np

from mclq_ros.recordings.bags.flight_log import AIRBORNE
from mclq_ros.recordings.recording import Recording

_ALOFT, _DOWN = 0.15, 0.03  # m above the floor
_LONGEST_FALL = 10.0  # s; a drone that stays up for longer has come to rest on something


def airborne_spans(recording: Recording) -> list[tuple[float, float]]:
    """From each take-off to its touchdown, on the log's clock.

    The bridge's word is not the end. After a stop, a lost radio or the bridge's own death the drone is
    still in the air, until its height says otherwise.
    """
    log, spans = recording.log, recording.log.spans(*AIRBORNE)
    limits = [*(start for start, _ in spans[1:]), max(recording.end, log.end)]
    found = []
    for (start, end), limit in zip(spans, limits, strict=False):
        touchdown = _touchdown(recording.drone_heights, start, min(end, log.last_status))
        found.append((start, min(end if touchdown is None else touchdown, limit)))
    return found


def _touchdown(track: np.ndarray, takeoff: float, last_word: float) -> float | None:
    """None where the rows of t and height in `track` do not show one."""
    if not len(track):
        return None
    times, heights = track.T
    rest = float(np.interp(takeoff, times, heights))
    heights = heights - (rest if rest < _ALOFT else 0.0)  # from a table, it may well land on the floor
    if np.interp(last_word, times, heights, right=math.inf) < _ALOFT:
        return last_word
    soon = (times > last_word) & (times < last_word + _LONGEST_FALL)
    for height in (_DOWN, _ALOFT):  # it may lie on its side
        if len(down := times[soon & (heights < height)]):
            return float(down[0])
    return None

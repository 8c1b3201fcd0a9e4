"""Simulated people for the paper's user study: each builds at a central station from parts at three others.

The paper gives the layout and the three patterns; the distances, speeds and pauses are chosen here.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator

import numpy as np

from mclq_core.parameters import suggestion

PATTERNS = ("clockwise", "counter-clockwise", "random")
STATION_BEARINGS = np.radians([60.0, 180.0, 300.0])  # none near a drone that waits on the +x axis
OUTER_RADIUS = 2.6  # m from the origin to where a person stands at an outer station
CENTRAL_RADIUS = 0.35  # m, and at the central one
SAMPLE_SECONDS = 0.02
LONGEST_SECONDS = 86_400.0

_PACE = (0.9, 1.4)  # m/s
_RAMP_SECONDS = 0.9  # from rest to that pace
_FETCH_SECONDS = (1.0, 3.0)
_BUILD_SECONDS = (2.0, 5.0)
_BEND = 0.3  # m that a path may bow to one side
_SWAY = 0.02  # m

_HEAD_HEIGHT, _HAND_HEIGHT, _RAISED = 1.6, 0.85, 0.45  # m; the last is how much a hand rises as it reaches
_NOD, _NOD_SECONDS = 0.01, 4.0  # m up and down; nobody keeps quite still
_SHOULDER, _SWING, _REACH = 0.24, 0.22, 0.7  # m from the head: sideways, to and fro in a walk, and forwards
_STRIDE_SECONDS, _REACH_SECONDS = 1.2, 4.0  # for both legs, and for both arms
_WALKING = 0.8  # m/s from which the arms swing fully
_GAIT_SECONDS = 0.5  # over which the velocity is smoothed
_TURN_RATE = 2.0  # rad/s


def study_walk(pattern: str, duration: float, seed: int = 0) -> np.ndarray:
    """Rows of t, x, y that cover 0 to `duration` s. A longer walk with the same seed starts the same."""
    if pattern not in PATTERNS:
        raise ValueError(f"There is no walking pattern '{pattern}'. {suggestion(pattern, PATTERNS)}")
    if not 0 < duration <= LONGEST_SECONDS:
        raise ValueError(f"A walk must last more than 0 and at most {LONGEST_SECONDS:g} s, not {duration}.")
    rng = np.random.default_rng(seed)
    times = np.arange(math.ceil(duration / SAMPLE_SECONDS) + 1) * SAMPLE_SECONDS
    sway = _SWAY * np.sin(np.outer(times, rng.uniform(1.0, 2.5, 2)) + rng.uniform(0, 2 * np.pi, 2))
    pieces, samples = [], 0
    for piece in _errands(pattern, rng):
        pieces.append(piece)
        samples += len(piece)
        if samples >= len(times):
            break
    return np.column_stack([times, np.concatenate(pieces)[: len(times)] + sway])


class Figure:
    """Puts a head and two hands on someone's path. The arms swing in a walk, and reach out in turn at rest.

    Vectors of the plane are complex numbers, x + yj.
    """

    def __init__(self, phase: float = 0.0) -> None:
        """`phase`, in seconds, keeps several people out of step."""
        self._phase = phase
        self._last: tuple[float, complex] | None = None
        self._velocity, self._heading = 0j, 0.0

    def at(self, time: float, place: np.ndarray) -> np.ndarray:
        """Rows of x, y, z for the head, the left and the right hand of someone who is now at x, y."""
        here = complex(*place)
        before, was = self._last or (time, here)
        self._last, seconds = (time, here), time - before
        self._velocity += (here - was - seconds * self._velocity) / (seconds + _GAIT_SECONDS)
        gait = min(abs(self._velocity) / _WALKING, 1.0)
        turn, most = math.remainder(cmath.phase(self._velocity) - self._heading, math.tau), _TURN_RATE * gait
        self._heading += min(max(turn, -most * seconds), most * seconds)
        angle = math.tau * (time + self._phase)
        rows = [(here.real, here.imag, _HEAD_HEIGHT + _NOD * math.sin(angle / _NOD_SECONDS))]
        for side in (1, -1):
            swing = gait * side * math.sin(angle / _STRIDE_SECONDS)
            reach = (1 - gait) * max(side * math.sin(angle / _REACH_SECONDS), 0.0) ** 2
            arm = complex(_SWING * swing + _REACH * reach, side * _SHOULDER)
            hand = here + arm * cmath.rect(1.0, self._heading)
            rows.append((hand.real, hand.imag, _HAND_HEIGHT + _RAISED * reach))
        return np.array(rows)


def _errands(pattern: str, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Stretches of x, y without end: pick a part, carry it to the centre, build, go for the next."""
    station = int(rng.integers(3))
    shelf = _spot(station, OUTER_RADIUS, 0.1, rng)
    while True:
        table = _spot(station, CENTRAL_RADIUS, 0.8, rng)
        yield _pause(shelf, rng.uniform(*_FETCH_SECONDS))
        yield _stroll(shelf, table, rng)
        yield _pause(table, rng.uniform(*_BUILD_SECONDS))
        step = int(rng.integers(3)) if pattern == "random" else -1 if pattern == "clockwise" else 1
        station = (station + step) % 3
        shelf = _spot(station, OUTER_RADIUS, 0.1, rng)
        yield _stroll(table, shelf, rng)


def _spot(station: int, radius: float, spread: float, rng: np.random.Generator) -> np.ndarray:
    bearing = STATION_BEARINGS[station] + rng.uniform(-spread, spread)
    return radius * np.array([math.cos(bearing), math.sin(bearing)])


def _pause(spot: np.ndarray, seconds: float) -> np.ndarray:
    return np.tile(spot, (round(seconds / SAMPLE_SECONDS), 1))


def _stroll(start: np.ndarray, end: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A bowed path from rest to rest, at a steady pace in between."""
    chord = end - start
    length = float(np.hypot(*chord))
    seconds = length / rng.uniform(*_PACE) + _RAMP_SECONDS
    times = np.arange(0.0, seconds, SAMPLE_SECONDS)
    ramp = np.minimum(np.minimum(times, seconds - times) / _RAMP_SECONDS, 1.0)
    done = np.cumsum(np.sin(ramp * np.pi / 2) ** 2)
    done /= done[-1]
    bow = rng.uniform(-_BEND, _BEND) * np.array([-chord[1], chord[0]]) / length
    return start + np.outer(done, chord) + np.outer(4 * done * (1 - done), bow)

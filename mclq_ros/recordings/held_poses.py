"""Why a position repeats bit for bit: the driver lost the body or sent it again, or it did not move."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mclq_ros.tracking.plausible import JUMP, SPEED_SECONDS, STILL_SECONDS, TOP_SPEED
from mclq_ros.tracking.repeats import LOST_SECONDS

_SAME_SPOT = 0.03  # m: whoever goes on from this near was there all along, or as good as
_WALKING = 0.3  # m/s
_FINE, _COARSEST = 0.01, 0.5  # m: the steps to which a source may round


class Held(NamedTuple):
    """Masks over a track's poses. No pose is in two, and the first of a run of equal ones is in none."""

    resent: np.ndarray  # by a driver that publishes faster than it measures: leave out
    frozen: np.ndarray  # sent again while the body moved on, so that the track then jumps: leave out
    abandoned: np.ndarray  # sent again from the middle of a stride to the end of the track: leave out
    still: np.ndarray  # long repeats with no sign of a loss: keep, and say so
    rounding: float  # m: the step of the source's rounding, if that is why most poses repeat; else 0


def held_poses(times: np.ndarray, positions: np.ndarray) -> Held:
    """Sort the repeats among one or more finite positions, in metres."""
    is_new = np.r_[True, np.diff(positions, axis=0).any(axis=1)]
    run = np.cumsum(is_new) - 1  # of equal positions
    first, last, points = times[is_new], times[np.r_[is_new[1:], True]], positions[is_new]
    moves = np.diff(points, axis=0)
    steps, waits = np.linalg.norm(moves, axis=1), first[1:] - last[:-1]
    resolution = _resolution(moves)
    is_walk = steps <= JUMP + TOP_SPEED * waits + 2 * resolution

    # Someone who stood still starts off no faster than they walk. A held pose has to catch up.
    speeds = np.r_[0.0, np.where(is_walk, steps / np.maximum(np.diff(first), 1e-3), 0.0), 0.0]
    walked = 1.5 * np.maximum(speeds[:-2], speeds[2:]) * waits + 2 * resolution
    catch_up = np.r_[steps - walked, 0.0] * is_walk.any()  # a track of nothing but jumps tells nothing

    is_brief, is_long = last - first < LOST_SECONDS, last - first >= STILL_SECONDS
    mostly_repeats = len(steps) > 1 and np.median(np.bincount(run)) > 1
    is_rounded = mostly_repeats and np.median(steps) < 2 * resolution
    resent = is_brief & ((catch_up > 0.002) | (mostly_repeats and not is_rounded))
    frozen = ~is_brief & (catch_up > _SAME_SPOT)
    abandoned = np.zeros(len(points), dtype=bool)
    abandoned[-1] = is_long[-1] and _ends_in_mid_stride(first, points) and is_noisy(points)
    still = is_long & ~frozen & ~abandoned
    masks = (runs[run] & ~is_new for runs in (resent, frozen, abandoned, still))
    return Held._make([*masks, resolution if is_rounded else 0.0])


def is_noisy(positions: np.ndarray) -> bool:
    """Whether the track zigzags as a measured one does, so that a body at rest would never repeat."""
    moves = np.diff(positions, axis=0)
    moves = moves[moves.any(axis=1)]
    if len(moves) < 30:
        return False
    least = max(5 * _resolution(moves), 1e-6)
    moves = np.pad(moves, ((0, 0), (0, 3 - moves.shape[1])))
    # Sideways only: uneven times make even a computed path look rough along its length.
    swerves = np.cross(moves[:-1], moves[1:]) / np.linalg.norm(moves[:-1], axis=1, keepdims=True)
    zigzags = np.mean((swerves[1:] * swerves[:-1]).sum(axis=1) < 0) > 0.35
    return bool(zigzags and np.median(np.linalg.norm(swerves, axis=1)) > least)


def _resolution(moves: np.ndarray) -> float:
    """The step to which the source rounds. A coarse one is believed only if every move is a multiple."""
    sizes = np.abs(moves[moves != 0])
    least = float(sizes.min(initial=1.0))
    if _FINE < least <= _COARSEST and np.allclose(sizes / least, np.round(sizes / least), rtol=0, atol=0.01):
        return least
    return min(least, _FINE)


def _ends_in_mid_stride(times: np.ndarray, points: np.ndarray) -> bool:
    before = max(0, min(int(np.searchsorted(times, times[-1] - SPEED_SECONDS / 2)), len(times) - 2))
    return bool(np.linalg.norm(points[-1] - points[before]) > _WALKING * (times[-1] - times[before]))

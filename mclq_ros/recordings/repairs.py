"""Mending what drivers do to a body's poses. Each repair is told in the body's defects."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from mclq_core.evaluation.resample import GAP_SECONDS
from mclq_ros.recordings.contents import Trajectory
from mclq_ros.recordings.held_poses import held_poses
from mclq_ros.tracking.plausible import JUMP, TOP_SPEED, placeholders

_MIN_SPACING = 0.008  # s
_LONGEST_STALL = 2.5  # s: a longer wait is a dropout, and says nothing about the rate
_BUNCHED = 0.3  # of the mean period
_LATE = 0.005  # s: less does no harm
_MOVING = 0.3  # m/s by the stamps: under this, bunched poses do no harm
_COARSE = 0.02  # m: rounding to this step shows in a person's speed
_MANY_JUMPS = 0.05  # of all steps: these are no stray poses, and nothing says which to believe


def repair(body: Trajectory) -> None:
    """Leave only believable poses, in metres and at strictly increasing times. There may be none left."""
    if body.is_gated:
        body.rows = body.rows[_spaced(body.times)]
        return
    as_recorded = body.rows.copy()
    _leave_out_placeholders(body)
    if not len(body.rows):
        return
    lost = _tell_held_poses(body)
    _spread_bursts(body, ~lost)
    _leave_out(body, lost)
    if (repeated := np.diff(body.times, prepend=-np.inf) == 0).any():
        body.defects.append(f"{repeated.sum():,} of {len(repeated):,} poses repeat a time and were left out")
        body.rows = body.rows[~repeated]
    _leave_out_strays(body)
    if not np.array_equal(body.rows, as_recorded):
        body.unrepaired = as_recorded[np.diff(as_recorded[:, 0], prepend=-np.inf) > 0]


def _spaced(times: np.ndarray) -> np.ndarray:
    """Which of our own tracker's fixes are new: it lists a stale one again, at about the same time."""
    keep, latest = np.zeros(len(times), dtype=bool), -np.inf
    for index, t in enumerate(times.tolist()):
        if t - latest >= _MIN_SPACING:
            keep[index], latest = True, t
    return keep


def jumps(rows: np.ndarray) -> np.ndarray:
    """Whether each step between rows of t and metres is more than anyone could have moved."""
    steps = np.diff(rows, axis=0)
    return np.asarray(np.linalg.norm(steps[:, 1:], axis=1) > JUMP + TOP_SPEED * steps[:, 0])


def is_erratic(rows: np.ndarray) -> bool:
    return bool(jumps(rows).sum() > max(2, _MANY_JUMPS * len(rows)))


def _leave_out(body: Trajectory, poses: np.ndarray) -> None:
    body.rows, body.samples = body.rows[~poses], body.samples - int(poses.sum())


def _leave_out_placeholders(body: Trajectory) -> None:
    placeholder = placeholders(body.times, body.positions)
    if placeholder.any():
        what = "one fixed point" if body.positions[placeholder].any() else "zeros"
        body.defects.append(
            f"{placeholder.sum():,} poses are {what}, as a driver sends for a lost body, and were left out"
        )
        _leave_out(body, placeholder)


def _tell_held_poses(body: Trajectory) -> np.ndarray:
    """Say why its poses repeat, and leave out those sent twice. Returns which of the rest were lost."""
    held = held_poses(body.times, body.positions)
    waits = np.diff(body.times, prepend=body.times[0])
    if held.frozen.any():
        first, last = np.flatnonzero(np.diff(np.r_[False, held.frozen, False])).reshape(-1, 2).T
        longest = (body.times[last - 1] - body.times[first - 1]).max()
        body.defects.append(
            f"its pose is frozen {len(first):,}×: it repeats bit for bit for up to {longest:.2g} s and then "
            f"jumps, as a driver holds a lost body. Those {held.frozen.sum():,} poses were left out"
        )
    if held.abandoned.any():
        body.defects.append(
            f"it stops dead, and repeats bit for bit for its last {waits[held.abandoned].sum():.1f} s, as a "
            f"driver holds a lost body. Those {held.abandoned.sum():,} poses were left out"
        )
    if held.rounding >= _COARSE:
        body.defects.append(
            f"its positions are rounded to {held.rounding:.2g} m. All were kept, but distances are only that "
            "exact, and the steps between them raise a calibrated λ"
        )
    # Made-up tracks, which have no heights, repeat by design.
    elif held.still.any() and body.positions.shape[1] == 3 and not body.has_one_pose:
        seconds = waits[held.still].sum()
        body.defects.append(f"for {seconds:.1f} s its pose repeats exactly. It was taken to stand still")
    if held.resent.any():
        body.defects.append(f"{held.resent.sum():,} poses are the one before sent again, and were left out")
        _leave_out(body, held.resent)
    return np.asarray((held.frozen | held.abandoned)[~held.resent])


def _spread_bursts(body: Trajectory, real: np.ndarray) -> None:
    """Poses that were held up and stamped on arrival go back, evenly, into the wait before them."""
    times, waits = body.times, np.diff(body.times)
    usual = waits[waits < _LONGEST_STALL]
    bunched = waits < _BUNCHED * (usual.mean() if len(usual) else 0.0)
    first, last = np.flatnonzero(np.diff(np.r_[False, bunched, False])).reshape(-1, 2).T  # poses
    steps, known = np.linalg.norm(np.diff(body.positions, axis=0), axis=1), real[1:] & real[:-1]
    inside, before = bunched & known, first[(first > 0) & known[first - 1]] - 1
    if not inside.any() or not len(before) or steps[inside].sum() < _MOVING * waits[inside].sum():
        return
    # If the stamps are true, the body moved much further in the wait than between the poses that follow it.
    if np.median(steps[inside]) < 0.5 * np.median(steps[before]):
        return
    counts = last - first + 1
    periods = np.where(first > 0, (times[last] - times[first - 1]) / counts, np.inf)
    typical = np.median(periods[first > 0])
    periods = np.where(periods < 2 * typical, periods, typical)  # the rest of that wait was a dropout
    burst = np.repeat(np.arange(len(first)), counts)
    poses = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts - first, counts)
    spread = times[last][burst] - (last[burst] - poses) * periods[burst]
    late = (times[poses] - spread).max()
    if late < _LATE:
        return
    times[poses] = spread
    body.defects.append(
        f"{len(poses):,} poses came in {len(first):,} bursts and were stamped on arrival, up to "
        f"{late:.2g} s late. Their stamps were spread evenly"
    )


def _leave_out_strays(body: Trajectory) -> None:
    """A brief leap away and back is another marker, taken for this one."""
    if is_erratic(body.rows):
        return
    landings = np.flatnonzero(jumps(body.rows)) + 1
    stray = np.zeros(len(body.rows), dtype=bool)
    for away, back in pairwise(landings):
        is_brief = body.times[back] - body.times[away] <= GAP_SECONDS
        if is_brief and not stray[away - 1] and not jumps(body.rows[[away - 1, back]])[0]:
            stray[away:back] = True
    if stray.any():
        body.defects.append(f"{stray.sum():,} poses leap away and back, and were left out")
        _leave_out(body, stray)

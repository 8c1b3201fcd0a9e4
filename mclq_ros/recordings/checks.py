"""What is still wrong with a recording after its repairs: errors, doubts and defects."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from mclq_core.evaluation.resample import longest_bridged, resample
from mclq_ros.recordings import names
from mclq_ros.recordings.bags.files import listing
from mclq_ros.recordings.contents import MAX_HOURS, MAX_PERSON_HOURS, Contents, Request, Trajectory
from mclq_ros.recordings.held_poses import is_noisy
from mclq_ros.recordings.repairs import is_erratic, jumps
from mclq_ros.tracking.plausible import TOP_SPEED, Motion

_SLOWEST_PERIOD = 2.0  # s
_SPEED_SECONDS = 0.1  # over less, noise would count as speed
_SLOW = 0.3  # m/s: less than any walk
_LONGEST_REACH = 1.2  # m in the plane from a head to a hand or a foot
_RATE_HINT = "If they count frames, give --rate HZ; for milliseconds, --rate 1000."


def check_times(path: Path, contents: Contents) -> None:
    """Raise ValueError for times that cannot be followed, or that go past the limits."""
    times = [body.times for body in contents.bodies]
    hours = (max(each[-1] for each in times) - min(each[0] for each in times)) / 3600
    if hours == 0:
        raise ValueError(f"{path} holds a single instant. Record for longer.")
    periods = [np.median(waits[waits > 0]) for each in times if (waits := np.diff(each)).any()]
    if periods and min(periods) > _SLOWEST_PERIOD:
        raise ValueError(
            f"The poses in {path} are {min(periods):g} s apart, and {_SLOWEST_PERIOD:g} s is the most that "
            f"can be followed. Are its times in seconds? {_RATE_HINT}"
        )
    if hours > MAX_HOURS or hours * len(contents.people) > MAX_PERSON_HOURS:
        raise ValueError(
            f"{path} spans {hours:,.1f} hours with {len(contents.people)} people. The limits are "
            f"{MAX_HOURS:g} hours and {MAX_PERSON_HOURS:g} person-hours: split it, or look for a stray time."
            + (f" {_RATE_HINT}" if not (times[0] % 1).any() else "")
        )


def note_defects(body: Trajectory) -> None:
    if len(body.rows) == 1:
        body.defects.append("it has a single pose, and so no track. Check the spelling of its name")
    waits = np.diff(body.times)
    if len(gaps := waits[waits > longest_bridged(body.times)]):
        body.defects.append(
            f"it drops out {len(gaps):,}×, for up to {gaps.max():.1f} s. Those times are left out"
        )
    if (leaps := jumps(body.rows)).any():
        furthest = np.linalg.norm(np.diff(body.positions, axis=0)[leaps], axis=1).max()
        body.defects.append(
            f"it jumps {leaps.sum():,}×, by up to {furthest:.2f} m, further than anyone moves"
        )


def note_frames(contents: Contents, request: Request) -> None:
    """Say where positions may not be in the room's frame. A user who names the up axis has looked."""
    for frame in sorted({body.frame for body in contents.people if names.is_sensor_frame(body.frame)}):
        is_camera = names.is_optical_frame(frame)
        what = "a camera's, in which no axis is up" if is_camera else "on a robot or a sensor, which may move"
        advice = "" if is_camera else " If it stood still and level, --z-up takes it as it is."
        (contents.notes if request.up else contents.doubts).append(
            f"People are given in the frame '{frame}'. By its name that is {what}, and no transform leads "
            f"from it to the room. Record a bag with /tf and /tf_static too.{advice}"
        )
    room = next((body.frame for body in contents.bodies if body.frame), "")
    if room and (unframed := [body.topic or body.name for body in contents.bodies if body.frames == ("",)]):
        contents.notes.append(
            f"{listing(dict.fromkeys(unframed), 5)} names no frame, and may not share '{room}'. If it does "
            "not, distances between bodies are wrong."
        )


def _is_ghost(body: Trajectory, bodies: list[Trajectory]) -> bool:
    """Whether its one pose is what a tracking system sends for a body that it knows, but never sees.

    A measured body trembles. A made-up one may not, but it stands at round numbers among smooth tracks.
    """
    if body.is_gated or not body.has_one_pose or len(bodies) < 2:
        return False
    is_round = np.allclose(body.positions[0], body.positions[0].round(2), rtol=0, atol=1e-6)
    return not is_round or any(is_noisy(other.positions) for other in bodies)


def note_ghosts(contents: Contents) -> None:
    """A drone that was never seen has no flight to score. A person stays, which errs on the safe side."""
    for body in [body for body in contents.bodies if _is_ghost(body, contents.bodies)]:
        body.is_ghost = True
        finding = "has one pose, bit for bit, from start to end, as a driver sends for a body it never sees"
        if body is contents.drone:
            contents.notes.append(f"The drone '{body.name}' {finding}. There is no recorded flight to score.")
            contents.drone = None
        else:
            body.defects.append(f"it {finding}")


def pose_rate(body: Trajectory) -> float | None:
    """Poses a second while it is seen. None if it has a single pose."""
    waits = np.diff(body.times)
    waits = waits[waits <= longest_bridged(body.times)]
    if not len(waits):
        return None
    # Missed frames do not lower the rate. But where poses come in bursts, the usual wait is no period.
    usual = waits[np.abs(waits / np.median(waits) - 1) < 0.75]
    if usual.sum() > waits.sum() / 2 and not body.thinned:
        return float(1 / usual.mean())
    return float((len(waits) + body.thinned) / waits.sum())


def top_speed(body: Trajectory) -> float | None:
    """In the plane, and never across a dropout or a jump. None if it is never seen for long enough."""
    broken = jumps(body.rows) | (np.diff(body.times) > longest_bridged(body.times))
    stretch = np.cumsum(np.r_[0, broken])
    later = np.minimum(np.searchsorted(body.times, body.times + _SPEED_SECONDS), len(stretch) - 1)
    steps = (body.rows[later] - body.rows)[stretch[later] == stretch]
    steps = steps[steps[:, 0] > _SPEED_SECONDS / 2]
    return float((np.hypot(steps[:, 1], steps[:, 2]) / steps[:, 0]).max()) if len(steps) else None


def doubt_limbs(contents: Contents) -> None:
    """Add a doubt for each limb that is out of its person's reach for a tenth of the time."""
    for person in (body for body in contents.people if not body.is_gated):
        for limb in person.limbs:
            reaches = np.linalg.norm(limb.rows[:, 1:3] - resample(person.rows, limb.times), axis=1)
            if np.isfinite(reaches).any() and (reach := np.nanpercentile(reaches, 90)) > _LONGEST_REACH:
                contents.doubts.append(
                    f"'{limb.name}' is often {reach:.1f} m from '{person.name}', which is out of reach. "
                    "Check that it is theirs (--person)."
                )


def doubt_people(contents: Contents) -> None:
    """Add a doubt for whoever moves as no person does."""
    speeds = [top_speed(body) or 0.0 for body in contents.people]
    counts = all(not (body.times % 1).any() for body in contents.people)
    if counts and not contents.has_seconds and any(speeds):
        times = np.unique(np.concatenate([body.times[:3] for body in contents.people]))[:3]
        typical = max(Motion.of(body.times, body.positions).speed for body in contents.people)
        is_slow = (typical or max(speeds)) < _SLOW
        (contents.doubts if is_slow else contents.notes).append(
            f"The time counts {', '.join(f'{t:.0f}' for t in times)}, ... like frame numbers, and nobody "
            f"exceeds {max(speeds):.2g} m/s. Give the frames a second with --rate HZ (1 for seconds)."
        )
        if is_slow:
            return
    for body, speed in zip(contents.people, speeds, strict=True):
        motion = Motion.of(body.times, body.positions)
        # Someone who mostly stands, and then walks across the room, is slow only on the whole.
        if (problem := motion.speed_problem()) and (motion.speed > TOP_SPEED or 0 < speed < _SLOW):
            fix = "its unit (--unit) and" if motion.speed > TOP_SPEED else "that"
            contents.doubts.append(
                f"'{body.name}' {problem}. Check {fix} its times are seconds (--rate), and that it is a "
                "person (--person)."
            )
        elif is_erratic(body.rows):
            contents.doubts.append(
                f"'{body.name}' jumps at {jumps(body.rows).mean():.0%} of its poses, which no person does. "
                "Check that it is one body (--person, --columns), and the decimal marks of its numbers."
            )
        if (problem := motion.height_problem()) and not (body.is_gated or names.is_optical_frame(body.frame)):
            body.defects.append(f"it {problem}. Check the floor's level and the up axis (--y-up, --z-up)")

"""Bringing a recording into metres with z up, by what the file says, the user says, or people can do."""

from __future__ import annotations

import numpy as np

from mclq_ros.recordings import names
from mclq_ros.recordings.contents import MAX_METRES, Contents, Request, Trajectory
from mclq_ros.tracking.plausible import HEIGHTS, TOP_SPEED, UNITS, Motion, z_up_metres

_UNIT_NAMES = {"m": "metres", "cm": "centimetres", "mm": "millimetres"}
_ROOM = 30.0  # numbers no larger than this are metres, or else all lie within a hand's reach of the origin
_HEADS = (0.9, 2.3)  # m
_STROLL = 0.2  # m/s
_WALK = 1.2  # m that a body must cover before its level says anything
_BOB = 0.3  # m: more than a head goes up and down in a walk
_OFF_THE_FLOOR = 0.3  # m


def to_metres(contents: Contents, request: Request) -> None:
    """Scale every body. Raises ValueError where the unit is unknown and more than one would fit."""
    topics: dict[str, list[Trajectory]] = {}
    for body in contents.bodies:  # people first: a drone that hovers can only be told from them
        topics.setdefault(body.topic, []).append(body)
    found = None
    for topic, bodies in topics.items():
        label, unit = topic or "the file", bodies[0].unit or request.unit
        if bodies[0].unit and request.unit not in (None, unit):
            contents.notes.append(f"--unit does not apply to {label}, which is in {_UNIT_NAMES[str(unit)]}.")
        size = max(float(np.percentile(np.abs(body.positions).max(axis=1), 95)) for body in bodies)
        if unit == "mm" and 0 < size < _ROOM:
            contents.notes.append(f"In millimetres {label} would never leave the origin: read as metres.")
            unit = "m"
        if unit is None and size > _ROOM:
            people = [body for body in bodies if body is not contents.drone]
            unit = _only_unit(label, people or bodies, size, found)
            if unit != "m":
                found = unit
                if len(topics) == 1:  # as --unit would apply to every topic
                    contents.inferred["unit"] = unit
                contents.notes.append(
                    f"Read {label} as {_UNIT_NAMES[unit]}, the only unit in which a person moves so. "
                    "--unit overrides this."
                )
        for body in bodies:
            body.rows[:, 1:] *= UNITS[unit or "m"]
        if size * UNITS[unit or "m"] > MAX_METRES:
            raise ValueError(
                f"Positions in {label} are {size * UNITS[unit or 'm']:,.0f} m from the origin, and "
                f"{MAX_METRES:g} m is the limit. Give them in metres from within the room, or give --unit."
            )


def _only_unit(label: str, bodies: list[Trajectory], size: float, of_others: str | None) -> str:
    motion = max((Motion.of(body.times, body.positions) for body in bodies), key=lambda each: each.speed)
    fits = motion.units()
    if of_others and (of_others in fits or not motion.speed):
        return of_others
    # Without a head's height, a walk in centimetres is also a slow one in millimetres.
    small = motion.in_metres("cm")
    at_head_height = any(_HEADS[0] <= small.low[axis] <= _HEADS[1] for axis in range(1, len(small.low)))
    walks_as_it_is = _STROLL < motion.speed <= TOP_SPEED  # as metres on a map do, far from their origin
    if fits == ["m"]:
        return "m"
    if len(fits) == 1 and not walks_as_it_is and (fits != ["cm"] or (len(small.low) == 3 and at_head_height)):
        return fits[0]
    raise ValueError(
        f"Positions in {label} reach {size:,.0f} and change by {motion.speed:,.0f} a second, which is no "
        "person in metres in a room. Give --unit mm or --unit cm, or --unit m if they are metres."
    )


def to_z_up(contents: Contents, request: Request) -> None:
    """Turn every body, which is in metres, so that z is its height."""
    # No axis of a tilted camera is up, and `note_frames` gives better advice than an option.
    upright = [body for body in contents.people if not names.is_optical_frame(body.frame)]
    walking = {body.name: Motion.of(body.times, body.positions) for body in upright}
    if any(body.positions.shape[1] == 2 for body in contents.bodies):
        if request.up == "y":
            raise ValueError("--y-up needs a z column: without one, x and y are already those of the floor.")
        return
    if request.up is None and any(body.is_gated for body in contents.bodies):
        return
    up = contents.up if contents.is_upright else _up_axis(walking, contents, request.up)
    if contents.is_upright or up != (request.up or contents.up):
        contents.inferred["up"] = up
    for body in contents.bodies:
        body.rows[:, 1:] = z_up_metres(body.positions, up)
        if body.unrepaired is not None:
            body.unrepaired[:, 1:] = z_up_metres(body.unrepaired[:, 1:], up)


def _up_axis(walking: dict[str, Motion], contents: Contents, asked: str | None) -> str:
    assumed = asked or contents.up
    other, (height, level) = ("y", (2, 1)) if assumed == "z" else ("z", (1, 2))
    agreeing = any(motion.up_axis() == assumed for motion in walking.values())
    for name, motion in walking.items():
        spans = motion.high - motion.low
        at_a_head = _HEADS[0] <= motion.low[level] and motion.high[level] <= _HEADS[1]
        is_flatter = (spans[height] > _WALK and spans[level] < spans[height] / 2) or (
            at_a_head and spans[0] > _WALK and spans[height] > max(_BOB, 4 * spans[level])  # down a corridor
        )
        if agreeing or not (is_flatter or (motion.up_axis() == other and spans.max() > _WALK)):
            continue
        evidence = (
            f"{other}, not {assumed}, is the constant height: '{name}' keeps {other} within "
            f"{motion.low[level]:.2f} to {motion.high[level]:.2f} m, while {assumed} runs from "
            f"{motion.low[height]:.2f} to {motion.high[height]:.2f} m."
        )
        impossible = motion.low[height] < HEIGHTS[0] or motion.high[height] > HEIGHTS[1]
        lowest = 0.0 if impossible else _OFF_THE_FLOOR
        is_sure = motion.up_axis() == other and lowest < motion.low[level] <= motion.high[level] <= HEIGHTS[1]
        if is_sure and not asked:
            contents.notes.append(f"{evidence} Read as with --{other}-up; --{assumed}-up overrides this.")
            return other
        if is_sure and impossible:
            contents.notes.append(f"{evidence} --{asked}-up would put them out of the room, and was ignored.")
            return other
        if not asked:
            contents.doubts.append(f"It may be that {evidence} Say which is up with --y-up or --z-up.")
        elif motion.up_axis() == other:
            (contents.doubts if is_sure else contents.notes).append(f"{evidence} Is --{asked}-up a mistake?")
        return assumed
    hinting = [name for name, motion in walking.items() if motion.hints_at_y_up()]
    if hinting and assumed == "z" and not asked and not agreeing:
        contents.notes.append(f"For '{hinting[0]}', y is more like a height than z. If y is up, give --y-up.")
    return assumed

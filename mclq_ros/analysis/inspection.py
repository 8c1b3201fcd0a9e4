"""How a recording was read, body by body, and a task and a fence that suit its room."""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import Any

import numpy as np

from mclq_core.evaluation.resample import longest_bridged, seconds_seen
from mclq_core.flight.model.room import Room
from mclq_core.flight.settings import PILOT
from mclq_ros.analysis.picture_style import console_look, draw_room, people_colours
from mclq_ros.recordings.checks import pose_rate, top_speed
from mclq_ros.recordings.contents import Trajectory
from mclq_ros.recordings.recording import Recording

_BEYOND = 0.5  # m from where people go to the fence
_LEAST_HALF_WIDTH = 1.5  # m
_MAX_DRAWN = 20_000  # poses of a body
_MAX_NAMED = 20  # bodies in a legend


def describe(body: Trajectory, recording: Recording) -> dict[str, Any]:
    """The figures of one body, in seconds and metres with z up. What the file cannot tell is None."""
    rate, speed = pose_rate(body), top_speed(body)
    low, high = body.positions.min(axis=0), body.positions.max(axis=0)
    is_limb = any(body in limbs for limbs in recording.limbs.values())
    role = "limb" if is_limb else "marker" if body.is_marker else "body"
    return {
        "role": "drone" if body.name == recording.drone_name else role,
        "source": body.source,
        "samples": body.samples,
        "rate_hz": None if rate is None else round(rate, 1),
        "seen_s": round(float(seconds_seen(body.times)[-1]), 3),
        "first_m": _rounded(body.positions[0]),
        "height_m": round(float(np.median(body.positions[:, 2])), 3) if len(low) == 3 else None,
        "low_m": _rounded(low),
        "high_m": _rounded(high),
        "top_speed_m_s": None if speed is None else round(speed, 2),
        "defects": body.defects,
    }


def _rounded(values: np.ndarray) -> list[float]:
    return [round(value, 4) + 0.0 for value in values.tolist()]


def fitted_room(people: list[Trajectory]) -> dict[str, Any]:
    """Parameters that put an orbit in the middle of where `people` go, and a fence round it all."""
    extents = np.array([np.percentile(body.positions[:, :2], [0.5, 99.5], axis=0) for body in people])
    low, high = extents[:, 0].min(axis=0), extents[:, 1].max(axis=0)
    usual, limit = PILOT.resolve(), PILOT["fence.max"].high or np.inf
    half = np.clip((high - low) / 2 + _BEYOND, _LEAST_HALF_WIDTH, limit)
    centre = np.clip((low + high) / 2, half - limit, limit - half)
    return {
        "task.center": _decimetres(centre),
        "task.radius": _decimetres(np.minimum(half / 2, usual["task.radius"]).min()),
        "fence.min": [*_decimetres(centre - half), usual["fence.min"][2]],
        "fence.max": [*_decimetres(centre + half), usual["fence.max"][2]],
    }


def _decimetres(metres: np.ndarray) -> Any:
    return (np.round(metres, 1) + 0.0).tolist()


def draw(recording: Recording, room: dict[str, Any], path: Path) -> None:
    """Save a picture of the tracks from above, beside their heights.

    The room is the one that was flown, where the bag has it, and otherwise `room`, from `fitted_room`.
    """
    from matplotlib.figure import Figure  # slow to import

    values = PILOT.resolve(recording.parameters or room)
    with console_look() as theme:
        figure = Figure((12, 5))
        above, heights = figure.subplots(1, 2)
        lines, palette = [], itertools.cycle(people_colours())
        for body in recording.bodies:
            colour = theme["drone"] if body.name == recording.drone_name else next(palette)
            gaps = np.flatnonzero(np.diff(body.times) > longest_bridged(body.times)) + 1
            kept = np.unique(np.r_[0 : len(body.rows) : 1 + len(body.rows) // _MAX_DRAWN, gaps - 1, gaps])
            t, x, y, *z = np.insert(body.rows[kept], np.searchsorted(kept, gaps), np.nan, axis=0).T
            lines += above.plot(x, y, color=colour, linewidth=1.2, marker="o", markevery=[0])
            heights.plot(t - recording.start, z[0] if z else 0 * t, color=colour, linewidth=1.2)
        draw_room(above, Room.of(values))
        above.plot(
            *_task_line(values).T, color=theme["drone"], alpha=0.55, linewidth=1, linestyle=(0, (5, 6))
        )
        which = "that were flown" if recording.parameters else "that would fit"
        above.set_title(f"From above, with the fence and task {which}")
        has_heights = recording.bodies[0].positions.shape[1] == 3
        heights.set(xlabel="time (s)", ylabel="z (m)", title="Height" if has_heights else "Seen (no heights)")
        names = [body.name for body in recording.bodies]
        heights.legend(lines[:_MAX_NAMED], names[:_MAX_NAMED], loc="upper left", bbox_to_anchor=(1, 1))
        figure.suptitle(recording.path.name)
        figure.savefig(path)


def _task_line(values: dict[str, Any]) -> np.ndarray:
    """Rows of x, y; none for a task that has no route."""
    if values["task.kind"] == "orbit":
        angles = np.linspace(0, 2 * np.pi, 100)
        return np.asarray(
            values["task.center"] + values["task.radius"] * np.c_[np.cos(angles), np.sin(angles)]
        )
    corners = np.reshape(values["task.waypoints"] if values["task.kind"] == "waypoints" else (), (-1, 2))
    return np.concatenate([corners, corners[:1]])

"""How a recording was read, body by body, and a task and a fence that suit its room."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from mclq_core.evaluation.resample import longest_bridged, seconds_seen
from mclq_core.flight.settings import PILOT
from mclq_ros.recordings.checks import pose_rate, top_speed
from mclq_ros.recordings.contents import Trajectory
from mclq_ros.recordings.recording import Recording

_BEYOND = 0.5  # m from where people go to the fence
_LEAST_HALF_WIDTH = 1.5  # m
_MAX_DRAWN = 20_000  # poses of a body
_MAX_NAMED = 20  # bodies in a legend


def describe(body: Trajectory, is_drone: bool) -> dict[str, Any]:
    """The figures of one body, in seconds and metres with z up. What the file cannot tell is None."""
    rate, speed = pose_rate(body), top_speed(body)
    low, high = body.positions.min(axis=0), body.positions.max(axis=0)
    return {
        "role": "drone" if is_drone else "marker" if body.is_marker else "body",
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
    """Save a picture of the tracks from above, in the `room` of `fitted_room`, beside their heights."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from matplotlib.patches import Circle, Rectangle

    with rc_context({"text.parse_math": False}):  # a name with dollars in it stays text
        figure = Figure((12, 5), layout="constrained")
        above, heights = figure.subplots(1, 2)
        lines = []
        for body in recording.bodies:
            gaps = np.flatnonzero(np.diff(body.times) > longest_bridged(body.times)) + 1
            kept = np.unique(np.r_[0 : len(body.rows) : 1 + len(body.rows) // _MAX_DRAWN, gaps - 1, gaps])
            t, x, y, *z = np.insert(body.rows[kept], np.searchsorted(kept, gaps), np.nan, axis=0).T
            lines += above.plot(x, y, linewidth=1, marker="o", markevery=[0])
            heights.plot(t - recording.start, z[0] if z else 0 * t, linewidth=1)
        low, high = np.array(room["fence.min"][:2]), np.array(room["fence.max"][:2])
        above.add_patch(Rectangle(tuple(low), *(high - low), fill=False, linestyle="--", color="grey"))
        above.add_patch(Circle(room["task.center"], room["task.radius"], fill=False, ls=":", color="grey"))
        above.set(
            xlabel="x (m)", ylabel="y (m)", aspect="equal", title="From above, with a fence and an orbit"
        )
        has_heights = recording.bodies[0].positions.shape[1] == 3
        heights.set(xlabel="time (s)", ylabel="z (m)", title="Height" if has_heights else "Seen (no heights)")
        names = [body.name for body in recording.bodies]
        heights.legend(lines[:_MAX_NAMED], names[:_MAX_NAMED], loc="upper left", bbox_to_anchor=(1, 1))
        figure.suptitle(recording.path.name)
        figure.savefig(path, dpi=110)

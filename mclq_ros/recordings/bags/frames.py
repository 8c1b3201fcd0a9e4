"""Bringing poses into the room's frame through the bag's /tf and /tf_static."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mclq_core.evaluation import resample
from mclq_ros.recordings import names
from mclq_ros.recordings.bags.files import listing
from mclq_ros.recordings.bags.poses import Body, Survey
from mclq_ros.recordings.bags.sources import coincide
from mclq_ros.recordings.contents import MAX_METRES

_ROOM_FRAMES = ("map", "world", "odom")


class Route(NamedTuple):
    """The transforms that carry a body's poses to the room."""

    body: Body
    up: list[Body]  # from the frame that it is published in, towards the root of the tree
    down: list[Body]  # and on from there, each the wrong way round, where the room hangs below a sensor
    frames: tuple[str, ...]  # that it passes through, from the first to the last

    @property
    def links(self) -> list[Body]:
        return [self.body, *self.up, *self.down]


def frame_of(body: Body) -> str:
    frames = sorted({frame.lstrip("/") for frame in body.frames} - {""})
    if len(frames) > 1:
        raise ValueError(
            f"{body.label} changes its frame between {listing(frames)}. Choose a source that keeps to one."
        )
    return frames[0] if frames else ""


def read_tree(survey: Survey) -> dict[str, Body]:
    """Each tf frame's transform to its parent."""
    return {edge.name: edge for edge in sorted(survey.bodies(survey.tf_topics), key=lambda edge: edge.count)}


def route_to_room(body: Body, tree: dict[str, Body]) -> Route:
    """The room is the root of the body's tree, unless that is a sensor with a frame such as `map` below."""
    start = frame_of(body)
    if start in tree and coincide(body, tree[start]):  # some drivers give the body's own name as its frame
        start = frame_of(tree[start])
    up, down = _ancestry(start, tree), []
    root = frame_of(up[-1]) if up else start
    if names.is_sensor_frame(root):
        rooms = (_ancestry(room, tree)[::-1] for room in _ROOM_FRAMES if room in tree)
        down = next((path for path in rooms if path and frame_of(path[0]) == root), [])
    while up and down and up[-1] is down[0]:
        up, down = up[:-1], down[1:]
    frames = (start, *map(frame_of, up), *(link.name for link in down))
    return Route(body, up, down, frames if body.frames else ())


def _ancestry(frame: str, tree: dict[str, Body]) -> list[Body]:
    links: list[Body] = []
    while (link := tree.get(frame)) and not _is_geographic(link):
        if link in links:
            raise ValueError(f"The frames in /tf form a loop at '{frame}'. Record one parent for each frame.")
        links.append(link)
        frame = frame_of(link)
    return links


def _is_geographic(link: Body) -> bool:
    """Whether it is the fixed transform that puts the room on the globe, as in `utm` or `earth`."""
    return link.static and bool(link.values) and math.hypot(*link.rows()[-1, 2:5]) > 10 * MAX_METRES


def disagreement(routes: list[Route]) -> str:
    """Why the bodies cannot be put in one room, or nothing."""
    placed = [route for route in routes if any(route.frames)]
    if len({route.frames[-1] for route in placed}) < 2:
        return ""
    where = listing(f"{route.body.label} is in '{route.frames[-1]}'" for route in placed)
    return (
        f"The frames disagree, and no transform in the bag joins them: {where}. "
        "Record /tf and /tf_static too, or choose sources in one frame."
    )


def compose(links: list[np.ndarray]) -> np.ndarray:
    """Rows of t, x, y, z of the first link in the frame of the last. A link of one row holds for all time."""
    own, *above = links
    if not above:
        return own[:, :4]
    above = [link[np.diff(link[:, 0], prepend=-np.inf) > 0] for link in above]
    moving = [link for link in above if _moves(link)]
    # A frame that is fixed to a moving one has no times of its own.
    is_fixed = own.shape[1] > 4 and not _moves(own)
    times = max(moving or links, key=len)[:, 0] if is_fixed else own[:, 0]
    points = _at(own[:, :4], times) if is_fixed else own[:, 1:4]
    for link in above:
        # q and -q are one rotation, and halfway between them is none.
        signs = np.cumprod(np.r_[1.0, np.where((link[1:, 4:] * link[:-1, 4:]).sum(axis=1) < 0, -1.0, 1.0)])
        pose = _at(np.c_[link[:, :4], link[:, 4:] * signs[:, None]], times)
        points = _rotated(points, pose[:, 3:]) + pose[:, :3]
    if own.shape[1] == 4 and _moves(own):  # zeros stand for a lost body, and not for one on the sensor
        points[~own[:, 1:].any(axis=1)] = 0.0
    known = np.ones(len(times), dtype=bool)
    for link in moving:
        known &= np.isfinite(resample(link, times)[:, 0])
    return np.c_[times, points][known]


def inverted(link: np.ndarray) -> np.ndarray:
    """Rows of t, x, y, z and a quaternion, as the transform from the child to its parent's place."""
    back = link[:, 4:] * [-1.0, -1.0, -1.0, 1.0]
    return np.c_[link[:, 0], -_rotated(link[:, 1:4], back), back]


def _moves(link: np.ndarray) -> bool:
    return bool(np.ptp(link[:, 1:], axis=0).any())


def _rotated(points: np.ndarray, xyzw: np.ndarray) -> np.ndarray:
    axis, scalar = xyzw[:, :3], xyzw[:, 3:]
    norm = np.maximum((xyzw**2).sum(axis=1, keepdims=True), 1e-12)
    return np.asarray(points + 2 * np.cross(axis, np.cross(axis, points) + scalar * points) / norm)


def _at(rows: np.ndarray, times: np.ndarray) -> np.ndarray:
    return np.stack([np.interp(times, rows[:, 0], column) for column in rows[:, 1:].T], axis=1)

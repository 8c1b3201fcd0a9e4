"""The latest transforms of /tf, as far as they lead from the tracked frames to the flight frame."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from transforms3d.quaternions import qmult, quat2mat

from mclq_ros.parameters.tracker import is_own_frame

STALE_LINK_SECONDS = 1.0
_DEEPEST = 32  # links, which also ends a loop


class Reading(NamedTuple):
    """One pose in a message of any type."""

    name: str  # of the body or child frame; empty where the type names none
    stamp: float
    frame: str
    xyz: tuple[float, ...]
    wxyz: tuple[float, ...]


class FrameTree:
    def __init__(self, frame: str, tracked: Iterable[str]) -> None:
        self._frame = frame.lstrip("/")
        self._wanted = set(tracked)  # a robot's many other frames are not kept
        self._links: dict[str, tuple[Reading, float]] = {}  # by child, with when it was heard

    def __contains__(self, name: str) -> bool:
        return name in self._links

    def hear(self, now: float, links: Iterable[Reading]) -> None:
        """Take transforms. Static ones are heard at infinity."""
        for link in links:
            if (link.name in self._wanted or math.isinf(now)) and not is_own_frame(link.name):
                self._links[link.name] = link, now
                self._wanted.add(link.frame)

    def pose(self, now: float, name: str) -> Reading | None:
        """The frame's pose, if the transform that moves it was heard `now`.

        It is in the flight frame, or else in the last frame that fresh transforms lead to.
        """
        chain: list[tuple[Reading, float]] = []
        while name != self._frame and name in self._links and len(chain) < _DEEPEST:
            link, heard = self._links[name]
            if now - heard > STALE_LINK_SECONDS:
                break
            chain.append((link, heard))
            name = link.frame
        moving = next(((link, heard) for link, heard in chain if math.isfinite(heard)), None)
        if moving is None or moving[1] != now:
            return None
        pose = chain[0][0]._replace(stamp=moving[0].stamp)
        for link, _ in chain[1:]:
            xyz = quat2mat(link.wxyz) @ np.array(pose.xyz) + link.xyz
            pose = pose._replace(frame=link.frame, xyz=tuple(xyz), wxyz=tuple(qmult(link.wxyz, pose.wxyz)))
        return pose

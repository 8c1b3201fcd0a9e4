"""Bringing poses into one frame through the bag's /tf."""

from __future__ import annotations

import numpy as np

from mclq_core.evaluation import resample
from mclq_ros.recordings.bags.files import listing
from mclq_ros.recordings.bags.poses import TF_TYPES, Body, Survey


def frame_of(body: Body) -> str:
    frames = sorted({frame.lstrip("/") for frame in body.frames} - {""})
    if len(frames) > 1:
        raise ValueError(
            f"{body.label} changes its frame between {listing(frames)}. Choose a source that keeps to one."
        )
    return frames[0] if frames else ""


def find_chains(survey: Survey, bodies: list[Body]) -> list[list[Body]]:
    """Each body, then the tf frames above it up to one that all share. /tf is read only if it is needed."""
    if len({frame_of(body) for body in bodies} - {""}) <= 1 and all(b.type not in TF_TYPES for b in bodies):
        return [[body] for body in bodies]
    edges = survey.bodies(survey.bag.of_type(*TF_TYPES))
    by_child = {edge.name: edge for edge in sorted(edges, key=lambda edge: edge.count)}
    chains = [[body] for body in bodies]
    for chain in chains:
        while edge := by_child.get(frame_of(chain[-1])):
            if edge in chain:
                raise ValueError(f"The frames in /tf form a loop at '{edge.name}'. Choose a pose topic.")
            chain.append(edge)
    if len({frame_of(chain[-1]) for chain in chains} - {""}) > 1:
        where = listing(f"{chain[0].label} is in '{frame_of(chain[-1])}'" for chain in chains)
        raise ValueError(
            f"The frames disagree, and no transform in the bag joins them: {where}. "
            "Record /tf and /tf_static too, or choose sources in one frame."
        )
    return chains


def compose(links: list[np.ndarray]) -> np.ndarray:
    """Rows of t, x, y, z of the first link in the frame of the last. A link of one row holds for all time."""
    if len(links) == 1:
        return links[0][:, :4]
    moving = [link for link in links if np.ptp(link[:, 1:], axis=0).any()]
    times = max(moving or links, key=len)[:, 0]
    points = _at(links[0][:, :4], times)
    for link in links[1:]:
        # q and -q are one rotation, and halfway between them is none.
        signs = np.cumprod(np.r_[1.0, np.where((link[1:, 4:] * link[:-1, 4:]).sum(axis=1) < 0, -1.0, 1.0)])
        pose = _at(np.c_[link[:, :4], link[:, 4:] * signs[:, None]], times)
        axis, scalar = pose[:, 3:6], pose[:, 6:]
        norm = np.maximum((pose[:, 3:] ** 2).sum(axis=1, keepdims=True), 1e-12)
        points += 2 * np.cross(axis, np.cross(axis, points) + scalar * points) / norm + pose[:, :3]
    known = np.ones(len(times), dtype=bool)
    for link in moving:
        known &= np.isfinite(resample(link, times)[:, 0])
    return np.c_[times, points][known]


def _at(rows: np.ndarray, times: np.ndarray) -> np.ndarray:
    return np.stack([np.interp(times, rows[:, 0], column) for column in rows[:, 1:].T], axis=1)

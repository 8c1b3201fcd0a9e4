"""Moving plans between buffers and lanes. A function writes its first argument, or returns distances."""

from __future__ import annotations

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search.lanes import (
    doubles,
    fill,
    floats,
    larger,
    only_lane,
    rows,
    where,
)
from mclq_core.search.layout import Buffer, Lanes, Record
from mclq_core.search.scalar import half_width


@kernel
def copy(target: Buffer, source: Buffer) -> None:
    new, old = rows(target), rows(source)
    for i in range(target.rows):
        new[i] = old[i]


@kernel
def clear(target: Buffer) -> None:
    new = rows(target)
    for i in range(target.rows):
        new[i] = fill(0.0)


@kernel
def blend(target: Buffer, source: Buffer, mask: Lanes) -> None:
    """Copy the lanes of `mask`."""
    new, old = rows(target), rows(source)
    for i in range(target.rows):
        new[i] = where(mask, old[i], new[i])


@kernel
def broadcast(target: Buffer, source: Buffer, number: int) -> None:
    """Copy lane `number` of `source` into every lane."""
    new, old = rows(target), floats(source)
    for i in range(target.rows):
        new[i] = fill(old[i * LANES + number])


@kernel
def copy_lane(target: Buffer, to: int, source: Buffer, number: int) -> None:
    new, old, mask = rows(target), floats(source), only_lane(to)
    for i in range(target.rows):
        new[i] = where(mask, old[i * LANES + number], new[i])


@kernel
def load(target: Buffer, actions: int, steps: int, mask: Lanes) -> None:
    """Put the float64 array of shape (steps, size) at `actions` into the lanes of `mask`."""
    new, size = rows(target), target.rows // steps
    for j in range(size):
        for t in range(steps):
            new[j * steps + t] = where(mask, doubles(actions)[t * size + j], new[j * steps + t])


@kernel
def unload(actions: int, source: Buffer, steps: int, number: int) -> None:
    """The reverse of `load`, for one lane."""
    old, size = floats(source), source.rows // steps
    for j in range(size):
        for t in range(steps):
            doubles(actions)[t * size + j] = old[(j * steps + t) * LANES + number]


@kernel
def advance(target: Buffer, source: Buffer, steps: int, shift: float) -> None:
    """Copy plans `shift` steps earlier, interpolating between steps and holding the last action."""
    new, old, whole = rows(target), rows(source), int(shift)
    part = fill(shift - whole)
    for first in range(0, target.rows, steps):
        for t in range(steps):
            now, then = old[first + min(t + whole, steps - 1)], old[first + min(t + whole + 1, steps - 1)]
            new[first + t] = now + part * (then - now)


@kernel
def distances(work: Record, plans: Buffer, other: Buffer, number: int) -> Lanes:
    """The mean square distance of each robot plan from lane `number` of `other`, in half-widths."""
    these, that, square, steps = rows(plans), floats(other), fill(0.0), work.steps
    for j in range(work.game.m):
        part, unit = fill(0.0), fill(half_width(work.robot_bounds, j))
        for i in range(j * steps, (j + 1) * steps):
            gap = these[i] - that[i * LANES + number]
            part += gap * gap
        square += part / larger(unit * unit, 1e-30)
    return square / plans.rows


@kernel
def response_distances(work: Record, responses: Buffer, other: Buffer, number: int) -> Lanes:
    """The same for responses, in units of `reach`."""
    these, that, square, steps = rows(responses), floats(other), fill(0.0), work.steps
    for j in range(work.game.p):
        part, reach = fill(0.0), rows(work.reach)[j]
        for i in range(j * steps, (j + 1) * steps):
            gap = these[i] - that[i * LANES + number]
            part += gap * gap
        square += part / larger(reach * reach, 1e-30)
    return square / responses.rows

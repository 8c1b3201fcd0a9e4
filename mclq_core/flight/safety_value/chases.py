"""How close people get to each backup policy. Compiled code only.

Each person is rolled out three times, within their reachable set: walking on, veering towards the drone, and
turning sharply to cut it off. They walk through obstacles, since a person can lean over a table.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mclq_core.cache import kernel
from mclq_core.flight.command import STEP_SECONDS
from mclq_core.flight.estimate.reachable import Crowd
from mclq_core.flight.estimate.tracks import ramp
from mclq_core.flight.estimate.tuning import REACTION_SECONDS
from mclq_core.flight.model.geometry import Fence
from mclq_core.flight.safety_value import tuning
from mclq_core.flight.safety_value.backup_policies import PENETRATION, VX, VY, X, Y
from mclq_core.flight.safety_value.tuning import LANES

_WALKING_ON, _PURSUING, _INTERCEPTING, _STYLES = range(4)
_HALF, _ARRIVED, _ZERO = map(np.float32, (0.5, 1e-2, 0.0))  # in float32 the rollouts are twice as quick
_CLOSEST, _CROWDING = 0, LANES  # where each begins in an outcome

# A ReachableSet for compiled code, with how much its chases count.
_CHASER = np.dtype([(name, float) for name in (
    "x", "y", "vx", "vy", "margin", "pursuit", "speed", "steering", "sharp_speed",
    "weight",  # the share of what their chase would cost that counts
    "relief",  # a meeting t s away counts as relief · t² m wider, since there is time to plan again
)])  # fmt: skip


def chasers_of(crowd: Crowd, max_speed: float) -> np.ndarray:
    """Treating everyone as a chaser would have the drone flee ahead of people whom a step aside lets pass."""
    rows, fastest, company = [], tuning.OUTRUN_SHARE * max_speed, len(crowd.sets) > 1
    for each, margin in zip(crowd.sets, crowd.margins.tolist(), strict=True):
        position, velocity, passing = each.position, each.velocity, 1 - each.pursuit
        speed = min(each.speed, max(fastest, passing * abs(velocity)))
        futile = ramp(abs(velocity), fastest, max_speed)  # no hedge helps against someone who is this fast
        discount = tuning.DISCOUNT_IN_COMPANY if company else max(tuning.DISCOUNT_ALONE, futile)
        rows.append((
            position.real, position.imag, velocity.real, velocity.imag, margin,
            each.pursuit, speed, each.steering, min(each.sharp_speed, fastest),
            1 - min(passing + futile / 2, 1.0) * discount,
            tuning.RELIEF + company * passing * tuning.RELIEF_IN_COMPANY,
        ))  # fmt: skip
    return np.array(rows, _CHASER)


@kernel
def _is_chaser(person: Any) -> bool:
    return bool(person.pursuit > 0.5)  # more likely than not


@kernel
def _chaser_dynamics(person: Any, style: int, seconds: float) -> tuple[float, float, float]:
    """How far ahead of the drone they aim in one style, their speed, and the share of a turn in `seconds`."""
    if style == _INTERCEPTING:
        return tuning.INTERCEPT_SECONDS, person.sharp_speed, 1 - math.exp(-seconds / REACTION_SECONDS)
    return 0.0, person.speed, 1 - math.exp(-seconds * person.steering) if style == _PURSUING else 0.0


@kernel
def _step(chaser: Any, drone: Any, lead: Any, speed: Any, steering: Any, seconds: Any, fence: Fence) -> Any:
    """A chaser's position and velocity after a step, in which they make a share `steering` of their turn."""
    x, y, vx, vy = chaser
    drone_x, drone_y, drone_vx, drone_vy = drone
    aim_x = min(max(drone_x + lead * drone_vx, fence.west), fence.east) - x
    aim_y = min(max(drone_y + lead * drone_vy, fence.south), fence.north) - y
    pace = speed / math.sqrt(aim_x * aim_x + aim_y * aim_y + _ARRIVED)
    change_x, change_y = steering * (pace * aim_x - vx), steering * (pace * aim_y - vy)
    return (
        x + seconds * (vx + _HALF * change_x),
        y + seconds * (vy + _HALF * change_y),
        vx + change_x,
        vy + change_y,
    )


@kernel
def chasers_after(states: np.ndarray, steps: int, people: np.ndarray, fence: Fence) -> np.ndarray:
    """Each person's x, y, vx and vy in each style, once the drone has flown `steps` of `states`."""
    chasers = np.empty((len(people), _STYLES, 4))
    for p in range(len(people)):
        for style in range(_STYLES):
            chaser = people[p].x, people[p].y, people[p].vx, people[p].vy
            lead, speed, steering = _chaser_dynamics(people[p], style, STEP_SECONDS)
            for k in range(steps):
                drone = states[k].x, states[k].y, states[k].vx, states[k].vy
                chaser = _step(chaser, drone, lead, speed, steering, STEP_SECONDS, fence)
            for j in range(4):
                chasers[p, style, j] = chaser[j]
    return chasers


@kernel
def _chase(
    paths: np.ndarray, count: int, fence: Fence, person: Any, start: np.ndarray, style: int,
    near: float, outcome: np.ndarray,
) -> None:  # fmt: skip
    """Bring one chase into `outcome`: each lane's closest approach, and its ∫ max(near − gap, 0)² dt."""
    single = np.float32
    ahead, speed, steering = _chaser_dynamics(person, style, tuning.STEP_SECONDS)
    lead, seconds, within = single(ahead), single(tuning.STEP_SECONDS), single(near)
    pace, share = single(speed), single(steering)
    walls = Fence(single(fence.west), single(fence.south), single(fence.east), single(fence.north))  # type: ignore[arg-type]
    per_speed_squared = single(1 / (start[2] ** 2 + start[3] ** 2 + 1e-6))
    closest, crowding = 4 * LANES, 5 * LANES  # after the chaser's position and velocity
    own = np.empty(6 * LANES, np.float32)
    for i in range(LANES):
        for j in range(4):
            own[j * LANES + i] = start[j]
        own[closest + i], own[crowding + i] = math.inf, 0.0
    for k in range(tuning.HORIZON_STEPS):
        relief = single(person.relief * (k * tuning.STEP_SECONDS) ** 2 - person.margin)
        surge = single(0.0 if style else tuning.SURGE * (1 - person.pursuit) * (k + 1) * tuning.STEP_SECONDS)
        for i in range(min(count, LANES)):
            chaser = own[X + i], own[Y + i], own[VX + i], own[VY + i]
            drone = paths[k, X + i], paths[k, Y + i], paths[k, VX + i], paths[k, VY + i]
            x, y, vx, vy = _step(chaser, drone, lead, pace, share, seconds, walls)
            own[X + i], own[Y + i], own[VX + i], own[VY + i] = x, y, vx, vy
            dx, dy = paths[k + 1, X + i] - x, paths[k + 1, Y + i] - y
            sooner = min(max((dx * vx + dy * vy) * per_speed_squared, _ZERO), surge)
            dx, dy = dx - sooner * vx, dy - sooner * vy
            gap = math.sqrt(dx * dx + dy * dy) + relief
            own[closest + i] = min(own[closest + i], gap)
            depth = max(within - gap, _ZERO)
            own[crowding + i] += depth * depth
    for i in range(count):
        outcome[_CLOSEST + i] = min(outcome[_CLOSEST + i], own[closest + i])
        outcome[_CROWDING + i] = max(outcome[_CROWDING + i], own[crowding + i] * tuning.STEP_SECONDS)


@kernel
def values_of(
    lanes: np.ndarray, paths: np.ndarray, count: int, fence: Fence, people: np.ndarray,
    chasers: np.ndarray, near: float, only: int, values: np.ndarray,
) -> tuple[int, float]:  # fmt: skip
    """Fill `values` for `count` flown lanes, against the worst chaser or, unless negative, person `only`.

    A lane's value is its closest approach, less a little for time spent near people, which breaks ties, and
    a lot for going into a surface. What a chase would take from it counts as far as that chase is believed,
    so a real passer-by outweighs a supposed chaser. While nobody surely gives chase, each is tried in turn.
    Returns the worst chaser, and the best closest approach.
    """
    walked, chased, tried, unavoidable = np.empty(2 * LANES), np.empty(2 * LANES), np.empty(LANES), math.inf
    for i in range(count):
        walked[_CLOSEST + i], walked[_CROWDING + i] = math.inf, 0.0
        unavoidable = min(unavoidable, lanes[PENETRATION + i])
    least, worst, closest, is_chased = math.inf, 0, math.inf, False
    for p in range(len(people)):
        _chase(paths, count, fence, people[p], chasers[p, _WALKING_ON], _WALKING_ON, near, walked)
        is_chased |= _is_chaser(people[p])
    for suspect in range(1 if is_chased else len(people)):
        if only >= 0 and suspect != only:
            continue
        for i in range(2 * LANES):
            chased[i] = walked[i]
        weight, best = 0.0, 0
        for p in range(len(people)):
            if _is_chaser(people[p]) if is_chased else p == suspect:
                weight = max(weight, people[p].weight)
                for style in range(_PURSUING, _STYLES):
                    _chase(paths, count, fence, people[p], chasers[p, style], style, near, chased)
        for i in range(count):
            chased[_CLOSEST + i] += (1 - weight) * max(
                min(walked[_CLOSEST + i], near) - chased[_CLOSEST + i], 0.0
            )
            chased[_CLOSEST + i] -= tuning.PENETRATION_COST * (lanes[PENETRATION + i] - unavoidable)
            crowding = weight * chased[_CROWDING + i] + (1 - weight) * walked[_CROWDING + i]
            tried[i] = chased[_CLOSEST + i] - tuning.CROWDING_COST * crowding
            best = i if tried[i] > tried[best] else best
        if tried[best] < least:
            least, worst, closest = tried[best], suspect, chased[_CLOSEST + best]
            for i in range(count):
                values[i] = tried[i]
    return worst, closest

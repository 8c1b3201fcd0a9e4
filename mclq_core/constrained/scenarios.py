"""The scenarios that a plan is held to: judging a plan by them, adding new ones and dropping idle ones."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.constrained import ascent
from mclq_core.constrained.layout import SLACK
from mclq_core.search import plans
from mclq_core.search.lanes import (
    doubles,
    fill,
    floats,
    highest,
    invoke,
    lane,
    larger,
    magnitude,
    peak,
    rows,
    total,
    where,
)
from mclq_core.search.layout import Buffer, Record
from mclq_core.search.rollouts import have_run_away

NEAR = 0.01  # of its range: a constraint within this of breaking gets a scenario
_FAR = 0.03  # and one beyond this loses it
# Two scenarios of one place are twins if their values, and their gradients by a share, differ by less.
_SAME, _SAME_PULL = 0.1 * SLACK, 0.05
_RIVAL = 0.1  # of its value, by which a response must beat a place's scenario to get one too
_BROKEN = 1e12  # the value of a constraint that is not a number


@kernel
def batches_in_use(pool: Record) -> int:
    return max((pool.count + LANES - 1) // LANES, 1)


@kernel
def place_of(work: Record, pool: Record, index: int) -> int:
    aim = floats(pool.batches[index // LANES].aim)
    return int(aim[index % LANES]) * work.steps + int(aim[LANES + index % LANES])


@kernel
def value_of(pool: Record, index: int) -> float:
    return floats(pool.batches[index // LANES].value)[index % LANES]


@kernel
def aim(work: Record, pool: Record, batch: Record, number: int, place: int) -> None:
    """Aim one lane of a batch at a place."""
    constraint = place // work.steps
    floats(batch.aim)[number], floats(batch.aim)[LANES + number] = constraint, place % work.steps
    floats(batch.scale)[number], floats(batch.step_size)[number] = lane(rows(pool.scales)[constraint], 0), 0.0


@kernel
def clear(work: Record, pool: Record) -> None:
    pool.count = pool.first_new = 0
    plans.copy(pool.batches[0].response, work.prediction)


@kernel
def roll_out(work: Record, pool: Record, responses: Buffer) -> None:
    """Write the `values` of the plans in `robot`. One that is not a number counts as badly broken."""
    invoke(
        pool.constraint_values, work.steps, work.game.parameters, work.invariants, work.robot, responses,
        work.states, pool.values,
    )  # fmt: skip
    values, check = rows(pool.values), fill(0.0)
    for place in range(pool.values.rows):
        check += magnitude(values[place])
    if total(check) < _BROKEN:
        return
    excused = have_run_away(work)
    for place in range(pool.values.rows):
        undefined = where(values[place] < math.inf, 0.0, where(values[place] > 0.0, 0.0, 1.0))
        if pool.undefined < 0 and peak(where(excused, 0.0, undefined)) > 0.0:
            pool.undefined = place
        values[place] = larger(where(values[place] < _BROKEN, values[place], _BROKEN), -_BROKEN)


@kernel
def take_envelope(work: Record, pool: Record, first: int, last: int) -> None:
    """Write the `envelope` of the plan in `robot` under the responses of some batches, and its `source`."""
    values, envelope, source = rows(pool.values), rows(pool.envelope), rows(pool.source)
    for number in range(first, last):
        roll_out(work, pool, pool.batches[number].response)
        for constraint in range(pool.scales.rows):
            scale = rows(pool.scales)[constraint]
            for place in range(constraint * work.steps, (constraint + 1) * work.steps):
                held, value = fill(-math.inf) if number == first else envelope[place], scale * values[place]
                source[place] = where(value > held, number, source[place])
                envelope[place] = larger(value, held)


@kernel
def excess(work: Record, pool: Record) -> float:
    """That of the plan in `robot`, which should keep half of the slack. Writes `envelope`."""
    take_envelope(work, pool, 0, batches_in_use(pool))
    found = 0.0
    for place in range(pool.envelope.rows):
        found += max(peak(rows(pool.envelope)[place]) + 0.5 * SLACK, 0.0)
    return found


@kernel
def violation(work: Record, pool: Record) -> float:
    """The most by which `envelope` breaks a constraint, in that constraint's own unit."""
    found = 0.0
    for place in range(pool.envelope.rows):
        found = max(found, peak(rows(pool.envelope)[place] / rows(pool.scales)[place // work.steps]))
    return found


@kernel
def _cover(work: Record, pool: Record) -> None:
    covered = doubles(pool.covered)
    for place in range(pool.values.rows):
        covered[place] = -math.inf
    for index in range(pool.count):
        place = place_of(work, pool, index)
        covered[place] = max(value_of(pool, index), covered[place])


@kernel
def _replace(work: Record, pool: Record, index: int, place: int, source: Record, number: int) -> None:
    batch = pool.batches[index // LANES]
    aim(work, pool, batch, index % LANES, place)
    plans.copy_lane(batch.response, index % LANES, source.response, number)
    floats(batch.value)[index % LANES] = floats(source.value)[number]


@kernel
def _room_for(pool: Record, value: float) -> int:
    """A free index, or else that of the furthest idle scenario if it is below `value`, or else -1."""
    if pool.count < pool.capacity:
        return pool.count
    room = -1
    for index in range(pool.count):
        if pool.multipliers[LANES + index] == 0.0 and value_of(pool, index) < value:
            room, value = index, value_of(pool, index)
    return room


@kernel
def add(work: Record, pool: Record, above: float, rivals: bool) -> int:
    """Give a scenario to each place whose `envelope` is above `above`, and return how many that is.

    A place that has one already gets another only if `rivals` is set and its own does less harm. The new
    scenarios have no gradient until they climb.
    """
    _cover(work, pool)
    added = 0
    for place in range(pool.envelope.rows):
        value, covered = peak(rows(pool.envelope)[place]), doubles(pool.covered)[place]
        if value <= above or (covered > -math.inf and not rivals):
            continue
        index = _room_for(pool, value) if value > covered + _SAME + _RIVAL * abs(value) else -1
        if index < 0:
            continue
        number = highest(rows(pool.envelope)[place])
        source = pool.batches[int(lane(rows(pool.source)[place], number))]
        batch = pool.batches[index // LANES]
        if index == pool.count and index % LANES == 0 and index > 0:  # idle lanes need legal responses too
            plans.copy(batch.response, work.prediction)
        _replace(work, pool, index, place, source, number)
        floats(batch.value)[index % LANES], pool.multipliers[LANES + index] = value, 0.0
        pool.count, pool.first_new, added = max(pool.count, index + 1), min(pool.first_new, index), added + 1
    return added


@kernel
def _drop(work: Record, pool: Record, index: int) -> None:
    """The last scenario takes its index."""
    last = pool.count = pool.count - 1
    if index < last:
        place = place_of(work, pool, last)
        _replace(work, pool, index, place, pool.batches[last // LANES], last % LANES)
        to, source = pool.batches[index // LANES], pool.batches[last // LANES]
        plans.copy_lane(to.gradient, index % LANES, source.gradient, last % LANES)
        pool.multipliers[LANES + index] = pool.multipliers[LANES + last]
        if doubles(pool.keeper)[place] == last:
            doubles(pool.keeper)[place] = index


@kernel
def _pull_alike(pool: Record, index: int, other: int) -> bool:
    """Two that tie may still differ, as a push to each side of a gap does."""
    one, two = pool.batches[index // LANES].gradient, pool.batches[other // LANES].gradient
    apart = size = 0.0
    for i in range(one.rows):
        a, b = floats(one)[i * LANES + index % LANES], floats(two)[i * LANES + other % LANES]
        apart, size = apart + (a - b) * (a - b), size + a * a
    return apart <= _SAME_PULL * _SAME_PULL * size


@kernel
def drop_idle(work: Record, pool: Record) -> None:
    """Merge twins, and drop each that the last step did not lean on, unless it is a near place's worst."""
    _cover(work, pool)
    keeper, multipliers = doubles(pool.keeper), pool.multipliers
    for place in range(pool.values.rows):
        keeper[place] = -1.0
    for index in range(pool.count - 1, -1, -1):
        place, value = place_of(work, pool, index), value_of(pool, index)
        is_worst = value > doubles(pool.covered)[place] - _SAME
        if is_worst and keeper[place] >= 0.0 and _pull_alike(pool, index, int(keeper[place])):
            multipliers[LANES + int(keeper[place])] += multipliers[LANES + index]
            _drop(work, pool, index)
        elif multipliers[LANES + index] == 0.0 and not (is_worst and value > -_FAR and keeper[place] < 0.0):
            _drop(work, pool, index)
        elif is_worst:
            keeper[place] = index


@kernel
def climb(work: Record, pool: Record, first: int, rounds: int, tolerance: float) -> None:
    """Bring the scenarios from index `first` on up to date with the plan in `robot`."""
    for number in range(first // LANES, (pool.count + LANES - 1) // LANES):
        batch = pool.batches[number]
        for idle in range(pool.count - number * LANES, LANES):  # a copy never holds the climb up
            _replace(work, pool, number * LANES + idle, place_of(work, pool, number * LANES), batch, 0)
        ascent.climb(work, pool, batch, rounds, tolerance)
    pool.first_new = pool.count

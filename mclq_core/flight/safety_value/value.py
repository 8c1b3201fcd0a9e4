"""The safety value of a state: the distance that the best backup policy keeps from people who give chase.

    V(x) = max over backup policies  min over chases and time  |drone − person|

It is found afresh at every tick, for the present and for two states of the last plan, so it holds for any
room at once. The game is given V to first order about those states.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from mclq_core.cache import entry_point, kernel
from mclq_core.flight.command import CHECKPOINTS, STEPS
from mclq_core.flight.estimate.state import Estimate
from mclq_core.flight.model.limits import roll_out, unpack_limits
from mclq_core.flight.model.motion import trajectory_from
from mclq_core.flight.model.response import Step
from mclq_core.flight.safety_value import backup_policies, tuning
from mclq_core.flight.safety_value.backup_policies import LANES_SIZE, POLICY, X, Y
from mclq_core.flight.safety_value.chases import chasers_after, chasers_of, values_of
from mclq_core.flight.safety_value.setup import Margins, Setup
from mclq_core.flight.safety_value.tuning import LANES

_DELTAS = (tuning.POSITION_DELTA, tuning.POSITION_DELTA, tuning.VELOCITY_DELTA, tuning.VELOCITY_DELTA)
_DIFFERENCED_LANES = 2 * len(_DELTAS)
_STATES = len(CHECKPOINTS) + 1  # that are judged: the present, and then the checkpoints


class SafetyValue(NamedTuple):
    now: float  # m: V at present; inf if alone
    planned: tuple[float, ...]  # m: V at each of CHECKPOINTS
    chased: float  # 0 to 1: how surely anyone is giving chase
    closest: float  # m that the best backup from here keeps
    backup: np.ndarray  # (STEPS, 2) m/s, its commands
    # At each checkpoint, the V that is lacking is about  offset − gradient · (x, y, vx, vy).
    offsets: np.ndarray  # (checkpoints,)
    gradients: np.ndarray  # (checkpoints, 4)

    @property
    def trapped(self) -> bool:
        """Whether even the best backup is expected to end in an intrusion, or all but."""
        return self.now < tuning.TRAPPED


class SafetyValueEstimator:
    """Keeps the gradients and the backups from tick to tick, so that neither jumps."""

    def __init__(self) -> None:
        self._spare, self._ticks = 0.0, 0
        self._backup, self._gradients = np.zeros((STEPS, 2)), np.zeros((len(CHECKPOINTS), len(_DELTAS)))
        self._best, self._last_place = np.zeros(_STATES, POLICY), np.full(2, math.nan)

    def update(self, estimate: Estimate, last_plan: np.ndarray, setup: Setup) -> SafetyValue:
        margins, max_speed = setup.margins, setup.values["drone.max_speed"]
        people = chasers_of(estimate.crowd, max_speed)
        values, offsets, closest = np.full(_STATES, math.inf), np.zeros(len(CHECKPOINTS)), math.inf
        if len(people):
            closest = _evaluate(
                last_plan.copy(), trajectory_from(estimate.motion), people, setup.limits, setup.backup_step,
                margins.target_value, margins.preferred_value + tuning.BAND, self._ticks,
                self._backup, self._gradients, self._best, self._last_place, values, offsets,
            )  # fmt: skip
        self._ticks += 1
        now, *planned = values.tolist()
        self._spare += tuning.RENEWED * (margins.spare(min(now, *planned)) - self._spare)
        if margins.preferred_value > margins.target_value:
            offsets += [margins.pull(value) for value in planned]
        chased = max((each.pursuit for each in estimate.crowd.sets), default=0.0)
        gradients = self._gradients if len(people) else np.zeros_like(self._gradients)
        return SafetyValue(now, tuple(planned), chased, closest, self._backup, offsets, gradients)

    def afforded(self, margins: Margins) -> tuple[float, float]:
        """The λ and the clearance that there has lately been room for."""
        return margins.afforded(self._spare)


@kernel
def _best(values: np.ndarray) -> int:
    best = 0
    for i in range(LANES):
        best = i if values[i] > values[best] else best
    return best


@kernel
def _favour_last_backup(paths: np.ndarray, values: np.ndarray, last_place: np.ndarray) -> None:
    """Lower `values` by how far each policy leads from the last backup's place, and renew that.

    Of two ways out that are about as good, the worst choice is to keep changing between them.
    """
    places = paths[tuning.COMPARED_STEP]
    for i in range(0 if math.isnan(last_place[0]) else LANES):
        dx, dy = places[X + i] - last_place[0], places[Y + i] - last_place[1]
        values[i] -= tuning.HYSTERESIS * min(math.sqrt(dx * dx + dy * dy), 1.0)
    best = _best(values)
    last_place[0], last_place[1] = places[X + best], places[Y + best]


@kernel
def _blend_gradient(values: np.ndarray, usable: bool, gradient: np.ndarray) -> None:
    """Move `gradient` towards the central differences of `values`, or towards zero."""
    square = 0.0
    for j in range(len(_DELTAS)):
        square += ((values[2 * j] - values[2 * j + 1]) / (2 * _DELTAS[j])) ** 2
    scale = 1 / max(math.sqrt(square), 1.0) if usable else 0.0  # V can jump where the best policy changes
    for j in range(len(_DELTAS)):
        newest = scale * (values[2 * j] - values[2 * j + 1]) / (2 * _DELTAS[j])
        gradient[j] += tuning.RENEWED * (newest - gradient[j])


@entry_point
def _evaluate(
    plan: np.ndarray, states: np.ndarray, people: np.ndarray, packed_limits: Any, packed_step: Any,
    target: float, ample: float, tick: int,
    backup: np.ndarray, gradients: np.ndarray, best_policies: np.ndarray, last_place: np.ndarray,
    state_values: np.ndarray, offsets: np.ndarray,
) -> float:  # fmt: skip
    """Renew the arrays from `backup` on, and return its closest approach. V is flat above `ample`."""
    limits = unpack_limits(packed_limits, states[0], tuning.HORIZON_STEPS * tuning.STEP_SECONDS)
    roll_out(plan, states, np.empty((0, 2)), limits)
    lanes, values, policies = np.empty(LANES_SIZE), np.empty(LANES), np.empty(LANES, POLICY)
    step, fence, near, closest_now = Step(*packed_step), limits.fence, target + tuning.BAND, 0.0
    for s in range(_STATES):
        k = CHECKPOINTS[s - 1] if s else 0
        state, chasers = states[k], chasers_after(states, k, people, fence)
        backup_policies.draw(policies, best_policies, s, tick)
        for i in range(LANES):
            backup_policies.begin(lanes, i, state, policies[i])
        paths = backup_policies.fly(lanes, LANES, limits, step)
        worst, closest = values_of(lanes, paths, LANES, fence, people, chasers, near, -1, values)
        state_values[s] = values[_best(values)]
        if s == 0:
            _favour_last_backup(paths, values, last_place)
        backup_policies.copy(best_policies[s], policies[_best(values)])
        if s == 0:
            closest_now = closest
            backup_policies.write_commands(lanes, state, best_policies[s], limits, backup)
            continue
        if state_values[s] <= ample:  # by the envelope theorem, V's gradient is that of the best policy alone
            for i in range(_DIFFERENCED_LANES):
                backup_policies.begin(lanes, i, state, best_policies[s])
                lanes[i // 2 * LANES + i] += (1 - 2 * (i % 2)) * _DELTAS[i // 2]
            paths = backup_policies.fly(lanes, _DIFFERENCED_LANES, limits, step)
            values_of(lanes, paths, _DIFFERENCED_LANES, fence, people, chasers, near, worst, values)
        gradient = gradients[s - 1]
        _blend_gradient(values, state_values[s] <= ample, gradient)
        offsets[s - 1] = target - state_values[s]
        for j, coordinate in enumerate((state.x, state.y, state.vx, state.vy)):
            offsets[s - 1] += gradient[j] * coordinate
    return closest_now

"""How much of a chaser each person is, from how they have been moving.

Treating everyone as a fast chaser would leave no time for the task, and has the drone flee ahead of people
whom a step aside would let pass. Walking straight at the drone proves nothing, since it may only be in the
way: a chaser is someone who turns after it.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mclq_core.cache import entry_point, kernel
from mclq_core.flight.command import STEP_SECONDS
from mclq_core.flight.estimate.people import Crowd
from mclq_core.flight.estimate.tuning import AT_REST, WALKING
from mclq_core.flight.model.motion import Motion
from mclq_core.flight.safety_value import tuning

# One person, as the chases take them.
PERSON = np.dtype([(name, float) for name in (
    "x", "y", "vx", "vy",
    "margin",  # m to keep from them beyond the usual
    "doubt",  # from 0, for someone who is surely giving chase, to 1
    "chase_speed",  # m/s at which they would chase
    "chase_weight",  # the share of what that chase would cost that counts
    "relief",  # a meeting t s away counts as relief · t² m wider, since there is time to plan again
)])  # fmt: skip
_BELIEF = np.dtype([("approach_speed", float), ("evidence", float)])


class IntentFilter:
    def __init__(self) -> None:
        self._names: tuple[str, ...] = ()
        self._beliefs = np.zeros(0, _BELIEF)

    def update(self, elapsed: float, crowd: Crowd, motion: Motion, max_speed: float) -> np.ndarray:
        """A PERSON for each of the crowd."""
        if crowd.names != self._names:
            before = dict(zip(self._names, self._beliefs.tolist(), strict=True))
            self._names = crowd.names
            self._beliefs = np.array([before.get(name, (0.0, 0.0)) for name in crowd.names], _BELIEF)
        people, drone = np.empty(len(crowd.names), PERSON), (motion.x, motion.y, motion.vx, motion.vy)
        seen = crowd.positions, crowd.velocities, crowd.past_velocities, crowd.margins
        _update(float(min(elapsed, STEP_SECONDS)), *seen, drone, max_speed, self._beliefs, people)
        return people


@kernel
def _ramp(value: float, zero: float, one: float) -> float:
    return min(max((value - zero) / (one - zero), 0.0), 1.0)


@entry_point
def _update(
    elapsed: float, positions: np.ndarray, velocities: np.ndarray, past: np.ndarray, margins: np.ndarray,
    drone: Any, max_speed: float, beliefs: np.ndarray, people: np.ndarray,
) -> None:  # fmt: skip
    drone_x, drone_y, drone_vx, drone_vy = drone
    # Anyone, even someone who stands, may give chase at a slow walk.
    fastest, slowest = tuning.OUTRUN_SHARE * max_speed, min(WALKING, max_speed / 2)
    for p in range(len(people)):
        person, belief, prior = people[p], beliefs[p], -tuning.COMPANY_POWER * math.log(len(people))
        x, y, vx, vy = positions[p, 0], positions[p, 1], velocities[p, 0], velocities[p, 1]
        past_vx, past_vy = past[p, 0], past[p, 1]
        pace, cosine = math.sqrt(vx * vx + vy * vy) + 1e-9, 0.0
        for lead in tuning.AIMS:
            dx, dy = drone_x + lead * drone_vx - x, drone_y + lead * drone_vy - y
            cosine = max(cosine, (dx * vx + dy * vy) / (pace * math.sqrt(dx * dx + dy * dy + 1e-12)))
        speed = max(belief.approach_speed, slowest)
        approach = tuning.HURRY * pace * cosine * cosine
        speed += (approach - speed) * elapsed / (tuning.SPEED_RISE if approach > speed else tuning.SPEED_FALL)
        belief.approach_speed = speed = min(max(speed, slowest), fastest)

        moving, aimed = _ramp(pace, AT_REST / 2, AT_REST), _ramp(cosine, tuning.AIMED_PAST, tuning.AIMED_AT)
        turning = _ramp(abs(past_vx * vy - past_vy * vx) / pace, tuning.CLEAR_TURN / 3, tuning.CLEAR_TURN)
        rate = aimed * turning * tuning.EVIDENCE_FOR - (1 - aimed) * tuning.EVIDENCE_AGAINST
        rate = moving * rate - (1 - moving) * belief.evidence / tuning.EVIDENCE_FADES
        evidence = belief.evidence + elapsed * rate
        belief.evidence = min(max(evidence, tuning.LEAST_EVIDENCE), tuning.MOST_EVIDENCE - prior)

        # Against someone who could not be outrun a hedge gains nothing, so they are taken to be passing.
        futile, company = _ramp(pace, fastest, max_speed), len(people) > 1
        doubt = _ramp(belief.evidence + prior + futile * tuning.DOUBTED, tuning.BELIEVED, tuning.DOUBTED)
        discount = tuning.DISCOUNT_IN_COMPANY if company else max(tuning.DISCOUNT_ALONE, futile)
        person.x, person.y, person.margin, person.doubt = x, y, margins[p], doubt
        # A walker's head sways with each step, so their course lies between its present and past velocity.
        person.vx, person.vy = vx + doubt / 2 * (past_vx - vx), vy + doubt / 2 * (past_vy - vy)
        person.chase_speed = speed + company * doubt * (slowest - speed)
        person.chase_weight = 1 - doubt * discount
        person.relief = tuning.RELIEF + company * doubt * tuning.RELIEF_IN_COMPANY

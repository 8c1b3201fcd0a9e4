"""How much of a chaser each person is, from how they have been moving.

Treating everyone as a fast chaser would leave no time for the task, and has the drone flee ahead of people
whom a step aside would let pass. Walking straight at the drone proves nothing, since it may only be in the
way: a chaser is someone who turns after it.
"""

from __future__ import annotations

import math

import numpy as np

from mclq_core.cache import kernel
from mclq_core.flight.command import STEP_SECONDS
from mclq_core.flight.drone import Motion
from mclq_core.flight.limits import entry_point
from mclq_core.flight.tracks import AT_REST, WALKING, Crowd

# One person as the look ahead plays them.
PLAYER = np.dtype([(name, float) for name in (
    "x", "y", "vx", "vy",
    "margin",  # m to keep from them beyond the usual
    "doubt",  # from 0, for someone who is surely giving chase, to 1
    "chase_speed",  # m/s at which they would chase
    "chase_weight",  # the share of what that chase would cost that counts
    "relief",  # a meeting t s away counts as relief · t² m wider, since there is time to plan again
)])  # fmt: skip
_BELIEF = np.dtype([("approach_speed", float), ("evidence", float)])

_HURRY = 1.05  # a chaser is played a little faster than they have come so far
_OUTRUN = 0.85  # of the drone's top speed: against anyone faster every escape is as bad as any other
_AIMS = (-0.5, 0.0, 0.5, 1.0)  # s ahead of the drone; a chaser who is turning heads behind it
_AIMED_PAST, _AIMED_AT = 0.85, 0.97  # cosines of the angle between their course and the nearest aim
_RISE, _FALL = 0.7, 2.5  # s in which the speed of approach is learnt, and forgotten
_TURN = 0.2  # m/s of their past velocity that lies across their present one, in a clear turn
# Evidence is the log-odds of a chase, for someone alone with the drone. In company each is less likely.
_FOR, _AGAINST = 1.2, 1.5  # a second of turning after the drone, and of heading elsewhere
_FADES = 15.0  # s of standing
_LEAST, _MOST = -1.2, 3.2
_IN_COMPANY = 1.3  # the odds fall with this power of the number of people
_DOUBTED, _BELIEVED = -0.5, 0.7
# How much a doubted chase is discounted. In company, a hedge against one person leads into another's way.
_DISCOUNT_ALONE, _DISCOUNT_IN_COMPANY = 0.2, 0.6
_RELIEF, _RELIEF_IN_COMPANY = 0.01, 0.04  # m/s²


class Pursuit:
    def __init__(self) -> None:
        self._names: tuple[str, ...] = ()
        self._beliefs = np.zeros(0, _BELIEF)

    def update(self, elapsed: float, crowd: Crowd, motion: Motion, max_speed: float) -> np.ndarray:
        """A PLAYER for each person."""
        if crowd.names != self._names:
            before = dict(zip(self._names, self._beliefs.tolist(), strict=True))
            self._names = crowd.names
            self._beliefs = np.array([before.get(name, (0.0, 0.0)) for name in crowd.names], _BELIEF)
        players, drone = np.empty(len(crowd.names), PLAYER), np.array(motion, float)
        seen = crowd.positions, crowd.velocities, crowd.past_velocities, crowd.margins
        _judge(float(min(elapsed, STEP_SECONDS)), *seen, drone, max_speed, self._beliefs, players)
        return players


@kernel
def _ramp(value: float, zero: float, one: float) -> float:
    return min(max((value - zero) / (one - zero), 0.0), 1.0)


@entry_point
def _judge(
    elapsed: float, positions: np.ndarray, velocities: np.ndarray, past: np.ndarray, margins: np.ndarray,
    drone: np.ndarray, max_speed: float, beliefs: np.ndarray, players: np.ndarray,
) -> None:  # fmt: skip
    # Anyone, even someone who stands, may give chase at a slow walk.
    fastest, slowest = _OUTRUN * max_speed, min(WALKING, max_speed / 2)
    for p in range(len(players)):
        player, belief, prior = players[p], beliefs[p], -_IN_COMPANY * math.log(len(players))
        x, y, vx, vy = positions[p, 0], positions[p, 1], velocities[p, 0], velocities[p, 1]
        pace, cosine = math.sqrt(vx * vx + vy * vy) + 1e-9, 0.0
        for lead in _AIMS:
            dx, dy = drone[0] + lead * drone[2] - x, drone[1] + lead * drone[3] - y
            cosine = max(cosine, (dx * vx + dy * vy) / (pace * math.sqrt(dx * dx + dy * dy + 1e-12)))
        speed = max(belief.approach_speed, slowest)
        approach = _HURRY * pace * cosine * cosine
        speed += (approach - speed) * elapsed / (_RISE if approach > speed else _FALL)
        belief.approach_speed = speed = min(max(speed, slowest), fastest)

        turned = abs(past[p, 0] * vy - past[p, 1] * vx) / pace
        moving, aimed = _ramp(pace, AT_REST / 2, AT_REST), _ramp(cosine, _AIMED_PAST, _AIMED_AT)
        rate = aimed * _ramp(turned, _TURN / 3, _TURN) * _FOR - (1 - aimed) * _AGAINST
        rate = moving * rate - (1 - moving) * belief.evidence / _FADES
        belief.evidence = min(max(belief.evidence + elapsed * rate, _LEAST), _MOST - prior)

        # Against someone who could not be outrun a hedge gains nothing, so they are taken to be passing.
        futile, company = _ramp(pace, fastest, max_speed), len(players) > 1
        doubt = _ramp(belief.evidence + prior + futile * _DOUBTED, _BELIEVED, _DOUBTED)
        player.x, player.y, player.margin, player.doubt = x, y, margins[p], doubt
        # A walker's head sways with each step, so their course lies between its present and past velocity.
        player.vx, player.vy = vx + doubt / 2 * (past[p, 0] - vx), vy + doubt / 2 * (past[p, 1] - vy)
        player.chase_speed = speed + company * doubt * (slowest - speed)
        player.chase_weight = 1 - doubt * (_DISCOUNT_IN_COMPANY if company else max(_DISCOUNT_ALONE, futile))
        player.relief = _RELIEF + company * doubt * _RELIEF_IN_COMPANY

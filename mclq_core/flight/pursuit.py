"""How much of a chaser each person is, from how they have been moving.

Treating everyone as a fast chaser would leave no time for the task, and has the drone flee ahead of people
whom a step aside would let pass.
"""

from __future__ import annotations

import math

import numpy as np

from mclq_core.cache import kernel
from mclq_core.flight.drone import Motion
from mclq_core.flight.limits import entry_point
from mclq_core.flight.tracks import Crowd

LEAST_SPEED = 0.55  # m/s at which anyone, even someone standing, is taken to be able to give chase
_OUTRUN = 0.85  # of the drone's top speed: against anyone faster every escape is as bad as any other
_AIMS = (-0.5, 0.0, 0.5, 1.0)  # s ahead of the drone; a chaser who is turning heads behind it
_RISE, _FALL = 0.7, 2.5  # s in which the speed of approach is learnt, and forgotten
# Evidence is the log-odds of a chase, for someone alone with the drone. In company each is less likely.
_FOR, _AGAINST, _FADES = 1.0, 1.5, 15.0  # a second of heading at the drone, and elsewhere; s of standing
_LEAST, _MOST = -1.2, 3.2
_IN_COMPANY = 1.3  # the odds fall with this power of the number of people
_DOUBTED, _BELIEVED = -0.5, 0.7


class Pursuit:
    def __init__(self) -> None:
        self._names: tuple[str, ...] = ()
        self._known = np.zeros((0, 2))  # each one's speed of approach, and the evidence

    def update(self, elapsed: float, crowd: Crowd, motion: Motion, max_speed: float) -> np.ndarray:
        """A row for each person: x, y, vx, vy, their speed in a chase, their stale margin, and the doubt.

        The doubt runs from 0, for someone who is surely giving chase, to 1.
        """
        if crowd.names != self._names:
            before = dict(zip(self._names, self._known.tolist(), strict=True))
            self._names = crowd.names
            self._known = np.array([before.get(name, (0.0, 0.0)) for name in crowd.names]).reshape(-1, 2)
        rows, drone = np.empty((len(crowd.names), 7)), np.array(motion, float)
        _judge(
            float(min(elapsed, 0.1)),
            crowd.positions,
            crowd.velocities,
            crowd.stale,
            drone,
            max_speed,
            self._known,
            rows,
        )
        return rows


@kernel
def _ramp(value: float, zero: float, one: float) -> float:
    return min(max((value - zero) / (one - zero), 0.0), 1.0)


@entry_point
def _judge(
    elapsed: float, positions: np.ndarray, velocities: np.ndarray, stale: np.ndarray, drone: np.ndarray,
    max_speed: float, known: np.ndarray, rows: np.ndarray,
) -> None:  # fmt: skip
    fastest, slowest = _OUTRUN * max_speed, min(LEAST_SPEED, 0.5 * max_speed)
    for p in range(len(rows)):
        x, y, vx, vy = positions[p, 0], positions[p, 1], velocities[p, 0], velocities[p, 1]
        speed, evidence, prior = max(known[p, 0], slowest), known[p, 1], -_IN_COMPANY * math.log(len(rows))
        pace, cosine = math.sqrt(vx * vx + vy * vy) + 1e-9, 0.0
        for lead in _AIMS:
            dx, dy = drone[0] + lead * drone[2] - x, drone[1] + lead * drone[3] - y
            cosine = max(cosine, (dx * vx + dy * vy) / (pace * math.sqrt(dx * dx + dy * dy + 1e-12)))
        approach = min(1.05 * pace * cosine * cosine, 1.2 * fastest)
        speed += (approach - speed) * elapsed / (_RISE if approach > speed else _FALL)
        known[p, 0] = speed = min(max(speed, slowest), fastest)
        moving, aimed = _ramp(pace, 0.12, 0.25), _ramp(cosine, 0.85, 0.97)
        rate = moving * (aimed * _FOR - (1 - aimed) * _AGAINST) - (1 - moving) * evidence / _FADES
        known[p, 1] = evidence = min(max(evidence + elapsed * rate, _LEAST), _MOST - prior)
        doubt = _ramp(evidence + prior, _BELIEVED, _DOUBTED)
        for j, value in enumerate((x, y, vx, vy, speed + doubt * (slowest - speed), stale[p], doubt)):
            rows[p, j] = value

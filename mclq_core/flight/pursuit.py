"""How much of a chaser each person is, from how they have been moving.

Treating everyone as a fast chaser would leave no time for the task, and has the drone flee ahead of people
whom a step aside would let pass.
"""

from __future__ import annotations

import math

import numpy as np

from mclq_core.flight.drone import Motion
from mclq_core.flight.tracks import Crowd

LEAST_SPEED = 0.55  # m/s at which anyone, even someone standing, is taken to be able to give chase
_OUTRUN = 0.85  # of the drone's top speed: against anyone faster every escape is as bad as any other
_AIMS = (-0.5, 0.0, 0.5, 1.0)  # s ahead of the drone; a chaser who is turning heads behind it
_RISE, _FALL = 0.7, 2.5  # s in which the speed of approach is learnt, and forgotten
# Evidence is the log-odds of a chase, for someone alone with the drone. In company each is less likely.
_FOR, _AGAINST, _FADES = 1.0, 1.5, 15.0  # a second of heading at the drone, and elsewhere; s of standing
_LEAST, _MOST = -1.2, 3.2
_DOUBTED, _BELIEVED = -0.5, 0.7


def _ramp(value: float, zero: float, one: float) -> float:
    share = (value - zero) / (one - zero)
    return 0.0 if share < 0.0 else 1.0 if share > 1.0 else share


class Pursuit:
    def __init__(self) -> None:
        self._known: dict[str, tuple[float, float]] = {}  # the speed of approach, and the evidence

    def update(self, elapsed: float, crowd: Crowd, motion: Motion, max_speed: float) -> np.ndarray:
        """A row for each person: x, y, vx, vy, their speed in a chase, their stale margin, and the doubt.

        The doubt runs from 0, for someone who is surely giving chase, to 1.
        """
        known, rows, elapsed = {}, [], min(elapsed, 0.1)
        fastest, prior = _OUTRUN * max_speed, -math.log(max(len(crowd.names), 1))
        slowest = min(LEAST_SPEED, 0.5 * max_speed)
        aims = [(motion[0] + lead * motion[2], motion[1] + lead * motion[3]) for lead in _AIMS]
        columns = crowd.names, crowd.positions.tolist(), crowd.velocities.tolist(), crowd.stale.tolist()
        for name, (x, y), (vx, vy), stale in zip(*columns, strict=True):
            speed, evidence = self._known.get(name, (slowest, 0.0))
            pace = math.hypot(vx, vy) + 1e-9
            closing = max(
                [((ax - x) * vx + (ay - y) * vy) / (math.hypot(ax - x, ay - y) + 1e-9) for ax, ay in aims]
            )
            cosine = _ramp(closing, 0.0, pace)
            approach = min(1.05 * pace * cosine * cosine, 1.2 * fastest)
            speed += (approach - speed) * elapsed / (_RISE if approach > speed else _FALL)
            speed = min(max(speed, slowest), fastest)
            moving, aimed = _ramp(pace, 0.12, 0.25), _ramp(cosine, 0.85, 0.97)
            rate = moving * (aimed * _FOR - (1 - aimed) * _AGAINST) - (1 - moving) * evidence / _FADES
            evidence = min(max(evidence + elapsed * rate, _LEAST), _MOST - prior)
            doubt = _ramp(evidence + prior, _BELIEVED, _DOUBTED)
            known[name] = speed, evidence
            rows.append((x, y, vx, vy, speed + doubt * (slowest - speed), stale, doubt))
        self._known = known
        return np.array(rows).reshape(-1, 7)

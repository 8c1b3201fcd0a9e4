"""The last resort: bending a plan that comes too close, or gives up its way out, towards the best escape."""

from __future__ import annotations

import math
from collections.abc import Callable

from mclq_core.flight.caution import Caution
from mclq_core.flight.check import Verdict
from mclq_core.flight.command import INTRUSION_METRES, Status
from mclq_core.flight.outlook import BAND
from mclq_core.flight.situation import Situation

_ALLOWED_LOSS = 0.05  # m of long-run value that a plan may give up below the BAND
_COMMITMENT = 1.5  # m that count as given up, for each m by which the value is already below that
_TAKE_OVER = 0.15  # m of value lost, or of clearance lacking, at which the escape takes over
_BEND_IN, _BEND_OUT = 0.3, 0.1  # the share of the way that the bend moves in a tick
_TOUCH = 0.35  # m: an escape that comes this close is none, until one is found that is no intrusion
_SHUNNED_WITHIN = 2.0  # m


class LastResort:
    def __init__(self) -> None:
        self._bend: float | None = None
        self._cornered = False

    def review(
        self, verdict: Verdict, situation: Situation, caution: Caution, judge: Callable[..., Verdict]
    ) -> tuple[Verdict, Status]:
        """The plan to fly, and the status. `judge(commands, shunned=...)` flies a plan in the model."""
        outlook, crowd = situation.outlook, situation.crowd
        bend = self._blended(situation, caution, verdict.clearance(caution.assured_stray))
        bent = verdict.commands
        if bend:
            bent = situation.without_jolt(bent + bend * (outlook.escape - bent))
        if outlook.closest < (INTRUSION_METRES if self._cornered else _TOUCH):
            distances, nearest = situation.distances(), situation.nearest()
            # Someone who is already close, in the open, is still run from.
            self._cornered |= bool(outlook.closest < 0.5 * distances[nearest] - crowd.stale[nearest])
            if self._cornered:
                shunned = crowd.positions[distances < max(_SHUNNED_WITHIN, distances[nearest] + 1e-6)]
                return judge(bent, shunned=shunned), "cornered"
        self._cornered = False
        if bend:
            return judge(bent), "escape"
        return verdict, "clear" if verdict.clearance(caution.stray) >= caution.floor else "escape"

    def _blended(self, situation: Situation, caution: Caution, clearance: float) -> float:
        """How far to bend, from 0 to 1. It moves smoothly, so that the command does."""
        outlook = situation.outlook
        if outlook.now == math.inf:
            self._bend = 0.0
            return 0.0
        tight, kept = caution.wanted - BAND, outlook.now - _ALLOWED_LOSS
        loss = min(tight, kept) - outlook.planned[0]
        # Where little is left, the game would hesitate between ways out, so the escape takes over anyway.
        # One passer-by alone leaves little only if they give chase, which is no ground for that.
        if len(situation.crowd.names) > 1 or outlook.chased == 1.0:
            loss += _COMMITMENT * max(tight - kept, 0.0)
        shortfall = (caution.floor - clearance) / _TAKE_OVER
        if self._bend is None:  # there is no last plan to have given anything up
            self._bend = min(max(shortfall, 0.0), 1.0)
        else:
            needed = min(max(loss / _TAKE_OVER, shortfall, 0.0), 1.0)
            self._bend += (needed - self._bend) * (_BEND_IN if needed > self._bend else _BEND_OUT)
        return self._bend if self._bend > 0.01 else 0.0

"""How much of the margin and the clearance there is room for. Room to escape outranks both.

Both keep the drone further from a person, and so nearer to a wall. Up to their defaults they always count in
full. Beyond them they draw the drone, gently, to where the long-run value is higher, which is always safer;
and the game is given as much more of them as that value then has to spare.
"""

from __future__ import annotations

import math

from mclq_core.flight import check
from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.outlook import Outlook
from mclq_core.parameters import Values

ASSURED_MARGIN, ASSURED_CLEARANCE = 2.0, 0.95  # m²/s², m
_BEYOND_CLEARANCE, _FOR_MARGIN = 0.11, 0.06  # m of long-run value to keep above the clearance, and for that λ
_WISHED, _PUSH = 0.8, 0.05  # the share of the further distance that V should gain, and m of it at a time
_BLEND = 0.1  # of the spare distance, renewed at each tick


class Caution:
    """What `lambda`, `clearance` and `min_clearance` come to."""

    def __init__(self, values: Values) -> None:
        self._margin, self._clearance = values["lambda"], values["clearance"]
        self._assured = min(self._margin, ASSURED_MARGIN), min(self._clearance, ASSURED_CLEARANCE)
        self.stray, self.assured_stray = check.reach(self._margin), check.reach(self._assured[0])
        self._further = float(self.stray[-1] - self.assured_stray[-1]), self._clearance - self._assured[1]
        self.floor = min(values["min_clearance"], self._clearance)
        beyond = _BEYOND_CLEARANCE + _FOR_MARGIN * math.sqrt(self._assured[0] / ASSURED_MARGIN)
        self.wanted = max(self._assured[1], self.floor) + beyond
        self.wished = self.wanted + _WISHED * sum(self._further)
        self.passing = self.wished - _FOR_MARGIN  # m at which a route passes someone who stands

    def raised(self, outlook: Outlook) -> Outlook:
        """`outlook`, asking a little more than each state has, up to what is wished for."""
        if self.wished > self.wanted:
            outlook.lacking[:, 0] += [
                min(max(value, self.wanted) + _PUSH, self.wished) - self.wanted if value < math.inf else 0.0
                for value in outlook.planned
            ]
        return outlook

    def spare(self, before: float, outlook: Outlook) -> float:
        """The metres to spare, moved on by a tick from `before`."""
        now = min(outlook.now, *outlook.planned, self.wanted + sum(self._further) + 1.0) - self.wanted
        return before + _BLEND * (now - before)

    def afforded(self, spare: float) -> tuple[float, float]:
        """The margin λ and the clearance to play the game with."""
        if max(spare, 0.0) >= sum(self._further):
            return self._margin, self._clearance
        share = max(spare, 0.0) / sum(self._further)
        root = math.sqrt(self._assured[0]) + share * self._further[0] / (STEP_SECONDS * math.sqrt(STEPS))
        return root * root, self._assured[1] + share * self._further[1]

"""The drone's present motion, from late fixes and the commands sent since."""

from __future__ import annotations

import math
from collections import deque

from mclq_core.flight.command import TICK_SECONDS
from mclq_core.flight.estimate import tuning
from mclq_core.flight.estimate.tracks import gains
from mclq_core.flight.model.motion import Motion
from mclq_core.flight.model.response import DELAY, Axis, Response
from mclq_core.parameters import Values


class DroneFilter:
    def __init__(self) -> None:
        self._time = -math.inf
        self._axes: list[Axis] = [(0.0, 0.0, 0.0, 0.0)] * 2
        # Each with the time from which it acts.
        self._commands: deque[tuple[float, float, float]] = deque([(-math.inf, 0.0, 0.0)], maxlen=1000)

    @property
    def last_command(self) -> tuple[float, float]:
        return self._commands[-1][1:]

    def sent(self, t: float, vx: float, vy: float) -> None:
        self._commands.append((t + DELAY, vx, vy))

    def update(self, t: float, x: float, y: float, age: float, values: Values) -> Motion:
        """Take a fix, and predict from it to when a command that is sent at `t` begins to act."""
        time, response = t - min(age, tuning.COAST_SECONDS) - values["latency"], Response.of(values)
        interval = time - self._time
        if interval >= tuning.SAME_FIX:
            at_rest = [(x, 0.0, 0.0, 0.0), (y, 0.0, 0.0, 0.0)]
            axes = self._predict(time, response) if interval < tuning.COAST_SECONDS else at_rest
            misses = x - axes[0][0], y - axes[1][0]
            has_jumped = math.hypot(*misses) > tuning.JUMP
            to_position, to_velocity = (1.0, 0.0) if has_jumped else gains(interval, tuning.DRONE_MEMORY)
            self._time = time
            self._axes = [
                (position + to_position * miss, velocity + to_velocity * miss, acceleration, lead)
                for (position, velocity, acceleration, lead), miss in zip(axes, misses, strict=True)
            ]
            while len(self._commands) > 1 and self._commands[1][0] <= time:
                self._commands.popleft()
        (x, vx, ax, lead_x), (y, vy, ay, lead_y) = self._predict(t + DELAY, response)
        return Motion(x, y, vx, vy, ax, ay, lead_x, lead_y)

    def _predict(self, until: float, response: Response) -> list[Axis]:
        (east, north), now = self._axes, self._time
        ends = [min(command[0], until) for command in self._commands][1:]
        for (_, ux, uy), end in zip(self._commands, [*ends, until], strict=True):
            while end - now > 1e-6:
                step = min(end - now, TICK_SECONDS)
                east, north, now = response.step(east, ux, step), response.step(north, uy, step), now + step
        return [east, north]

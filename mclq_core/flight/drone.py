"""The drone's present position and velocity, from late fixes and the commands sent since."""

from __future__ import annotations

import math
from collections import deque

from mclq_core.flight.command import TICK_SECONDS
from mclq_core.flight.tracks import JUMP, SAME_FIX, gains
from mclq_core.parameters import Values

MEMORY = 0.08  # s over which the filter forgets; the model of the velocity loop does the rest
LONGEST_GAP = 0.5  # s beyond which the model is not trusted

Motion = tuple[float, float, float, float]  # x, y, vx, vy


class DroneFilter:
    def __init__(self) -> None:
        self._time = -math.inf
        self._motion: Motion = (0.0, 0.0, 0.0, 0.0)
        self._commands: deque[tuple[float, float, float]] = deque([(-math.inf, 0.0, 0.0)], maxlen=1000)

    @property
    def last_command(self) -> tuple[float, float]:
        return self._commands[-1][1:]

    def sent(self, t: float, vx: float, vy: float) -> None:
        self._commands.append((t, vx, vy))

    def update(self, t: float, x: float, y: float, age: float, values: Values) -> Motion:
        """Take a fix, and predict from it to `t`."""
        time = t - min(age, LONGEST_GAP) - values["latency"]
        interval = time - self._time
        if interval >= SAME_FIX:
            px, py, vx, vy = self._predict(time, values) if interval < LONGEST_GAP else (x, y, 0.0, 0.0)
            miss_x, miss_y = x - px, y - py
            if math.hypot(miss_x, miss_y) > JUMP:
                px, py, miss_x, miss_y = x, y, 0.0, 0.0
            to_position, to_velocity = gains(interval, MEMORY)
            self._time = time
            self._motion = (
                px + to_position * miss_x,
                py + to_position * miss_y,
                vx + to_velocity * miss_x,
                vy + to_velocity * miss_y,
            )
            while len(self._commands) > 1 and self._commands[1][0] <= time:
                self._commands.popleft()
        return self._predict(t, values)

    def _predict(self, until: float, values: Values) -> Motion:
        (x, y, vx, vy), now = self._motion, self._time
        lag, max_accel = values["drone.lag"], values["drone.max_accel"]
        ends = [min(command[0], until) for command in self._commands][1:]
        for (_, ux, uy), end in zip(self._commands, [*ends, until], strict=True):
            while end - now > 1e-6:
                step = min(end - now, TICK_SECONDS)
                rate = step * min(1 / lag, max_accel / max(math.hypot(ux - vx, uy - vy), 1e-9))
                vx, vy = vx + rate * (ux - vx), vy + rate * (uy - vy)
                x, y, now = x + step * vx, y + step * vy, now + step
        return x, y, vx, vy

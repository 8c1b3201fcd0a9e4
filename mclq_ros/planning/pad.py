"""What a gamepad's buttons and sticks ask for. Every method takes the time on a steady clock."""

from __future__ import annotations

import math
from collections.abc import Sequence

from mclq_core.parameters import Values
from mclq_ros.parameters.gamepad import BUTTONS, GAMEPAD, NUMBERS, STICKS

REPEAT_SECONDS = 0.25  # between orders to come down while their button is held, in case one is lost
MAPPED_SIZES = (15, 6), (21, 6)  # the buttons and axes of `game_controller_node`, before and since SDL 2.0.14


class Pad:
    def __init__(self, settings: Values) -> None:
        """`settings` are the gamepad node's; the caller keeps them current."""
        self._settings = settings
        self._heard = -math.inf
        self._ordered: dict[str, float] = {}  # when each button that is down last gave its order
        self._stick = 0.0, 0.0
        self._missing: list[str] = []
        self._unmapped = False  # the default numbers may mean any button

    def hear(self, now: float, buttons: Sequence[int], axes: Sequence[float]) -> str | None:
        """Takes one message, and returns the order that it gives the bridge, if any. Coming down wins."""
        settings, was_silent, self._heard = self._settings, self.silent(now), now
        has_defaults = all(settings[name] == GAMEPAD[name].default for name in NUMBERS)
        self._unmapped = has_defaults and (len(buttons), len(axes)) not in MAPPED_SIZES
        self._missing = [name for name in BUTTONS.values() if settings[name] >= len(buttons)]
        down = [o for o, name in BUTTONS.items() if name not in self._missing and buttons[settings[name]]]
        self._missing += [name for name in STICKS if settings[name] >= len(axes)]
        x, y = (math.nan if name in self._missing else axes[settings[name]] for name in STICKS)
        self._stick = (x, y) if math.isfinite(x + y) else (0.0, 0.0)

        before, self._ordered = self._ordered, {order: self._ordered.get(order, now) for order in down}
        if not down:
            return None
        order = down[0]
        if order == "takeoff":
            # Only a press that was seen to begin, on a pad that can also stop the drone.
            able = not set(self._missing).intersection(BUTTONS.values())
            return order if able and not was_silent and order not in before else None
        if order in before and now - before[order] < REPEAT_SECONDS:
            return None
        self._ordered[order] = now
        return order

    def silent(self, now: float) -> bool:
        return bool(now - self._heard > self._settings["gamepad.timeout"])

    def velocity(self, now: float) -> tuple[float, float]:
        """The velocity that the stick asks for, along the flight frame's x and y."""
        (x, y), dead_zone = self._stick, self._settings["gamepad.dead_zone"]
        travel = math.hypot(x, y)
        if self.silent(now) or travel <= dead_zone:
            return 0.0, 0.0
        scale = self._settings["gamepad.speed"] * (min(travel, 1.0) - dead_zone) / (1.0 - dead_zone) / travel
        return scale * x, scale * y

    def problem(self, now: float) -> str:
        """Why the pad cannot be relied on, or ""."""
        if self.silent(now):
            return "No pad on the topic joy: its stop button does nothing. Plug it in, and run its driver"
        if self._missing:
            return f"This pad lacks what is named by {', '.join(self._missing)}. Set lower numbers"
        if self._unmapped:
            return (
                "This driver passes on the pad's own button numbers, so B may not be the stop. "
                "Run game_controller_node instead of joy_node, or set the gamepad.* numbers"
            )
        return ""

"""From the newest inputs to one call of the pilot. Every method takes the time on the node's clock."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from mclq_core.flight.command import TICK_SECONDS, Command
from mclq_core.flight.plugins.guard import PluginError
from mclq_core.flight.plugins.loading import loaded_class, plugins_in
from mclq_core.flight.settings import PILOT
from mclq_core.parameters import ParameterError, Values
from mclq_ros.parameters.planner import slow_changes
from mclq_ros.tracking.clock import Delays
from mclq_ros.tracking.people import Points, as_points

if TYPE_CHECKING:
    from mclq_core import Pilot

Vector = tuple[float, float, float]

POSE_TIMEOUT = 0.2  # s of age of the drone's pose at which commands stop
ERROR_SECONDS = 1.0  # for which an error stands after its cause was last seen
RETRY_SECONDS = 2.0  # after which a plug-in that has failed is tried again, while the drone is on the floor
SOLVE_BUDGET = TICK_SECONDS / 2  # the rest is for messages, and for a busy machine
_UNKNOWN = (math.nan, math.nan, math.nan)
_STILL = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Tick:
    """Exactly what the pilot was given, and what it decided."""

    number: int
    reset: bool
    parameters: Values  # all of the pilot's after a reset, else those that changed
    time: float
    drone: Vector
    drone_age: float
    people: dict[str, Points]
    ages: dict[str, float]
    desired: Vector
    hold: bool
    command: Command
    solve_time: float


class PlanningLoop:
    def __init__(self, pilot: Pilot, settings: Values, shares_clock: bool = False) -> None:
        """`settings` are the planner's; the caller keeps them current.

        In simulated time every node `shares_clock`, and there is no other computer's to learn.
        """
        self._pilot, self._settings, self._shares_clock = pilot, settings, shares_clock
        _check_fits(pilot.tick_seconds({}), settings)
        self.ticks = self.late_ticks = 0
        self._changed: dict[str, Any] = {}
        self._state: str | None = None
        self._restart()

    def _restart(self) -> None:
        self._now = -math.inf
        self._reset = True
        self._deadline: float | None = None
        self._failed_at = math.inf  # when a plug-in did
        self._errors: dict[str, tuple[float, str]] = {}
        self._pose_delays, self._people_delays = Delays(), Delays()
        # Each input with the time at which it held.
        self._drone: tuple[float, Vector] | None = None
        self._people: tuple[float, dict[str, tuple[Points, float]]] | None = None
        self._desired = -math.inf, _STILL

    def update(self, changes: Values) -> None:
        """Passes checked changes to the pilot, unless its tick would then take too long."""
        changes = {name: value for name, value in changes.items() if name in PILOT}
        wanted = {**self._pilot.parameters, **changes}
        if slow_changes(self._pilot.parameters, wanted):
            self._replace_pilot(wanted)
            return
        seconds = self._pilot.tick_seconds(changes)
        if seconds > self._pilot.tick_seconds({}):
            _check_fits(seconds, {**self._settings, **changes})
        self._pilot.update(changes)
        self._changed.update(changes)

    def _replace_pilot(self, parameters: Values) -> None:
        """A new pilot is compiled and warmed up whole, so that none of that is left for the air."""
        for role, name in plugins_in(parameters).items():
            loaded_class(role, name)  # or the new pilot would import it
        try:
            pilot = type(self._pilot).from_parameters(parameters)
        except PluginError as error:
            raise ParameterError(f"In its first call, {error}.") from None
        _check_fits(pilot.tick_seconds({}), parameters)
        self._pilot, self._reset, self._deadline = pilot, True, None

    def on_pose(self, now: float, frame: str, position: Vector, stamp: float = 0.0) -> None:
        """`stamp` is when it was measured, on the bridge's clock; zero is no stamp."""
        self._advance(now)
        age = self._pose_delays.of(stamp, now)
        if not self._in_frame("drone/pose", frame):
            self._drone = None
        elif age is not None and all(map(math.isfinite, position)):
            self._drone = now - age, position
            if age > POSE_TIMEOUT:
                late = f"drone/pose arrives over {POSE_TIMEOUT:g} s after its stamp."
                self._errors["drone/pose"] = now, f"{late} Check its source, and its computer's clock."

    def on_bridge_stamp(self, now: float, stamp: float) -> None:
        """Takes the stamp of a flight status, which shows the clock that stamps the poses."""
        self._advance(now)
        if not self._shares_clock:
            self._pose_delays.hear_clock(stamp, now)

    def on_people(
        self, now: float, frame: str, people: Iterable[tuple[str, ArrayLike, float]], stamp: float = 0.0
    ) -> None:
        """Each person is a name, one point or several, and their age when this was sent at `stamp`."""
        self._advance(now)
        if not self._in_frame("people", frame):
            self._people = None
            return
        if not self._shares_clock:
            self._people_delays.hear_clock(stamp, now)
        if (delay := self._people_delays.of(stamp, now)) is None:
            return
        fixes: dict[str, tuple[Points, float]] = {}
        for name, place, age in people:
            while name in fixes:  # two people of one name are still two people
                name += "'"
            points = as_points(place)
            is_known = math.isfinite(age)
            fixes[name] = (points, max(age, 0.0)) if is_known else ((_UNKNOWN,) * len(points), math.inf)
        self._people = now - delay, fixes

    def on_desired(self, now: float, frame: str, velocity: Vector) -> None:
        self._advance(now)
        usable = self._in_frame("desired_vel", frame) and all(map(math.isfinite, velocity))
        self._desired = now, velocity if usable else _STILL

    def on_flight_state(self, state: str) -> None:
        takes_off = state == "taking_off" and self._state != state
        has_landed = state == "grounded" and self._state == "landing"  # or it would go on setting down
        self._reset |= takes_off or has_landed
        self._state = state

    def tick(self, now: float) -> Tick | None:
        """None where there must be no command; `waiting_for` and `errors` then say why."""
        self._advance(now)
        if self._drone is None or self._people is None or self.waiting_for(now):
            return None
        self._reset |= self._state == "grounded" and now - self._failed_at > RETRY_SECONDS
        reset, drone, drone_age = self._reset, self._drone[1], now - self._drone[0]
        heard, fixes = self._people
        people = {name: points for name, (points, _) in fixes.items()}
        ages = {name: age + now - heard for name, (_, age) in fixes.items()}
        desired = self._desired[1] if now - self._desired[0] <= self._settings["desired_timeout"] else _STILL
        hold = self._state not in (None, "flying")
        began = time.perf_counter()
        try:
            if reset:
                self._pilot.reset()
            command = self._pilot.step(
                now, drone, people, ages=ages, drone_age=drone_age, desired=desired, hold=hold
            )
        except ValueError as error:
            self._errors["pilot"] = now, f"The pilot refused its input: {error}"
            self._reset = True  # no plan records this call, so the next one must not depend on it
            return None
        seconds = time.perf_counter() - began
        if reset or not command.fault:
            self._failed_at = math.inf
        if command.fault:
            self._failed_at, self._errors["plug-in"] = (
                min(self._failed_at, now),
                (now, f"Failed: {command.fault}."),
            )
        parameters = dict(self._pilot.parameters) if reset else self._changed
        self._reset, self._changed = False, {}
        self.ticks += 1
        return Tick(
            self.ticks - 1,
            reset,
            parameters,
            now,
            drone,
            drone_age,
            people,
            ages,
            desired,
            hold,
            command,
            seconds,
        )

    def count_late(self, deadline: float, finished: float) -> None:
        """Counts the period that ends at `deadline` if its work overran it, and each one that was skipped."""
        if self.ticks:
            periods = 1 if self._deadline is None else round((deadline - self._deadline) / TICK_SECONDS)
            self.late_ticks += max(periods - 1, 0) + (finished > deadline)
            self._deadline = deadline

    def waiting_for(self, now: float) -> list[str]:
        """The topics without which there is no command."""
        no_pose = self._drone is None or now - self._drone[0] > POSE_TIMEOUT
        return ["drone/pose"] * no_pose + ["people"] * (self._people is None)

    def errors(self, now: float) -> list[str]:
        return [message for when, message in self._errors.values() if now - when <= ERROR_SECONDS]

    def _in_frame(self, topic: str, frame: str) -> bool:
        ours = self._settings["frame"]
        if frame.lstrip("/") in ("", ours.lstrip("/")):
            return True
        message = (
            f"{topic} is in frame '{frame}', but 'frame' is '{ours}'. Publish it in '{ours}', or set 'frame'."
        )
        self._errors[topic] = self._now, message
        return False

    def _advance(self, now: float) -> None:
        if now < self._now:  # a replay went back, so what was heard lies in the future
            self._restart()
        self._now = now


def _check_fits(seconds: float, settings: Values) -> None:
    if seconds > SOLVE_BUDGET:
        raise ParameterError(
            f"M x N = {settings['M']} x {settings['N']} would take about {seconds * 1e3:.0f} ms here, "
            f"and the solver may use {SOLVE_BUDGET * 1e3:.0f} ms of each {TICK_SECONDS * 1e3:.0f} ms tick. "
            "Lower M or N."
        )

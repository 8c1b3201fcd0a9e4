"""What the drone does once commands stop: it coasts, or it lands on a plan that came with the last one."""

from __future__ import annotations

import math

from mclq_core.flight.filter.tuning import DESCENT_SPEED
from mclq_core.parameters import Values
from mclq_ros.bridge.drift import Drift
from mclq_ros.bridge.limits import REST_MARGIN
from mclq_ros.bridge.motion import Motion
from mclq_ros.bridge.signals import Fallback

# With `link_loss: land`, in seconds after the last command.
BRAKE_AFTER = 0.08  # longer than the bridge's own longest pause, 50 ms
SINK_AFTER = 0.4  # a shorter gap leaves the drone at its height, and the flight goes on
SINK_SPEED = 1.0  # m/s; quick, since a drone without positions drifts further with every moment

_SPARE_DESCENT = 1.2  # times the height
_TILT_SECONDS = 0.3  # that braking takes beyond speed / deceleration
_TURNING_DOWN = 0.25  # s after the last command, until a descent has its speed
_OVERSHOOT = 1.15  # a drone's true speed can pass its limit by about this much
_GRAVITY = 9.81


def lands_itself(settings: Values) -> bool:
    return bool(settings["link_loss"] == "land")


def plan_fallback(
    height: float, climb: float, deadline: float, motion: Motion, drift: Drift | None
) -> Fallback:
    """For a drone `height` above the floor, which is to keep the vertical speed `climb` while it brakes.

    A protective landing has a `deadline` instead: the seconds in which it must be down.
    `drift` is given if the drone loses its positions together with its commands.
    """
    falling = max(height, 0.0) / SINK_SPEED
    at_rest = BRAKE_AFTER + _TILT_SECONDS + abs(motion.velocity) / motion.response.limit
    if deadline < math.inf:  # it takes as much of the time to brake as the person leaves it
        seconds = min(at_rest, deadline - _TURNING_DOWN)
        climb = -DESCENT_SPEED if seconds * DESCENT_SPEED <= max(height, 0.0) else -height / seconds
    sink_at = max(SINK_AFTER, at_rest - falling)  # a low, fast drone must not touch down sliding
    times = BRAKE_AFTER, sink_at, sink_at + _SPARE_DESCENT * falling + 0.1
    first, second, last = (drift.foresee(time, motion.velocity, at_rest) if drift else 0j for time in times)
    return Fallback(times, (first, second, last), climb)


def coast_distance(settings: Values) -> float:
    """Metres that a drone at top speed can travel until it has lost its motors and fallen from its task."""
    seconds = (1.0 if settings["estop_watchdog"] else 2.0) + math.sqrt(2 * settings["task.height"] / _GRAVITY)
    return float(_OVERSHOOT * settings["drone.max_speed"] * seconds)


def coast_beyond_fence(settings: Values) -> float:
    """Metres, for a drone that loses its link just before the fence would have slowed it."""
    inside = settings["drone.max_speed"] * settings["fence.lookahead"] + REST_MARGIN
    return float(max(coast_distance(settings) - inside, 0.0))

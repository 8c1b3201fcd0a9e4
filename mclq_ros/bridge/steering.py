"""The velocity to send in flight: the best source that is left, within the bridge's limits."""

from __future__ import annotations

import math

from mclq_core.flight.estimate.reachable import crowd_of
from mclq_core.flight.estimate.tracks import Tracks
from mclq_core.flight.model.room import Room
from mclq_ros.bridge import limits
from mclq_ros.bridge.drift import Drift
from mclq_ros.bridge.inputs import PLANNER, POSE, RADIO, Inputs
from mclq_ros.bridge.link_loss import lands_itself, plan_fallback
from mclq_ros.bridge.motion import Motion
from mclq_ros.bridge.retreat import retreat, way_back
from mclq_ros.bridge.signals import Order, Vector

# Sideways speed fades out between these heights, so that the drone does not trip.
TRIP_HEIGHT, LOW_HEIGHT = 0.05, 0.25  # m
RECKONING_SECONDS = 1.0  # without a pose, for which the drone's place can be told from its commands


class Steering:
    """For one flight, from the moment that the motors start."""

    def __init__(self, now: float, inputs: Inputs, floor: float) -> None:
        self._inputs, self._floor = inputs, floor
        self.motion = Motion(now, inputs.pose, inputs.settings)
        self.crowd = crowd_of({}, now, inputs.settings)  # by the pilot's own model of a person
        self._tracks, self._drift = Tracks(), Drift(now)
        self._heading, self._time = inputs.telemetry.estimate.yaw, now

    def step(self, now: float, settle: bool) -> tuple[Vector, float]:
        """The velocity and the yaw rate. With `settle` the drone only comes to rest, for a touchdown."""
        inputs, settings, motion = self._inputs, self._inputs.settings, self.motion
        motion.update(now, inputs.pose, inputs.telemetry.estimate.yaw)
        self._track_people(now)
        height, room = inputs.pose.position[2], Room.of(settings)
        fade = min(max((height - self._floor - TRIP_HEIGHT) / (LOW_HEIGHT - TRIP_HEIGHT), 0.0), 1.0)
        sideways, climb, yaw_rate = (0j, 0.0, 0.0) if settle else self._wanted(now, room)
        if not fade or inputs.age(now, POSE) > RECKONING_SECONDS:
            sideways = 0j
        elif inputs.fresh(now, POSE) and room.free_space(inputs.pose.position) < 0.0:
            sideways = limits.speed_limited(way_back(motion.position, room), settings)
        else:
            sideways = limits.kept_clear(fade * limits.speed_limited(sideways, settings), motion, settings)
        motion.command = sideways
        blind = not inputs.fresh(now, POSE) and self._depends_on_us
        drift = self._drift.step(now, motion.velocity, blind)
        sideways = limits.speed_limited(sideways + fade * drift, settings)
        return (sideways.real, sideways.imag, climb), fade * yaw_rate

    def order(self, now: float, velocity: Vector, yaw_rate: float, landing: bool, deadline: float) -> Order:
        """The order to fly so. If its link fails, a `landing` drone goes on down, by the `deadline`."""
        inputs, elapsed, self._time = self._inputs, min(now - self._time, 0.1), now
        self._heading = math.remainder(self._heading + elapsed * yaw_rate, math.tau)
        fallback = None
        if lands_itself(inputs.settings):
            height, climb = inputs.pose.position[2] - self._floor, min(velocity[2], 0.0) if landing else 0.0
            drift = self._drift if self._depends_on_us else None
            fallback = plan_fallback(height, climb, deadline, self.motion, drift)
        return Order("fly", velocity, yaw_rate, self._heading, fallback)

    def _track_people(self, now: float) -> None:
        people, motion = self._inputs.people, self.motion
        points = {each.name: each.points for each in people}
        ages = {each.name: now - each.seen for each in people}
        tracks = self._tracks.update(now, points, ages, motion.position, motion.velocity, forget_after=0.0)
        self.crowd = crowd_of(tracks, now, self._inputs.settings)

    @property
    def _depends_on_us(self) -> bool:
        """Whether the drone is blind when the bridge has no position for it. One with a deck need not be."""
        return self._inputs.tracked or bool(self._inputs.deck_problem)

    def _wanted(self, now: float, room: Room) -> tuple[complex, float, float]:
        """Avoid with the planner; without it, back away from people; without position or radio, brake."""
        inputs, settings = self._inputs, self._inputs.settings
        if not (inputs.fresh(now, POSE) and inputs.fresh(now, RADIO)):
            return 0j, 0.0, 0.0
        if inputs.fresh(now, PLANNER):
            sideways, climb = complex(*inputs.velocity[:2]), inputs.velocity[2]
            yaw_rate = limits.clamp(inputs.yaw_rate, limits.MAX_YAW_RATE)
        else:
            sideways = retreat(self.motion.position, self.crowd, room, settings["drone.max_speed"])
            climb = yaw_rate = 0.0
        return sideways, limits.climb_limited(climb, inputs.pose.position[2], settings), yaw_rate

"""How the drone is moving in the plane, from the commands that it was sent and the positions that followed.

Vectors of the plane are complex numbers, x + yj.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from mclq_core.flight.model.response import Response
from mclq_core.flight.settings import PILOT
from mclq_core.parameters import Values
from mclq_ros.bridge.signals import Pose

STEP = 0.02  # s; the longest that the model takes at once
POSITION_VARIANCE = 0.005**2  # m²; mostly from not knowing just when a pose was measured
PROCESS_NOISE = np.diag([0.0, 0.01, 5.0, 0.1])  # a second: position, velocity, acceleration, offset
MAX_SURPRISE = 4.0  # standard deviations
_STOCK = Response.of({parameter.name: parameter.default for parameter in PILOT})


def cautious_response(settings: Values) -> Response:
    """The drone that the settings describe, but never a nimbler one than a stock Crazyflie."""
    gain, limit, tilt_lag = Response.of(settings)
    return Response(min(gain, _STOCK.gain), min(limit, _STOCK.limit), max(tilt_lag, _STOCK.tilt_lag))


class Motion:
    """A Kalman filter on the drone's response. It runs `latency` ahead, to where a new command will act."""

    def __init__(self, now: float, pose: Pose, settings: Values) -> None:
        """Starts at rest."""
        self.position = complex(*pose.position[:2])
        self.velocity = self.acceleration = self.command = 0j
        self.response = cautious_response(settings)
        self.heading = 1 + 0j
        self._lead = 0j
        self._offset = 0j  # by which the drone flies faster than it is told to, as drag makes it
        self._covariance = np.diag([POSITION_VARIANCE, 0.0, 0.0, 0.0])
        self._time, self._measured, self._settings = now, pose.time, settings

    @property
    def neutral(self) -> complex:
        """The command that would ask for no tilt."""
        return self.velocity + self._lead - self._offset

    def asked_by(self, command: complex) -> complex:
        """The acceleration that a command asks for. The firmware limits it on each of the body's axes."""
        wanted, limit = self.response.gain * (command - self.neutral) / self.heading, self.response.limit
        return complex(*(min(max(part, -limit), limit) for part in (wanted.real, wanted.imag))) * self.heading

    def update(self, now: float, pose: Pose, yaw: float) -> None:
        """Moves on to `now` under `command`, and takes in the pose if it is new."""
        self.response = cautious_response(self._settings)
        if math.isfinite(yaw):
            self.heading = cmath.rect(1.0, yaw)
        elapsed, self._time = min(now - self._time, 1.0), now
        steps = math.ceil(elapsed / STEP - 1e-6)
        for _ in range(steps):
            self._predict(elapsed / steps)
        if pose.time > self._measured:
            self._measured = pose.time
            self._correct(complex(*pose.position[:2]), now - pose.time + self._settings["latency"])

    def _predict(self, dt: float) -> None:
        state = [
            part / self.heading for part in (self.position, self.velocity, self.acceleration, self._lead)
        ]
        command = (self.command + self._offset) / self.heading
        p, v, a, lead = state
        forward = self.response.step((p.real, v.real, a.real, lead.real), command.real, dt)
        left = self.response.step((p.imag, v.imag, a.imag, lead.imag), command.imag, dt)
        self.position, self.velocity, self.acceleration, self._lead = (
            complex(*pair) * self.heading for pair in zip(forward, left, strict=True)
        )
        fade = dt / self.response.tilt_lag
        pull = fade * self.response.gain
        change = np.array([[1, dt, 0, 0], [0, 1, dt, 0], [0, -pull, 1 - fade, pull], [0, 0, 0, 1]])
        self._covariance = change @ self._covariance @ change.T + dt * PROCESS_NOISE

    def _correct(self, position: complex, age: float) -> None:
        back = np.array([1.0, -age, age**2 / 2, 0.0])
        state = np.array([self.position, self.velocity, self.acceleration, self._offset])
        shared = self._covariance @ back
        variance, surprise = back @ shared + POSITION_VARIANCE, position - back @ state
        # What is beyond belief is a jump of the tracker's, or a late pose, and says nothing about the speed.
        believed = surprise / max(1.0, abs(surprise) / (MAX_SURPRISE * math.sqrt(variance)))
        gain = shared / variance
        state += gain * believed
        state[0] += surprise - believed
        self.position, self.velocity, self.acceleration, self._offset = state.tolist()
        self._covariance = self._covariance - np.outer(gain, shared)

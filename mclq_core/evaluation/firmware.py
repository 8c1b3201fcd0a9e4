"""The drone that replays and experiments fly. It reads no parameter, so no setting can flatter the pilot."""

from __future__ import annotations

from mclq_core.flight.command import TICK_SECONDS

# Fitted to the Crazyflie firmware's own controller and estimator, apart from the pilot's model.
_VELOCITY_GAIN, _TILT_SECONDS, _TILT_LIMIT = 5.46, 0.221, 4.24  # 1/s, s, m/s² on each axis
_ESTIMATE_LEAD, _LEAD_SECONDS = 0.215, 0.53
_CLIMB_SECONDS, _CLIMB_LIMIT = 0.12, 4.5  # s, m/s²


class FirmwareResponse:
    """Starts at rest. Vectors of the plane are complex numbers, which is quicker than NumPy on two values."""

    def __init__(self) -> None:
        self.velocity = self._tilt = self._estimate_error = self._received = 0j

    def step(self, command: complex) -> complex:
        """The velocity over the next tick. The command acts from the tick after."""
        demand = _VELOCITY_GAIN * (self._received - self.velocity - self._estimate_error)
        allowed = complex(*(max(-_TILT_LIMIT, min(part, _TILT_LIMIT)) for part in (demand.real, demand.imag)))
        self._tilt += (allowed - self._tilt) * (TICK_SECONDS / _TILT_SECONDS)
        self._estimate_error += TICK_SECONDS * (
            _ESTIMATE_LEAD * self._tilt - self._estimate_error / _LEAD_SECONDS
        )
        self.velocity += TICK_SECONDS * self._tilt
        self._received = command
        return self.velocity


class FirmwareClimb:
    """The same for the vertical, where the thrust acts with no tilt to wait for."""

    def __init__(self) -> None:
        self.rate = self._received = 0.0

    def step(self, command: float) -> float:
        demand = (self._received - self.rate) / _CLIMB_SECONDS
        self.rate += TICK_SECONDS * max(-_CLIMB_LIMIT, min(demand, _CLIMB_LIMIT))
        self._received = command
        return self.rate

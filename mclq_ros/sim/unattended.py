"""How far the simulated drone travels once its commands have stopped in the air."""

from __future__ import annotations

import math

import numpy as np

from mclq_ros.sim.crazyflie import Crazyflie

SILENCE = 0.4  # s without a command that count as a lost link


class Unattended:
    def __init__(self) -> None:
        # Metres in the plane from where they stopped, until it is down; None if they never did.
        self.farthest: float | None = None
        self._lost_at: np.ndarray | None = None

    def observe(self, drone: Crazyflie) -> None:
        heard, place = drone.last_command
        if self._lost_at is None and drone.body.airborne and drone.motors_on and drone.time - heard > SILENCE:
            self._lost_at = place
        if self._lost_at is not None:
            self.farthest = max(self.farthest or 0.0, math.dist(self._lost_at[:2], drone.body.position[:2]))
        if not drone.body.airborne and not drone.motors_on:
            self._lost_at = None

"""SteamVR as a source of poses: connects again after a loss, and keeps to the room's calibration."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from mclq_core.parameters import suggestion
from mclq_ros.tracking.body import Body
from mclq_ros.tracking.calibration import Calibration
from mclq_ros.tracking.stations import Change
from mclq_ros.tracking.steamvr import Device, SteamVR, SteamVRError, import_openvr

RETRY_SECONDS = 2.0
_COMPARE_SECONDS = 0.5
_SLOWEST_READ = 0.03  # s; a pose that is read later than its time says would look like a jump

_WORLD_MOVED = "SteamVR's room has moved: run `mclq calibrate-room --check`, then restart the tracker"


class SteamVRSource:
    def __init__(self, bodies: Sequence[Body], room: Calibration) -> None:
        import_openvr()
        self.connections = 0
        self._bodies, self._room = bodies, room
        self._steamvr: SteamVR | None = None
        self._connection_problem = "SteamVR has not been tried yet."
        self._next_try = self._next_comparison = -math.inf
        self._world_moved = False
        self._change = Change()

    @property
    def problem(self) -> str:
        """Why no flight should begin on SteamVR's poses, or nothing."""
        if self._world_moved:
            return _WORLD_MOVED
        if self._steamvr is None:
            return self._connection_problem
        fix = "run `mclq calibrate-room`, then restart the tracker"
        return self._change.text and f"{self._change.text}, unlike at the room's calibration: {fix}"

    @property
    def gives_poses(self) -> bool:
        return self._steamvr is not None and not self._world_moved and not self._change.is_gross

    def device(self, body: Body) -> Device | None:
        return self._steamvr.devices.get(body.binding.source) if self._steamvr else None

    def close(self) -> None:
        if self._steamvr:
            self._steamvr.close()

    def poll(self, now: float, clock: Callable[[], float] | None) -> None:
        self._read(now)
        is_late = clock is not None and clock() - now > _SLOWEST_READ
        for body in self._bodies:
            device = self.device(body)
            if self._world_moved or (self._steamvr and self._change.is_gross):
                body.problem = self.problem
            elif self._steamvr is None:
                body.problem = "SteamVR is not connected"
            elif device is None:
                known = self._steamvr.devices
                hint = suggestion(body.binding.source, known) if known else "It has none at all."
                body.problem = f"SteamVR has no such device. {hint}"
            elif device.problem:
                body.problem = f"it is {device.problem}"
            elif not is_late:
                body.see(now, self._room.place(device.position), self._room.rotation @ device.rotation)

    def _read(self, now: float) -> None:
        try:
            if self._steamvr is None and now >= self._next_try:
                self._steamvr, self._next_comparison = SteamVR(), now
                self.connections += 1
            if self._steamvr:
                self._steamvr.poll(now)
                self._world_moved |= self._steamvr.world_moved
                if now >= self._next_comparison:
                    self._next_comparison = now + _COMPARE_SECONDS
                    self._change = self._steamvr.change_from(self._room.layout)
        except SteamVRError as error:
            self._steamvr, self._connection_problem, self._next_try = None, str(error), now + RETRY_SECONDS

"""A simulated SteamVR that stands in for Valve's native library beneath the real openvr binding.

The binding's own code still marshals every call and raises every error.
"""

from __future__ import annotations

import ctypes
import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from transforms3d.euler import euler2mat

from mclq_ros.parameters.tracker import DRONE, SIMULATED_PREFIX, tracker_name
from mclq_ros.sim.openvr_library import replaced_library
from mclq_ros.sim.vive import BASE_STATION, ViveDevice
from mclq_ros.tracking.calibration import Calibration
from mclq_ros.tracking.steamvr import import_openvr

# Where its standing frame lies in the flight frame: turned, shifted and not quite level.
TRUE_ROOM = Calibration(euler2mat(0.004, -0.006, 0.65), np.array([0.8, -0.45, 0.03]), simulated=True)
RESTART_SECONDS = 5.0  # after the steamvr-quit drill
HIDDEN_SECONDS = 5.0  # in the hand-lost drill
UNIVERSE = 1_700_000_000
NOISE = 0.0005  # m
_RESTART_SHIFT = 0.015  # m
_NOT_RUNNING = 121
_ACTIVATED, _DEACTIVATED, _UNIVERSE_CHANGED = 100, 101, 801

# Rows are SteamVR's right, up and back. Written out apart from the tracker's, so that a slip in either shows.
_VR_AXES = np.array([[0.0, -1.0, 0.0], [0.0, 0.0, 1.0], [-1.0, 0.0, 0.0]])
_FLIGHT_TO_VR = _VR_AXES @ TRUE_ROOM.rotation.T


class SimulatedSteamVR:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._vr = import_openvr()
        self._clock = clock
        self._noise = np.random.default_rng(0)
        self._origin = TRUE_ROOM.translation.copy()
        self._stamp = -math.inf
        self._down_until = -math.inf
        self._token = 0
        self._client_is_orphaned = False  # it connected before the last restart
        self.init_error = 0  # what VR_Init answers while SteamVR is up
        self.universe = UNIVERSE
        self.quit_acknowledged = False
        self.events: deque[int] = deque(maxlen=256)
        self._universe_changes: deque[tuple[int, int]] = deque()  # what each such event says: from, and to
        self.devices: dict[str, ViveDevice] = {}  # by the name of the body that carries each
        self.slots: list[ViveDevice | None] = [None]  # the first is for a headset
        for serial, corner in ("LHB-SIM-A", 3.2), ("LHB-SIM-B", -3.2):
            self.slots.append(ViveDevice(serial, BASE_STATION, position=np.array([corner, corner, 2.4])))

    def move(self, truth: Mapping[str, Sequence[float]], stamp: float) -> None:
        """Take the true positions at `stamp`. The tracker of a body that is left out is switched off."""
        now, seconds, self._stamp = self._clock(), stamp - self._stamp, stamp
        for name in truth:
            if name not in self.devices and len(self.slots) < self._vr.k_unMaxTrackedDeviceCount:
                self.devices[name] = ViveDevice(SIMULATED_PREFIX + name, connected=False)
                self.slots.append(self.devices[name])
        for name, device in self.devices.items():
            present = name in truth and math.isfinite(sum(truth[name]))
            if present:
                device.move(now, np.array(truth[name], float), seconds if device.connected else 0.0)
            if present != device.connected:
                device.connected = present
                self.events.append(_ACTIVATED if present else _DEACTIVATED)

    def announce_universe(self, previous: int, current: int) -> None:
        """SteamVR announces universe 0 when a headset loses tracking, while the other devices carry on."""
        self.events.append(_UNIVERSE_CHANGED)
        self._universe_changes.append((previous, current))

    def drill(self, fault: str) -> None:
        """Play `fault`, if it is one of tracking, on the drone or the first person."""
        now, drone = self._clock(), self.devices.get(DRONE)
        person = next((name for name in self.devices if name != DRONE), "")
        worn = list(filter(None, (self.devices.get(tracker_name(person, index)) for index in range(3))))
        for device in worn:
            if fault == "person-lost":
                device.covered_since = now
            elif fault == "person-frozen":
                device.frozen_at = device.position
            elif fault == "person-jump":
                device.jump, device.jump_until = np.array([0.9, -1.2, 0.0]), now + 0.4
        if fault == "hand-lost" and len(worn) > 1:
            worn[1].covered_since, worn[1].covered_until = now, now + HIDDEN_SECONDS
        elif fault == "drone-pose-lost" and drone:
            drone.covered_since = now
        elif fault == "drone-pose-jump" and drone:
            drone.jump, drone.jump_until = np.array([0.6, 0.8, 0.0]), math.inf
        elif fault == "steamvr-quit":
            self.restart(RESTART_SECONDS)
            self.events.append(self._vr.VREvent_Quit)

    def restart(self, seconds: float) -> None:
        """Vanish without a word, and come back with other slots and a slightly different world."""
        self._down_until = self._clock() + seconds
        self._client_is_orphaned = True
        self.slots[1:] = self.slots[:0:-1]
        self._origin[0] += _RESTART_SHIFT

    @contextmanager
    def installed(self) -> Iterator[SimulatedSteamVR]:
        """Answer the openvr binding in this process, in place of its native library."""
        system: dict[str, Callable[..., object]] = {
            "getDeviceToAbsoluteTrackingPose": self._fill_poses,
            "getTrackedDeviceClass": self._device_class,
            "getFloatTrackedDeviceProperty": self._battery,
            "getStringTrackedDeviceProperty": self._serial,
            "getUint64TrackedDeviceProperty": self._universe,
            "pollNextEvent": self._next_event,
            "acknowledgeQuit_Exiting": lambda: setattr(self, "quit_acknowledged", True),
        }
        with replaced_library(self._vr, self._init, lambda: self._token, system):
            yield self

    def _init(self, error: Any, _application: int, _startup: bytes | None) -> int:
        error[0] = _NOT_RUNNING if self._clock() < self._down_until else self.init_error
        self._token += 1
        self._client_is_orphaned = False
        self.events.clear()
        self._universe_changes.clear()
        return self._token

    def _device(self, slot: int) -> ViveDevice | None:
        return self.slots[slot] if slot < len(self.slots) else None

    def _device_class(self, slot: int) -> int:
        device = self._device(slot)
        return device.device_class if device else self._vr.TrackedDeviceClass_Invalid

    def _next_event(self, event: Any, _size: int) -> bool:
        if not self.events:
            return False
        event[0].eventType = self.events.popleft()
        if event[0].eventType == _UNIVERSE_CHANGED:
            change = event[0].data.chaperone
            change.m_nPreviousUniverse, change.m_nCurrentUniverse = self._universe_changes.popleft()
        return True

    def _serial(self, slot: int, _key: int, buffer: int | None, size: int, error: Any) -> int:
        vr, device = self._vr, self._device(slot)
        if self._client_is_orphaned or device is None:
            error[0] = vr.TrackedProp_CouldNotContactServer if device else vr.TrackedProp_InvalidDevice
            return 0
        text = device.serial.encode() + b"\0"
        error[0] = vr.TrackedProp_BufferTooSmall if size < len(text) else vr.TrackedProp_Success
        if buffer and size >= len(text):
            ctypes.memmove(buffer, text, len(text))
        return len(text)

    def _battery(self, slot: int, _key: int, error: Any) -> float:
        device = self._device(slot)
        if device is None or device.device_class == BASE_STATION or not device.connected:
            error[0] = self._vr.TrackedProp_UnknownProperty
            return 0.0
        return device.battery

    def _universe(self, slot: int, key: int, error: Any) -> int:
        if self._device(slot) is None or key != self._vr.Prop_CurrentUniverseId_Uint64:
            error[0] = self._vr.TrackedProp_UnknownProperty
            return 0
        return self.universe

    def _fill_poses(self, _universe: int, _prediction: float, poses: Any, count: int) -> None:
        if self._client_is_orphaned:
            return  # the last poses stay, still marked valid
        now, matrix = self._clock(), np.empty((3, 4), np.float32)
        ctypes.memset(poses, 0, count * ctypes.sizeof(poses[0]))
        for slot, device in enumerate(self.slots[:count]):
            if device is None:
                continue
            pose = poses[slot]
            pose.eTrackingResult, position = device.report(now)
            pose.bDeviceIsConnected, pose.bPoseIsValid = device.connected, position is not None
            if position is not None:
                is_measured = device.device_class != BASE_STATION and device.frozen_at is None
                noise = self._noise.normal(0, NOISE, 3) if is_measured else 0.0
                matrix[:, :3] = _FLIGHT_TO_VR @ device.reported_rotation() @ _VR_AXES.T
                matrix[:, 3] = _FLIGHT_TO_VR @ (position - self._origin + noise)
                ctypes.memmove(ctypes.byref(pose), matrix.tobytes(), matrix.nbytes)

"""SteamVR's devices, by serial number, through the openvr binding."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from mclq_ros.tracking.stations import Change, Layout, Pose

# SteamVR has +y up and -z forward; REP-103 has +z up and +x forward.
VR_TO_ROS = np.array([[0.0, 0.0, -1.0], [-1.0, 0.0, 0.0], [0.0, 1.0, 0.0]])

_KINDS = {1: "headset", 2: "controller", 3: "tracker", 4: "base station"}
_RESULTS = {
    1: "not initialised",
    100: "calibrating",
    101: "calibrating, out of range",
    201: "out of the base stations' sight",
    300: "tracking rotation only",
}
_INIT_ADVICE = {
    108: "To run without a headset, set steamvr.requireHmd to false in steamvr.vrsettings.",
    110: "Install SteamVR through Steam and start it once.",
    121: "Start SteamVR.",
}
_RESCAN_SECONDS = 1.0


class SteamVRError(OSError):
    """SteamVR cannot be reached. The message says why, and what to do."""


def import_openvr() -> ModuleType:
    """The binding, which loads a native library as it is imported."""
    try:
        import openvr
    except (ImportError, OSError, ValueError) as error:
        raise SteamVRError(
            f"The openvr package does not load ({error}). It needs an x86 computer and "
            "`pip install 'openvr>=2.12.1401'`; elsewhere, track through pose topics."
        ) from None
    return openvr


@dataclass
class Device:
    serial: str
    kind: str
    slot: int | None  # changes with the order in which devices connect
    battery: float | None = None  # 0 to 1
    changed_kind: bool = False  # which turns its orientation by 90 degrees
    problem: str = "not read yet"  # empty while `position` and `rotation` may be used
    position: Any = None  # (3,) m in SteamVR's standing frame, with REP-103 axes
    rotation: Any = None  # (3, 3)


class SteamVR:
    """One connection. It is over once `poll` has raised SteamVRError."""

    def __init__(self) -> None:
        self._vr = vr = import_openvr()
        self.devices: dict[str, Device] = {}
        self.world_moved = False  # the standing frame changed after a pose was read in it
        self._has_tracked = False
        self._universe = 0  # the first that it was known to be in
        self._before_loss: Layout | None = None  # while SteamVR says that it is in no universe
        self._next_scan = -np.inf
        self._event = vr.VREvent_t()
        self._poses = (vr.TrackedDevicePose_t * vr.k_unMaxTrackedDeviceCount)()
        self._rescan_events = {
            vr.VREvent_TrackedDeviceActivated,
            vr.VREvent_TrackedDeviceDeactivated,
            vr.VREvent_TrackedDeviceUpdated,
            vr.VREvent_TrackedDeviceRoleChanged,
        }
        try:
            # Background neither starts SteamVR nor keeps it running.
            self._system = vr.init(vr.VRApplication_Background)
        except (vr.OpenVRError, KeyError) as error:
            vr.shutdown()
            raise SteamVRError(self._explain(error)) from None

    def _explain(self, error: Exception) -> str:
        # The binding's own errors have no text, and a code that it does not know comes as a KeyError.
        code = error.args[0] if isinstance(error, KeyError) else getattr(error, "error_value", None)
        if code is None:
            return f"SteamVR is too old for the openvr package. Update it in Steam. ({error})"
        described = self._vr.getVRInitErrorAsEnglishDescription(code)
        return f"SteamVR is not available: {described}. {_INIT_ADVICE.get(code, 'Restart SteamVR.')}"

    def close(self) -> None:
        if self._system is not None:
            self._system = None
            self._vr.shutdown()

    def poll(self, now: float) -> None:
        """Bring `devices` up to date."""
        self._drain_events()
        if now >= self._next_scan:
            self._next_scan = now + _RESCAN_SECONDS
            self._scan()
        self._system.getDeviceToAbsoluteTrackingPose(self._vr.TrackingUniverseStanding, 0.0, self._poses)
        for device in self.devices.values():
            device.problem = self._read_pose(device)
        if self._before_loss:
            self.world_moved |= self.change_from(self._before_loss).is_gross

    def layout(self) -> Layout:
        """The universe and the base stations, as of the last poll."""
        return Layout(next(iter(self._universes()), 0), self._stations())

    def change_from(self, layout: Layout) -> Change:
        """How things differ from `layout`, as of the last poll."""
        return layout.change(self._universes(), self._stations()) if layout else Change()

    def _stations(self) -> dict[str, Pose]:
        fixed = (device for device in self.devices.values() if device.problem == "fixed")
        return {device.serial: Pose(device.position, device.rotation) for device in fixed}

    def _universes(self) -> list[int]:
        """That the devices report. A headset's comes last, as a null driver's has nothing to do with ours."""
        found, key = [], self._vr.Prop_CurrentUniverseId_Uint64
        for device in sorted(self.devices.values(), key=lambda device: device.kind == "headset"):
            if device.slot is not None:
                with contextlib.suppress(self._vr.OpenVRError, KeyError):
                    found.append(self._system.getUint64TrackedDeviceProperty(device.slot, key))
        return [universe for universe in found if universe]

    def _drain_events(self) -> None:
        vr = self._vr
        while self._system.pollNextEvent(self._event):
            kind = self._event.eventType
            if kind == vr.VREvent_Quit:
                self._system.acknowledgeQuit_Exiting()
                self.close()
                raise SteamVRError("SteamVR has quit. Start it again.")
            if kind in self._rescan_events:
                self._next_scan = -np.inf
            elif kind == vr.VREvent_ChaperoneUniverseHasChanged:
                change = self._event.data.chaperone
                self._change_universe(change.m_nPreviousUniverse, change.m_nCurrentUniverse)
            elif kind == vr.VREvent_StandingZeroPoseReset:
                self.world_moved |= self._has_tracked

    def _change_universe(self, previous: int, current: int) -> None:
        """A headset that loses tracking sends SteamVR to universe 0 and back, and the frame stays put."""
        if not self._has_tracked:
            self._universe = current
        elif current:
            self.world_moved |= current != (self._universe or previous)
            self._before_loss = None
        else:
            self._universe = self._universe or previous
            self._before_loss = self._before_loss or Layout(self._universe, self._stations())

    def _scan(self) -> None:
        vr = self._vr
        for device in self.devices.values():
            device.slot = None
        for slot in range(vr.k_unMaxTrackedDeviceCount):
            device_class = self._system.getTrackedDeviceClass(slot)
            if device_class == vr.TrackedDeviceClass_Invalid:
                continue
            try:
                serial = self._system.getStringTrackedDeviceProperty(slot, vr.Prop_SerialNumber_String)
            except vr.error_code.TrackedProp_CouldNotContactServer:
                self.close()
                raise SteamVRError("SteamVR has stopped answering. Restart it.") from None
            except (vr.OpenVRError, KeyError):
                continue
            kind = _KINDS.get(device_class, "other")
            device = self.devices.setdefault(serial, Device(serial, kind, slot))
            device.changed_kind |= kind != device.kind
            device.kind, device.slot = kind, slot
            with contextlib.suppress(vr.OpenVRError, KeyError):  # base stations have no battery
                device.battery = self._system.getFloatTrackedDeviceProperty(
                    slot, vr.Prop_DeviceBatteryPercentage_Float
                )
        self._universe = self._universe or next(iter(self._universes()), 0)

    def _read_pose(self, device: Device) -> str:
        pose = None if device.slot is None else self._poses[device.slot]
        if pose is None or not pose.bDeviceIsConnected:
            return "not connected (an idle tracker switches itself off)"
        if pose.eTrackingResult != self._vr.TrackingResult_Running_OK:
            return _RESULTS.get(pose.eTrackingResult, f"in tracking state {pose.eTrackingResult}")
        if not pose.bPoseIsValid:
            return "without a valid pose"
        turned = VR_TO_ROS @ np.frombuffer(bytes(pose.mDeviceToAbsoluteTracking), np.float32).reshape(3, 4)
        previous, device.position, device.rotation = (
            device.position,
            turned[:, 3],
            turned[:, :3] @ VR_TO_ROS.T,
        )
        if device.kind == "base station":
            return "fixed"
        # Poses carry no stamp, but a live position never repeats to the last bit.
        if previous is not None and (previous == device.position).all():
            return "frozen"
        self._has_tracked = True
        return ""

"""What the bridge changes in the firmware for one flight, and puts back after it."""

from __future__ import annotations

from functools import partial

from cflib.crazyflie.mem import MemoryElement
from cflib.crtp.crtpstack import CRTPPacket, CRTPPort

from mclq_ros.bridge import schedule
from mclq_ros.bridge.connection import Connection
from mclq_ros.bridge.logs import LinkError
from mclq_ros.bridge.signals import Fallback, Order
from mclq_ros.bridge.transmitter import MEMORY_WRITE, TRAJECTORY, Transmitter, stop_motors

# The landing has been flown on this code. Earlier releases misread the yaw of a compressed trajectory.
CHECKED_RELEASE, CHECKED_PROTOCOL = "2026.08", 12
ATTITUDE_PROTOCOL = 12  # some firmware with protocol 10 fuses an attitude wrongly
# So weak that it corrects the heading, and leaves the tilt to the drone: a tracker's tilt comes late.
ATTITUDE_NOISE = {"locSrv.extQuatStdDev": 0.1}
_ASK_RELEASE = CRTPPort.PLATFORM, 1, 1


class FlightSetup:
    """Outlives a connection, so that it can put back what an earlier one changed. Its methods block."""

    def __init__(self, transmitter: Transmitter, lands_itself: bool, tracked: bool) -> None:
        self._transmitter, self._lands_itself, self._tracked = transmitter, lands_itself, tracked
        self._changed: dict[str, tuple[float, float]] = {}  # the drone's own value, and ours

    @property
    def outstanding(self) -> bool:
        """Whether anything is left to put back."""
        return bool(self._changed)

    def refusal(self, connection: Connection) -> str:
        """Why this drone must not take off, or nothing."""
        requests = connection.requests
        if not self._changed and all(requests.holds(*gain) for gain in schedule.GAINS.items()):
            return "the drone still has the gains of a flight that was cut short: switch it off and on"
        if not self._lands_itself:
            return ""
        if unchecked := _unchecked_firmware(connection):
            return (
                f"'link_loss: land' has been checked on firmware {CHECKED_RELEASE} only, and this drone has "
                f"{unchecked}: install that release, or set 'link_loss' to coast"
            )
        memories = connection.cf.mem.get_mems(MemoryElement.TYPE_TRAJ)
        if not memories or not schedule.GAINS.keys() <= requests.parameters.keys():
            return "'link_loss: land' needs the trajectory memory and position gains of the stock firmware"
        self._transmitter.memory = memories[0].id
        return ""

    def prepare(self, connection: Connection) -> None:
        """Call while the motors are off."""
        requests, cf = connection.requests, connection.cf
        fuses_attitude = cf.platform.get_protocol_version() >= ATTITUDE_PROTOCOL
        sends_attitude = (
            self._tracked and fuses_attitude and ATTITUDE_NOISE.keys() <= requests.parameters.keys()
        )
        wanted = (schedule.GAINS if self._lands_itself else {}) | (ATTITUDE_NOISE if sends_attitude else {})
        for name, value in wanted.items():
            if not requests.holds(name, value):
                self._changed.setdefault(name, (requests.parameters[name], value))
                requests.ensure(name, value)
        if self._lands_itself:
            stop_motors(cf)  # after another program's setpoints, the firmware would ignore a trajectory
            self._upload(connection)
        self._transmitter.sends_attitude = sends_attitude

    def restore(self, connection: Connection) -> None:
        self._transmitter.sends_attitude = False
        if self._lands_itself:
            stop_motors(connection.cf)  # with its own gains, the drone would take a velocity for a place
        for name, (own, ours) in list(self._changed.items()):
            if connection.requests.holds(name, ours):  # or it has been restarted
                connection.requests.ensure(name, own)
            del self._changed[name]

    def _upload(self, connection: Connection) -> None:
        """A whole schedule, so that there is one whichever packets are lost later."""
        cf, transmitter, commander = connection.cf, self._transmitter, connection.cf.high_level_commander
        command, landing = schedule.encode(Order(), Fallback())
        written = CRTPPort.MEM, MEMORY_WRITE, transmitter.memory
        defined = CRTPPort.SETPOINT_HL, 0, commander.COMMAND_DEFINE_TRAJECTORY
        compressed = commander.TRAJECTORY_TYPE_POLY4D_COMPRESSED
        for kind, send in (
            (written, partial(transmitter.write, cf, 0, command)),
            (written, partial(transmitter.write, cf, len(command), landing)),
            (defined, partial(commander.define_trajectory, TRAJECTORY, 0, 0, compressed)),
        ):
            if error := connection.requests.reply(kind, send, "its trajectory")[-1]:
                raise LinkError(f"the drone refused its trajectory, with error {error}")


def _unchecked_firmware(connection: Connection) -> str:
    """What the drone has, unless that is the firmware that was checked."""
    if (protocol := connection.cf.platform.get_protocol_version()) != CHECKED_PROTOCOL:
        return f"one with protocol {protocol}"
    if connection.is_simulated:  # which is built from sources, and named after no release
        return ""
    packet = CRTPPacket()
    packet.set_header(*_ASK_RELEASE[:2])
    packet.data = _ASK_RELEASE[2:]
    reply = connection.requests.reply(_ASK_RELEASE, partial(connection.cf.send_packet, packet), "its release")
    name = reply[1:].rstrip(b"\0").decode(errors="replace")  # like "2026.08 +12", if it is from later sources
    return "" if name == CHECKED_RELEASE else f"'{name}'"

"""The trajectory memory and the high-level commander, against cflib's encoders and closed forms."""

import errno
import math
import struct

import pytest
from cflib.crazyflie.mem import CompressedSegment, CompressedStart, Poly4D

from mclq_ros.sim.crazyflie import KALMAN, PID, Crazyflie
from mclq_ros.sim.crtp import Crtp
from mclq_ros.sim.high_level import Planner
from mclq_ros.sim.supervisor import Mode

START = b"\x8c" + struct.pack("<6Bf", 13, 0, 0, 0, 0, 0, 1.0)
STOP, NOTIFY = b"\x7c\x00", b"\x7d" + bytes(5)


def raw(seconds, *polynomials):
    return Poly4D(seconds, *(Poly4D.Poly([*p, *[0.0] * (8 - len(p))]) for p in polynomials)).pack()


HOVER = raw(3.0, [0.5], [0.0], [0.4], [0.0])


def loaded(data, pieces=1, compressed=False):
    crtp = Crtp(drone := Crazyflie(0.0, (0.0, 0.0), deck=True))
    drone.parameters.update({"stabilizer.controller": PID, "stabilizer.estimator": KALMAN})
    drone.advance(1.0)
    for start in range(0, len(data), 24):
        assert crtp.answer(b"\x4e" + struct.pack("<BI", 0, start) + data[start : start + 24])[-1] == 0
    assert crtp.answer(b"\x8c" + struct.pack("<4BIB", 6, 0, 1, compressed, 0, pieces))[-1] == 0
    return crtp, drone


def test_a_compressed_trajectory_is_a_chain_of_bezier_curves():
    segments = [
        CompressedSegment(2.0, [], [1.0], [0.2, 0.8, 1.0], []),
        CompressedSegment(1.0, [3.0], [], [], []),
    ]
    data = b"".join(part.pack() for part in [CompressedStart(1.0, 0.0, 0.0, math.pi / 2), *segments])
    crtp, drone = loaded(data, compressed=True)
    crtp.answer(START)
    cubic = 3 * 0.75**2 * 0.25 * 0.2 + 3 * 0.75 * 0.25**2 * 0.8 + 0.25**3
    for time, point in (0.5, (1, 0.25, cubic, 90)), (2.5, (2, 1, 1, 90)), (9.0, (3, 1, 1, 90)):
        assert drone.high_level.setpoint(1.0 + time) == pytest.approx(point, abs=1e-3)


def test_after_its_end_a_trajectory_is_held_for_ever_without_a_radio():
    crtp, drone = loaded(HOVER)
    crtp.answer(START)
    drone.advance(10.0)
    assert drone.body.position == pytest.approx((0.5, 0.0, 0.4), abs=0.03)


def test_a_nan_leaves_the_motors_to_the_setpoint_watchdog():
    crtp, drone = loaded(HOVER + raw(1.0, [math.nan], [0.0], [0.0], [0.0]), pieces=2)
    crtp.answer(START)
    drone.advance(5.9)
    assert drone.high_level.state is Planner.DISABLED and drone.motors_on
    drone.advance(6.1)
    assert drone.supervisor.mode is Mode.LOCKED


@pytest.mark.parametrize(
    ("packets", "flies"),
    [([STOP, START], False), ([STOP, NOTIFY, START], True), ([START, STOP, NOTIFY], False)],
)
def test_a_streamed_setpoint_ends_a_trajectory_and_bars_the_next_until_the_notice(packets, flies):
    crtp, drone = loaded(HOVER)
    for packet in packets:
        crtp.answer(packet)
    drone.advance(2.0)
    assert drone.motors_on == flies


def test_what_the_firmware_refuses_is_refused():
    crtp, drone = loaded(HOVER)
    assert crtp.answer(b"\x4e" + struct.pack("<BI", 0, 4090) + bytes(8))[-1] == errno.EIO
    drone.supervisor.emergency = True
    drone.advance(2.0)
    assert crtp.answer(START)[-1] == errno.EBUSY

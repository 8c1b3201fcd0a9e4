"""The link, through unmodified cflib, to a simulated Crazyflie on a loopback port."""

import contextlib
import math
import threading
import time

import pytest

from mclq_ros.bridge.link import Link
from mclq_ros.bridge.signals import Firmware, Order, Pose
from mclq_ros.sim.airframe import BUILDS
from mclq_ros.sim.crazyflie import Crazyflie
from mclq_ros.sim.crtp import Crtp, address
from mclq_ros.sim.radio import Radio

pytestmark = pytest.mark.flight


@pytest.fixture
def connect():
    """connect(crtp) gives a link and a radio, and closes both afterwards."""
    with contextlib.ExitStack() as stack:

        def connect(crtp):
            radio = stack.enter_context(contextlib.closing(Radio(crtp)))
            return stack.enter_context(contextlib.closing(Link(radio.uri))), radio

        yield connect


class Tapped(Crtp):
    """Keeps every packet, and ignores those for which `ignores` is true."""

    def __init__(self, ignores=lambda packet: False, version=12, **drone):
        super().__init__(Crazyflie(time.monotonic(), **drone), version)
        self.packets, self.ignores = [], ignores

    def answer(self, packet):
        self.packets.append(packet)
        return None if self.ignores(packet) else super().answer(packet)


def is_up(link, since=-math.inf):
    return not link.telemetry.problem and link.telemetry.estimate.time > since


def test_connecting_sets_pid_and_kalman_and_reads_them_back(connect, eventually):
    crtp = Tapped()
    link, _ = connect(crtp)
    eventually(lambda: is_up(link) and link.telemetry.voltage > 4)
    assert [crtp.drone.parameters[f"stabilizer.{name}"] for name in ("controller", "estimator")] == [1, 2]
    assert [address(p)[1] for p in crtp.packets if address(p)[0] == 2][-4:] == [2, 1, 2, 1]


def test_a_controller_that_is_echoed_but_not_taken_is_reported(connect, eventually):
    crtp = Tapped()
    crtp.drone.set_parameter = lambda *_: None
    link, _ = connect(crtp)
    eventually(lambda: "did not accept stabilizer.controller" in link.telemetry.problem)


def test_the_estimator_restarts_from_the_given_pose(connect, eventually):
    crtp = Tapped()
    link, _ = connect(crtp)
    eventually(lambda: is_up(link))
    link.send(Order(reset_estimator=Pose(0.0, (1.0, 2.0, 0.0), 0.5)))
    eventually(lambda: is_up(link, since=link.telemetry.estimator_reset))
    assert link.telemetry.estimate.position == pytest.approx((1.0, 2.0, 0.0), abs=0.1)
    assert link.telemetry.estimate.yaw == pytest.approx(0.5)


@pytest.mark.filterwarnings("ignore:Using legacy")
@pytest.mark.parametrize("version", [7, 10, 12])
def test_arming_setpoints_and_the_emergency_stop_work_on_old_and_new_firmware(connect, eventually, version):
    crtp = Tapped(version=version, build=BUILDS["brushless"])
    link, _ = connect(crtp)
    eventually(lambda: is_up(link))
    link.send(Order("arm"))
    eventually(lambda: link.telemetry.firmware & Firmware.CAN_FLY)
    link.send(Order("fly", (0.5, -0.25, 0.0), math.pi / 4))
    eventually(lambda: crtp.drone.setpoint is not None)
    assert list(crtp.drone.setpoint) == [0.5, -0.25, 0.0, 45.0]
    link.send(Order("stop", disarm=True))
    eventually(lambda: not link.telemetry.firmware & Firmware.ARMED)
    link.send(Order("emergency"))
    eventually(lambda: link.telemetry.firmware & Firmware.LOCKED)


@pytest.mark.parametrize(
    "lost",
    [(15, 1), (5, 0), (4, 0), (2, 1), (2, 2)],
    ids=["greeting", "table", "memory", "parameter", "echo"],
)
def test_a_reply_that_never_comes_is_reported_and_tried_again(connect, eventually, lost):
    crtp = Tapped(ignores=lambda packet: address(packet) == lost)
    link, _ = connect(crtp)
    eventually(lambda: "no answer" in link.telemetry.problem or "not confirm" in link.telemetry.problem)
    crtp.ignores = lambda packet: False
    eventually(lambda: is_up(link))


def test_telemetry_returns_after_a_dropout_has_deleted_the_log_blocks(connect, eventually):
    crtp = Tapped()
    link, radio = connect(crtp)
    eventually(lambda: is_up(link))
    radio.air.cut(time.monotonic(), 1.3)
    eventually(lambda: not crtp.log.blocks)
    deleted = time.monotonic()
    eventually(lambda: is_up(link, since=deleted))
    assert sum(address(packet) == (15, 1) for packet in crtp.packets) == 1  # on the same connection


def test_a_drone_that_restarts_is_set_up_again(connect, eventually):
    crtp = Tapped()
    link, radio = connect(crtp)
    eventually(lambda: is_up(link) and crtp.drone.time - crtp.drone.boot_time > 3.0)
    with radio.lock:
        crtp.reboot()
    eventually(lambda: crtp.drone.parameters["stabilizer.controller"] == 1)


def test_a_link_that_dies_while_sending_neither_hangs_nor_leaks_threads(eventually):
    before = threading.active_count()
    radio = Radio(Tapped())
    port = int(radio.uri.rpartition(":")[2])
    with contextlib.closing(Link(radio.uri)) as link:
        for _ in range(8):
            eventually(lambda: is_up(link))
            radio.close()
            eventually(lambda: link.send(Order("stop")) or link.telemetry.problem)
            radio = Radio(Tapped(), port)
    radio.close()
    eventually(lambda: threading.active_count() <= before)


def test_no_pings_follow_the_set_up_and_closing_sends_no_zero_thrust(connect, eventually):
    crtp = Tapped()
    link, _ = connect(crtp)
    eventually(lambda: is_up(link))
    crtp.packets.clear()
    time.sleep(0.3)
    link.close()
    time.sleep(0.3)
    assert not [packet for packet in crtp.packets if address(packet) in ((15, 0), (3, 0))]


def test_firmware_before_2023_11_is_refused_by_name(connect, eventually):
    link, _ = connect(Tapped(version=6))
    eventually(lambda: "older than 2023.11" in link.telemetry.problem)


def test_telemetry_that_has_queued_is_as_old_as_its_stamp(connect, eventually):
    link, radio = connect(Tapped())
    eventually(lambda: is_up(link))
    radio.air.rate = 20.0
    eventually(lambda: link.telemetry.received - link.telemetry.estimate.time > 1.2)
    radio.air.rate = math.inf
    recovered = time.monotonic()
    eventually(lambda: is_up(link, since=recovered))


@pytest.mark.parametrize("deck", [True, False])
def test_the_lighthouse_status_counts_only_with_a_deck(connect, eventually, deck):
    crtp = Tapped(deck=deck)
    link, _ = connect(crtp)
    eventually(lambda: is_up(link) and not link.telemetry.deck_problem)
    crtp.drone.blinded = True
    blinded = time.monotonic()
    eventually(lambda: is_up(link, since=blinded + 0.5))
    assert link.telemetry.deck_is_dark == deck
    eventually(lambda: is_up(link, since=blinded + 1.3))  # the firmware's own status takes up to 1.2 s
    assert bool(link.telemetry.deck_problem) == deck

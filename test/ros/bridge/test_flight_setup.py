"""The firmware settings of a flight, through unmodified cflib, on a simulated Crazyflie."""

import contextlib
import time

import pytest

from mclq_ros.bridge import schedule
from mclq_ros.bridge.link import Link
from mclq_ros.bridge.signals import Fallback, Order, Pose
from mclq_ros.sim.crazyflie import Crazyflie
from mclq_ros.sim.crtp import Crtp
from mclq_ros.sim.radio import Radio

pytestmark = pytest.mark.flight

ARM = Order("arm", in_flight=True)


@pytest.fixture
def connect(eventually):
    """Gives a link that is up, and the drone. By its name, `localhost` passes for a real drone."""
    with contextlib.ExitStack() as stack:

        def connect(parameters=(), lands_itself=True, host="localhost", **firmware):
            drone = Crazyflie(time.monotonic())
            drone.parameters.update(parameters)
            radio = stack.enter_context(contextlib.closing(Radio(Crtp(drone, **firmware))))
            link = Link(radio.uri.replace("127.0.0.1", host), lands_itself=lands_itself, tracked=True)
            stack.callback(link.close)
            eventually(lambda: link.telemetry.problem != "connecting")
            return link, drone

        yield connect


def prepare(link, eventually):
    eventually(lambda: link.send(ARM) or link.telemetry.prepared)


@pytest.mark.parametrize("ending", [lambda link: link.send(Order()), Link.close], ids=["landing", "exit"])
def test_the_users_own_gains_are_back_after_a_flight(connect, eventually, ending):
    link, drone = connect({"posCtlPid.xKp": 2.75})
    before = dict(drone.parameters)
    prepare(link, eventually)
    assert drone.parameters.items() >= schedule.GAINS.items()
    fly = Order("fly", (0.5, -0.25, 0.0), heading=-1.0, fallback=Fallback((9.0, 9.0, 9.0)), in_flight=True)
    eventually(lambda: link.send(fly) or (drone.motors_on and link.telemetry.acknowledged > 0))
    assert drone.setpoint == pytest.approx((0.5, -0.25, 0.0, -57.3))
    ending(link)
    eventually(lambda: drone.parameters == pytest.approx(before) and not drone.motors_on)


def test_they_are_put_back_over_a_new_connection(connect, eventually):
    link, drone = connect()
    before = dict(drone.parameters)
    prepare(link, eventually)
    link._connection.fail("the radio was unplugged")
    link.send(Order())
    eventually(lambda: drone.parameters == pytest.approx(before))


@pytest.mark.parametrize("lands_itself", [True, False])
def test_gains_that_a_killed_bridge_left_behind_refuse_a_take_off(connect, lands_itself):
    assert "off and on" in connect(schedule.GAINS, lands_itself)[0].telemetry.refusal


@pytest.mark.parametrize(
    ("firmware", "words"),
    [
        ({"release": "2026.11"}, "has '2026.11'"),
        ({"release": "2026.08 +12"}, "has '2026.08 +12'"),
        ({"release": "2026.04"}, "has '2026.04'"),
        ({"version": 7, "host": "127.0.0.1"}, "protocol 7"),
        ({"version": 13}, "protocol 13"),
        ({}, ""),
        ({"release": "2026.11", "lands_itself": False}, ""),
    ],
    ids=str,
)
def test_the_mode_is_refused_on_firmware_that_was_not_checked(connect, firmware, words):
    refusal = connect(**firmware)[0].telemetry.refusal
    assert words in refusal and bool(refusal) == bool(words)


@pytest.mark.parametrize(("version", "sent"), [(10, False), (12, True)])
def test_an_attitude_goes_only_to_firmware_that_fuses_it_rightly(connect, eventually, version, sent):
    link, drone = connect(lands_itself=False, version=version)
    positions, attitudes = [], []
    drone.external_position, drone.external_attitude = positions.append, attitudes.append
    prepare(link, eventually)
    eventually(
        lambda: link.send_pose(Pose(0.0, (1.0, 2.0, 0.0), 0.0, (0, 0, 0.6, 0.8))) or len(positions) > 1
    )
    assert bool(attitudes) == sent and (drone.parameters["locSrv.extQuatStdDev"] > 0.05) == sent


def test_only_a_simulator_may_lack_a_battery(connect, eventually):
    simulator, _ = connect(has_battery=False, host="127.0.0.1")
    eventually(lambda: not simulator.telemetry.problem and not simulator.telemetry.has_battery)
    assert "pm.vbat" in connect(has_battery=False)[0].telemetry.problem

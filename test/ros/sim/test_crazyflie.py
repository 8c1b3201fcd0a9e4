"""The simulated drone punishes the mistakes that the real firmware does. Packets are written by hand here."""

import math
import struct

import numpy as np
import pytest

from mclq_ros.sim.airframe import BUILDS
from mclq_ros.sim.crazyflie import Crazyflie
from mclq_ros.sim.crtp import Crtp

ARMED, CAN_FLY, FLYING, TUMBLED, LOCKED, CRASHED = (1 << bit for bit in (1, 3, 4, 5, 6, 7))
STOP, NOTIFY, EMERGENCY, KEEPALIVE = b"\x7c\x00", b"\x7d" + bytes(5), b"\x9d\x03", b"\x9d\x04"
ZERO_THRUST = b"\x3c" + bytes(14)


def velocity(x=0.0, y=0.0, z=0.0, yaw_rate=0.0, kind=8):
    return b"\x7c" + struct.pack("<B4f", kind, x, y, z, yaw_rate)


class Bench:
    def __init__(self, controller=1, estimator=2, **options):
        self.drone = Crazyflie(0.0, (0.0, 0.0), **options)
        self.body = self.drone.body
        self.crtp = Crtp(self.drone)
        self.drone.parameters.update({"stabilizer.controller": controller, "stabilizer.estimator": estimator})
        self.run(1.0)

    def run(self, seconds, *packets, positions=True):
        for _ in range(round(seconds * 100)):
            if positions:
                self.crtp.answer(b"\x6c" + struct.pack("<3f", *self.body.position))
            for packet in packets:
                self.crtp.answer(packet)
            self.drone.advance(self.drone.time + 0.01)
        return self

    def hover(self):
        return self.run(2, velocity(z=0.5)).run(1.5, velocity())

    @property
    def info(self):
        reply = self.crtp.answer(b"\x9c\x0c")
        assert reply[1] == 0x8C
        return int.from_bytes(reply[2:], "little")


def test_the_tilt_is_limited_on_each_axis_so_a_diagonal_is_quicker():
    for command, tilts in [((9.0, 0.0), (0, 20)), ((9.0, -9.0), (20, 20))]:
        attitude = Bench().hover().run(0.5, velocity(*command)).body.attitude
        assert np.degrees(attitude[:2]) == pytest.approx(tilts, abs=1.5)


def test_the_voltage_sags_with_the_thrust():
    bench = Bench(battery_minutes=1e6).hover()
    assert bench.drone.battery.voltage == pytest.approx(4.2 - 0.36, abs=0.02)
    assert 0.45 < 4.2 - bench.run(0.2, velocity(z=3.0)).drone.battery.voltage < 0.7


def test_silence_keeps_the_velocity_then_coasts_then_locks_for_good():
    bench = Bench().hover().run(2, velocity(1.0, 0.0, 0.2))
    assert bench.run(0.45).body.velocity == pytest.approx([1.0, 0.0, 0.2], abs=0.03)
    assert bench.run(1.5).body.velocity[0] > 0.5
    assert bench.body.velocity[2] == pytest.approx(0.2, abs=0.03)
    assert bench.run(0.2).info & LOCKED and bench.body.fell
    assert not bench.run(5, velocity(z=1.0)).body.airborne


def test_a_fresh_setpoint_ends_the_level_out_but_a_disarm_does_not():
    bench = Bench().hover().run(0.7).run(0.5, b"\x9d\x01\x00")
    assert bench.drone.motors_on
    assert Bench().hover().run(1.5).run(1, velocity(0.5)).body.velocity[0] == pytest.approx(0.5, abs=0.05)


def test_a_disarm_is_no_safety_stop():
    bench = Bench().run(0.1, velocity()).run(0.01, velocity(), b"\x9d\x01\x00").run(0.1)
    assert not bench.drone.motors_on
    assert bench.run(0.25).drone.motors_on


def test_a_brushless_build_flies_only_once_armed():
    bench = Bench(build=BUILDS["brushless"]).run(1, velocity(z=0.5))
    assert not bench.body.airborne
    assert bench.crtp.answer(b"\x9d\x01\x01")[1:] == b"\x81\x01\x01"
    assert bench.run(1, velocity(z=0.5)).body.airborne


def test_a_landed_brushless_idles_through_an_emergency_stop_but_not_through_a_disarm():
    bench = Bench(build=BUILDS["brushless"]).run(0.1, b"\x9d\x01\x01").hover().run(3, velocity(z=-0.5))
    assert bench.run(0.01, STOP, NOTIFY).run(2.5).run(1, EMERGENCY).drone.motors_on
    assert not bench.run(0.1, b"\x9d\x01\x00").drone.motors_on


@pytest.mark.parametrize("phase", [0.0, 0.13, 0.37])
def test_a_blinded_deck_keeps_its_angles_and_is_slow_to_say_so(phase):
    bench = Bench(deck=True).hover().run(phase, velocity())
    bench.drone.blinded, lit = True, bench.drone.variables()

    def after(seconds):
        return bench.run(seconds, velocity(), positions=False).drone.variables()

    dark = after(0.5)
    assert dark["lighthouse.status"] == 2 and dark["lighthouse.angle0x"] == lit["lighthouse.angle0x"]
    assert after(0.5)["kalman.varX"] < 0.05**2
    assert after(0.2)["lighthouse.status"] == 0
    assert after(0.8)["kalman.varX"] > 0.05**2


def test_with_position_alone_the_true_heading_drifts_on_an_orbit_and_the_estimate_does_not():
    bench = Bench().hover()
    for angle in np.arange(0.0, 40.0, 0.05) / 1.5:
        bench.run(0.05, velocity(math.cos(angle), math.sin(angle)))
    assert 10 < abs(math.degrees(bench.body.attitude[2])) < 30
    assert abs(bench.drone.variables()["stateEstimate.yaw"]) < 1


@pytest.mark.parametrize(
    ("ending", "locked"), [([STOP], True), ([STOP, NOTIFY], False), ([STOP, NOTIFY, ZERO_THRUST], True)]
)
def test_only_the_notice_ends_a_landing_without_a_lock(ending, locked):
    bench = Bench().hover().run(3, velocity(z=-0.5)).run(1, velocity())
    assert bench.drone.motors_on
    assert bool(bench.run(0.01, *ending).run(6).info & LOCKED) == locked


@pytest.mark.parametrize("packet", [ZERO_THRUST, NOTIFY, EMERGENCY, velocity(kind=99), velocity()[:-1]])
def test_these_packets_drop_a_flying_drone(packet):
    assert Bench().hover().run(0.01, packet).run(0.3).body.fell


def test_a_nan_setpoint_crashes_it():
    info = Bench().hover().run(0.2, velocity(math.nan)).info
    assert info & CRASHED and info & TUMBLED


def test_one_keep_alive_enables_the_emergency_watchdog_for_good_on_the_ground_too():
    bench = Bench().run(3, KEEPALIVE).run(0.9)
    assert not bench.info & LOCKED
    assert bench.run(0.2).info & LOCKED


def test_an_idle_drone_blinks_its_arming_every_30_s():
    bench = Bench()
    assert {bench.run(0.05).info & (ARMED | CAN_FLY) for _ in range(620)} == {0, ARMED | CAN_FLY}


def test_mellinger_ignores_velocity_setpoints():
    assert not Bench(controller=2).run(2, velocity(1.0, 0.0, 0.5)).body.airborne


def test_the_default_estimator_ignores_positions_and_the_drone_flies_away():
    assert Bench(estimator=1).hover().run(2, velocity(0.5)).body.velocity[0] > 3.0


def test_a_wrong_initial_yaw_turns_the_velocity():
    bench = Bench(yaw=math.pi / 2).run(0.5, velocity(z=1.0)).run(0.1, velocity(0.5, 0.0, 1.0))
    assert bench.body.velocity[1] > 2 * abs(bench.body.velocity[0])


@pytest.mark.parametrize(("packet"), [velocity(yaw_rate=45.0), velocity(yaw_rate=-45.0, kind=1)])
def test_yaw_rate_is_in_degrees_and_counter_clockwise(packet):
    bench = Bench().hover().run(1, packet).run(1, velocity())
    assert bench.body.attitude[2] == pytest.approx(math.pi / 4, abs=0.02)


def test_without_positions_it_drifts_and_believes_any_that_come():
    bench = Bench().hover().run(6, velocity(), positions=False)
    assert np.hypot(*bench.body.position[:2]) > 0.5 and bench.info & FLYING
    bench.run(0.01, b"\x6c" + struct.pack("<3f", 5.0, 0.0, 1.0), positions=False)
    assert bench.drone.variables()["stateEstimate.x"] == pytest.approx(5.0, abs=0.1)


def test_an_empty_battery_is_reported_after_5_s_and_lands_nothing():
    bench = Bench().hover()
    bench.drone.battery.charge = -0.1
    assert bench.run(4.9, velocity()).drone.variables()["pm.state"] == 0
    assert bench.run(0.2, velocity()).drone.variables()["pm.state"] == 3 and bench.body.airborne


def test_a_log_block_holds_six_floats_but_not_seven():
    crtp = Bench().crtp
    assert crtp.answer(b"\x5d\x06\x01" + b"\x77\x00\x00" * 6 + b"\x77")[1:] == b"\x06\x01\x00"
    assert crtp.answer(b"\x5d\x06\x02" + b"\x77\x00\x00" * 7)[1:] == b"\x06\x02\x07"


def test_no_short_packet_breaks_it():
    crtp = Bench().crtp
    for header in range(256):
        for payload in (b"", b"\x02", b"\x02\xff\xff", b"\x06\x01\x00\xff\xff", b"\x08\x01"):
            crtp.answer(bytes([header]) + payload)
    assert crtp.answer(b"\xfcping") == b"\xfcping"

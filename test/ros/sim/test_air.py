"""The simulated radio queues what it cannot carry. Packets are written by hand here."""

import struct

import pytest

from mclq_ros.sim.air import Air
from mclq_ros.sim.crazyflie import Crazyflie
from mclq_ros.sim.crtp import Crtp


def test_a_slow_downlink_delivers_ever_older_samples_up_to_200_packets():
    air = Air(Crtp(Crazyflie(0.0)))
    air.rate = 40.0
    air.send(b"\x5d\x06\x01\x77\x00\x00")
    air.send(b"\x5d\x03\x01\x01")  # a sample every 10 ms
    ages = {}
    for tick in range(1, 1501):
        for packet in air.exchange(tick / 100):
            ages[tick // 100] = tick / 100 - int.from_bytes(packet[2:5], "little") / 1000
    assert ages[1] == pytest.approx(2 * (1 - 40 / 100), abs=0.05)
    assert ages[14] == pytest.approx(200 / 40, abs=0.05)


def test_after_a_dropout_the_uplink_delivers_what_was_on_its_way():
    drone, fused = Crazyflie(0.0), []
    drone.external_position = lambda position: fused.append(position[0])
    air = Air(Crtp(drone))
    air.cut(0.0, 0.8)
    for tick in range(81):
        air.send(b"\x6c" + struct.pack("<3f", tick, 0.0, 0.0))
        air.exchange(tick / 100)
    assert fused == [0, 1, 2, 80]

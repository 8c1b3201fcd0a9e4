"""One connection through cflib, with the deadlines and guards that cflib lacks."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cflib.crazyflie import Crazyflie
from cflib.crazyflie.log import LogConfig
from cflib.crtp.crtpstack import CRTPPort

from mclq_ros.bridge import logs
from mclq_ros.bridge.deck import DeckWatch
from mclq_ros.bridge.logs import LinkError
from mclq_ros.bridge.outbox import Outbox
from mclq_ros.bridge.requests import ANSWER_SECONDS, Requests
from mclq_ros.bridge.signals import Pose, Telemetry
from mclq_ros.parameters.bridge import is_simulator

REQUIRED = {"stabilizer.controller": 1, "stabilizer.estimator": 2}  # PID, the one that heeds velocity; Kalman
OLDEST_PROTOCOL = 7  # firmware 2023.11; before it a stop is never confirmed, and a landing may lock the drone
FIRST_SAMPLE_SECONDS = 0.5  # two round trips; any delay that the first sample has can never be seen later


class Connection:
    """Only `outbox`, `fail` and `telemetry` are for the control loop: the other methods block."""

    def __init__(self, uri: str, on_estimate: Callable[[], None]) -> None:
        self.telemetry = Telemetry()
        self.health_time = -math.inf
        self.is_simulated = is_simulator(uri)
        self._uri, self._on_estimate = uri, on_estimate
        self._failure = ""
        self._progress = time.monotonic()
        self._clock, self._deck, self._logs_asked = logs.DroneClock(), DeckWatch(), math.inf
        self._lock = threading.Lock()
        self._downloaded = threading.Event()
        self.cf = cf = Crazyflie()  # with no cache of tables: cflib runs eval() on its cache files
        # A send that fails waits for the ping thread, which waits for that send: so no pings.
        cf.connected.add_callback(lambda _: cf.link_statistics.latency.stop())
        cf.fully_connected.add_callback(lambda _: self._downloaded.set())
        cf.connection_failed.add_callback(lambda _, message: self.fail(message))
        cf.connection_lost.add_callback(lambda _, message: self.fail(message))
        cf.packet_received.add_callback(self._on_packet)
        self.requests = Requests(cf, self.check)
        self.outbox = Outbox(cf, self.fail)

    def fail(self, message: str) -> None:
        with self._lock:
            self._failure = self._failure or _summary(message)
        self.outbox.close()

    def check(self) -> None:
        if self._failure:
            raise LinkError(self._failure)

    def open(self, refusal: Callable[[Connection], str]) -> None:
        """`refusal` is asked why the drone must not take off, before the link counts as up."""
        self.cf.open_link(self._uri)
        self._progress = time.monotonic()
        while not self._downloaded.wait(0.02):
            self.check()
            self._check_firmware()
            if time.monotonic() - self._progress > ANSWER_SECONDS:
                raise LinkError(f"no answer from {self._uri}; is the drone on, and is that its address?")
        self._check_firmware()
        for name, value in REQUIRED.items():
            self.requests.ensure(name, value)  # after a reconnection in the air, this changes nothing
        self.start_logs()
        self._update(refusal=refusal(self), problem="")

    def start_logs(self) -> None:
        """Also after a second without radio, when the firmware has deleted them."""
        self.cf.log.reset()
        self._logs_asked = time.monotonic()
        health, state = logs.blocks(has_deck=self.requests.holds("deck.bcLighthouse4", 1))
        # A simulator such as CrazySim has no battery. A real drone's has to be watched.
        for optional in *logs.DECK_ANGLES, *(logs.BATTERY if self.is_simulated else ()):
            if self.cf.log.toc.get_element_by_complete_name(optional) is None:
                health.pop(optional, None)
        for variables, period, callback in (
            (health, logs.HEALTH_MS, self._on_health),
            (state, logs.STATE_MS, self._on_state),
        ):
            block = LogConfig("mclq", period)  # a used one would never be created again
            for name, kind in variables.items():
                block.add_variable(name, kind)
            block.data_received_cb.add_callback(callback)
            try:
                self.cf.log.add_config(block)
            except KeyError as error:
                raise LinkError(f"{error.args[0]}; install a stock build of the drone's firmware") from None
            block.start()

    def reset_estimator(self, pose: Pose) -> None:
        for axis, value in zip(("X", "Y", "Z", "Yaw"), (*pose.position, pose.yaw), strict=True):
            self.requests.write(f"kalman.initial{axis}", value)
        self.requests.write("kalman.resetEstimation", 1)
        time.sleep(0.1)  # for the estimator's task to see the flag
        self.requests.write("kalman.resetEstimation", 0)
        self._update(estimator_reset=time.monotonic())

    def close(self) -> None:
        self.fail("the link was closed")
        # close_link() sends zero thrust through any link that it finds. That drops a flying drone, and
        # locks one that has just landed.
        driver, self.cf.link = self.cf.link, None
        if driver is not None:
            driver.close()
        threading.Thread(target=self.cf.close_link, daemon=True).start()  # takes up to a second

    def _check_firmware(self) -> None:
        version = self.cf.platform.get_protocol_version()  # negative until the drone has told it
        if version < OLDEST_PROTOCOL and (version >= 0 or self._downloaded.is_set()):
            raise LinkError("its firmware is older than 2023.11, the oldest that is safe to fly; update it")

    def _update(self, **changes: Any) -> None:
        with self._lock:
            self.telemetry = replace(self.telemetry, **changes)

    def _on_packet(self, packet: Any) -> None:
        is_log_data = (packet.port, packet.channel) == (CRTPPort.LOGGING, 2)
        if packet.port in (CRTPPort.PARAM, CRTPPort.MEM, CRTPPort.LOGGING) and not is_log_data:
            self._progress = time.monotonic()
        elif logs.acknowledges_start(packet.port, packet.data):
            self._update(acknowledged=time.monotonic())

    def _on_health(self, _stamp: int, data: dict[str, float], _block: Any) -> None:
        self.health_time = time.monotonic()
        self._update(**logs.read_health(data, self._deck))

    def _on_state(self, stamp: int, data: dict[str, float], _block: Any) -> None:
        now = time.monotonic()
        if math.isinf(self.telemetry.received) and now - self._logs_asked > FIRST_SAMPLE_SECONDS:
            self.fail("the radio is too slow; try another channel, or move the Crazyradio nearer")
            return
        try:
            self._update(**logs.read_state(data, self._clock.time_of(stamp, now), now))
        except LinkError as error:
            self.fail(str(error))
            return
        self._on_estimate()


def _summary(message: str) -> str:
    """cflib's messages end in a traceback."""
    return " ".join(message.split("\n\n")[0].split())

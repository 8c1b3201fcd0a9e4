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

from mclq_ros.bridge.signals import Pose, Telemetry

ANSWER_SECONDS = 2.0  # for each step of the set-up
REQUIRED = {"stabilizer.controller": 1, "stabilizer.estimator": 2}  # PID, the one that heeds velocity; Kalman
_STATE = {f"stateEstimate.{name}": "float" for name in ("x", "y", "z", "yaw")} | {
    "supervisor.info": "uint16_t"  # cf.supervisor blocks, and on older firmware always says False
}
_HEALTH = {f"kalman.var{axis}": "float" for axis in "XYZ"} | {"pm.vbat": "float", "pm.state": "int8_t"}


class LinkError(OSError):
    """This connection is of no more use. The message says why."""


class Connection:
    """Only `post`, `fail` and `telemetry` are for the control loop: the other methods block."""

    def __init__(self, uri: str, on_estimate: Callable[[], None]) -> None:
        self.telemetry = Telemetry()
        self.health_time = -math.inf
        self._uri, self._on_estimate = uri, on_estimate
        self._failure = ""
        self._progress = time.monotonic()
        self._stamp = 0
        self._outbox: dict[str, Callable[[Any], None]] = {}
        self._changed = threading.Condition()
        self._downloaded = threading.Event()
        self._answers: dict[str, float] = {}
        self._cf = cf = Crazyflie()  # with no cache of tables: cflib runs eval() on its cache files
        # A send that fails waits for the ping thread, which waits for that send: so no pings.
        cf.connected.add_callback(lambda _: cf.link_statistics.latency.stop())
        cf.fully_connected.add_callback(lambda _: self._downloaded.set())
        cf.connection_failed.add_callback(lambda _, message: self.fail(message))
        cf.connection_lost.add_callback(lambda _, message: self.fail(message))
        cf.packet_received.add_callback(self._on_packet)
        cf.param.add_update_callback(cb=lambda name, value: self._answers.update({name: float(value)}))
        threading.Thread(target=self._send_posted, name="crazyflie-sender", daemon=True).start()

    def post(self, kind: str, send: Callable[[Any], None]) -> None:
        """Has `send(cf)` called soon. A radio send can block for 2 s, so the newest of each kind wins."""
        with self._changed:
            self._outbox[kind] = send
            self._changed.notify()

    def fail(self, message: str) -> None:
        with self._changed:
            self._failure = self._failure or _summary(message)
            self._changed.notify()

    def check(self) -> None:
        if self._failure:
            raise LinkError(self._failure)

    def open(self) -> None:
        self._cf.open_link(self._uri)
        self._progress = time.monotonic()
        while not self._downloaded.wait(0.02):
            self.check()
            if time.monotonic() - self._progress > ANSWER_SECONDS:
                raise LinkError(f"no answer from {self._uri}; is the drone on, and is that its address?")
        for name, value in REQUIRED.items():
            if self._answers.get(name) != value:  # after a reconnection in the air, change nothing
                self._write(name, value)
                if self._ask(name, self._cf.param.request_param_update) != value:
                    raise LinkError(f"the drone did not accept {name} = {value}")
        self.start_logs()
        self._update(problem="")

    def start_logs(self) -> None:
        """Also after a second without radio, when the firmware has deleted them."""
        self._cf.log.reset()
        for variables, period, callback in ((_HEALTH, 50, self._on_health), (_STATE, 20, self._on_state)):
            block = LogConfig("mclq", period)  # a used one would never be created again
            for name, kind in variables.items():
                block.add_variable(name, kind)
            block.data_received_cb.add_callback(callback)
            try:
                self._cf.log.add_config(block)
            except KeyError as error:
                raise LinkError(f"{error.args[0]}; update the drone's firmware") from None
            block.start()

    def reset_estimator(self, pose: Pose) -> None:
        for axis, value in zip(("X", "Y", "Z", "Yaw"), (*pose.position, pose.yaw), strict=True):
            self._write(f"kalman.initial{axis}", value)
        self._write("kalman.resetEstimation", 1)
        time.sleep(0.1)  # for the estimator's task to see the flag
        self._write("kalman.resetEstimation", 0)
        self._update(estimator_reset=time.monotonic())

    def close(self) -> None:
        self.fail("the link was closed")
        # close_link() sends zero thrust through any link that it finds. That drops a flying drone, and
        # locks one that has just landed.
        driver, self._cf.link = self._cf.link, None
        if driver is not None:
            driver.close()
        threading.Thread(target=self._cf.close_link, daemon=True).start()  # takes up to a second

    def _write(self, name: str, value: float) -> None:
        self._ask(name, lambda name: self._cf.param.set_value(name, value))

    def _ask(self, name: str, request: Callable[[str], None]) -> float:
        if self._cf.param.toc.get_element_by_complete_name(name) is None:
            self.check()
            raise LinkError(f"the drone has no parameter {name}; update its firmware")
        self._answers.pop(name, None)
        request(name)
        deadline = time.monotonic() + ANSWER_SECONDS
        while name not in self._answers:
            self.check()
            if time.monotonic() > deadline:  # cflib would block every later write, so start afresh
                raise LinkError(f"the drone did not confirm {name}")
            time.sleep(0.005)
        return self._answers[name]

    def _send_posted(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._outbox or self._failure)
                if self._failure:
                    return
                send = self._outbox.pop(next(iter(self._outbox)))
            try:
                send(self._cf)
            except Exception as error:  # cflib raises plain Exceptions, and may then hold its send lock
                self.fail(f"sending failed: {error!r}")

    def _update(self, **changes: Any) -> None:
        with self._changed:
            self.telemetry = replace(self.telemetry, **changes)

    def _on_packet(self, packet: Any) -> None:
        is_log_data = (packet.port, packet.channel) == (CRTPPort.LOGGING, 2)
        if packet.port in (CRTPPort.PARAM, CRTPPort.MEM, CRTPPort.LOGGING) and not is_log_data:
            self._progress = time.monotonic()

    def _on_health(self, _stamp: int, data: dict[str, float], _block: Any) -> None:
        self.health_time = time.monotonic()
        variances = [data[f"kalman.var{axis}"] for axis in "XYZ"]
        variance = max(variances) if all(map(math.isfinite, variances)) else math.inf
        self._update(variance=variance, voltage=data["pm.vbat"], power_state=data["pm.state"])

    def _on_state(self, stamp: int, data: dict[str, float], _block: Any) -> None:
        # The drone's clock also wraps, after 4.66 hours.
        if stamp < self._stamp < 2**24 - 10_000:
            self.fail("the drone has restarted")  # and has forgotten its controller and estimator
            return
        self._stamp = stamp
        x, y, z, yaw = (data[f"stateEstimate.{name}"] for name in ("x", "y", "z", "yaw"))
        estimate = Pose(time.monotonic(), (x, y, z), math.radians(yaw))
        self._update(estimate=estimate, firmware=data["supervisor.info"])
        self._on_estimate()


def _summary(message: str) -> str:
    """cflib's messages end in a traceback."""
    return " ".join(message.split("\n\n")[0].split())

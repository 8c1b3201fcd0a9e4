"""The radio link: keeps a connection alive in its own thread, and never blocks the control loop."""

from __future__ import annotations

import logging
import math
import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cflib.crtp
from cflib.crtp import radiodriver

from mclq_ros.bridge.connection import Connection
from mclq_ros.bridge.logs import LinkError
from mclq_ros.bridge.outbox import POSITION
from mclq_ros.bridge.signals import Order, Pose, Telemetry, Vector

LOGS_LOST_AFTER, RECONNECT_AFTER = 1.0, 3.0  # s of silence; cflib does not notice any by itself
LATEST_TELEMETRY = 10.0  # s; no queue explains more, so the two clocks have to be compared afresh
RETRY_SECONDS = 0.25
KEEPALIVE_SECONDS = 0.1


class Link:
    """Its times are those of time.monotonic(). `on_estimate` runs in cflib's thread and must not block."""

    def __init__(self, uri: str, on_estimate: Callable[[], None] = lambda: None) -> None:
        if not cflib.crtp.CLASSES:  # every call would register the drivers again
            cflib.crtp.init_drivers()
        # By default a fraction of a second without acknowledgements ends the link, which the drone survives.
        radiodriver.set_retries_before_disconnect(3000)
        logging.getLogger("cflib").setLevel(logging.CRITICAL)  # its failures reach us by callback
        warnings.filterwarnings("ignore", message="The supervisor subsystem requires")
        self._connect = lambda: Connection(uri, on_estimate)
        self._connection = self._connect()
        self._lost = Telemetry()  # what is reported until the connection delivers
        self._reset: Pose | None = None
        self._keepalive_time = -math.inf
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_connected, name="crazyflie-link", daemon=True)
        self._thread.start()

    @property
    def telemetry(self) -> Telemetry:
        telemetry = self._connection.telemetry
        return self._lost if math.isinf(telemetry.estimate.time) else telemetry

    def send(self, order: Order) -> None:
        """Orders go out as soon as a link is open: a flying drone cannot wait for the whole set-up."""
        connection, now = self._connection, time.monotonic()
        if order.motors != "idle":
            connection.outbox.post("motors", lambda cf: drive(cf, order))
        if order.keepalive and now - self._keepalive_time >= KEEPALIVE_SECONDS:
            self._keepalive_time = now
            connection.outbox.post("keepalive", lambda cf: cf.supervisor.send_emergency_stop_watchdog())
        if order.reset_estimator or order.motors == "fly":  # a reset still waiting must not happen in flight
            self._reset = order.reset_estimator

    def send_position(self, position: Vector) -> None:
        # Not the attitude: firmware before 2025.09.1 fuses it wrongly, and no version number tells.
        self._connection.outbox.post(POSITION, lambda cf: cf.extpos.send_extpos(*position))

    def close(self) -> None:
        self._closing.set()
        self._connection.fail("the link was closed")
        self._thread.join(timeout=2.0)

    def _keep_connected(self) -> None:
        while True:
            connection = self._connection
            try:
                connection.open()
                self._watch(connection)
            except Exception as error:  # whatever cflib raises, the answer is a new connection
                problem = str(error) if isinstance(error, LinkError) else repr(error)
                self._lost = replace(self.telemetry, problem=problem, estimator_reset=math.inf)
                connection.telemetry = self._lost
            connection.close()
            if self._closing.wait(RETRY_SECONDS):
                return
            self._connection, self._reset = self._connect(), None

    def _watch(self, connection: Connection) -> None:
        opened = restarted = time.monotonic()
        while not self._closing.wait(0.02):
            connection.check()
            now = time.monotonic()
            telemetry = connection.telemetry
            silence = now - max(opened, min(telemetry.received, connection.health_time))
            if silence > RECONNECT_AFTER:
                raise LinkError("the drone stopped answering")
            if telemetry.received - telemetry.estimate.time > LATEST_TELEMETRY:
                raise LinkError("the drone's clock has fallen behind")
            if silence > LOGS_LOST_AFTER and now - restarted > RETRY_SECONDS:
                restarted = now
                connection.start_logs()
            pose, self._reset = self._reset, None
            if pose:
                connection.reset_estimator(pose)


def drive(cf: Any, order: Order) -> None:
    """Sends what `order` says about the motors."""
    if order.motors == "fly":
        cf.commander.send_velocity_world_setpoint(*order.velocity, math.degrees(order.yaw_rate))
    elif order.motors == "arm":
        cf.supervisor.send_arming_request(True)
    else:
        if order.motors == "emergency":
            cf.supervisor.send_emergency_stop()
        # Without the notice, the silence that follows would trip the setpoint watchdog and lock the drone.
        cf.commander.send_stop_setpoint()
        cf.commander.send_notify_setpoint_stop()
        if order.disarm:
            cf.supervisor.send_arming_request(False)

"""The radio link: keeps a connection alive in its own thread, and never blocks the control loop."""

from __future__ import annotations

import logging
import math
import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import replace

import cflib.crtp
from cflib.crtp import radiodriver

from mclq_ros.bridge.connection import Connection
from mclq_ros.bridge.flight_setup import FlightSetup
from mclq_ros.bridge.logs import LinkError
from mclq_ros.bridge.outbox import POSITION
from mclq_ros.bridge.signals import Order, Pose, Telemetry
from mclq_ros.bridge.transmitter import Transmitter

LOGS_LOST_AFTER, RECONNECT_AFTER = 1.0, 3.0  # s of silence; cflib does not notice any by itself
LATEST_TELEMETRY = 10.0  # s; no queue explains more, so the two clocks have to be compared afresh
RETRY_SECONDS = 0.25
KEEPALIVE_SECONDS = 0.1
RESTORE_SECONDS = 1.5  # for which closing waits until the firmware has its own settings back


class Link:
    """Its times are those of time.monotonic(). `on_estimate` runs in cflib's thread and must not block."""

    def __init__(
        self,
        uri: str,
        on_estimate: Callable[[], None] = lambda: None,
        *,
        lands_itself: bool = False,
        tracked: bool = False,
    ) -> None:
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
        self._transmitter = Transmitter()
        self._setup = FlightSetup(self._transmitter, lands_itself, tracked)
        # Each flight is an object of its own, so that one cannot pass for prepared by the one before.
        self._flight: object = None
        self._prepared_flight: object = None
        self._keepalive_time = -math.inf
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_connected, name="crazyflie-link", daemon=True)
        self._thread.start()

    @property
    def telemetry(self) -> Telemetry:
        telemetry = self._connection.telemetry
        prepared = self._flight is not None and self._flight is self._prepared_flight
        return replace(self._lost if math.isinf(telemetry.estimate.time) else telemetry, prepared=prepared)

    def send(self, order: Order) -> None:
        """Orders go out as soon as a link is open: a flying drone cannot wait for the whole set-up."""
        connection, now = self._connection, time.monotonic()
        if not order.in_flight:
            self._flight = None
        elif order.motors == "arm":
            self._flight = self._flight or object()
        if order.motors != "idle":
            connection.outbox.post("motors", lambda cf: self._transmitter.drive(cf, order))
        if order.keepalive and now - self._keepalive_time >= KEEPALIVE_SECONDS:
            self._keepalive_time = now
            connection.outbox.post("keepalive", lambda cf: cf.supervisor.send_emergency_stop_watchdog())
        if order.reset_estimator or order.motors == "fly":  # a reset still waiting must not happen in flight
            self._reset = order.reset_estimator

    def send_pose(self, pose: Pose) -> None:
        self._connection.outbox.post(POSITION, lambda cf: self._transmitter.locate(cf, pose))

    def close(self) -> None:
        self._flight, deadline = None, time.monotonic() + RESTORE_SECONDS
        while self._setup.outstanding and time.monotonic() < deadline:
            time.sleep(0.01)
        self._closing.set()
        self._connection.fail("the link was closed")
        self._thread.join(timeout=2.0)

    def _keep_connected(self) -> None:
        while True:
            connection = self._connection
            try:
                connection.open(self._setup.refusal)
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
            self._follow_flight(connection)

    def _follow_flight(self, connection: Connection) -> None:
        flight = self._flight
        if flight is None:
            if self._setup.outstanding:
                self._setup.restore(connection)
        elif flight is not self._prepared_flight and not connection.telemetry.refusal:
            self._setup.prepare(connection)
            self._prepared_flight = flight

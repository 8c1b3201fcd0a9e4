"""The recorder node: writes a flight to a rosbag2 folder. Whatever befalls it, the flight goes on."""

from __future__ import annotations

import errno
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus

from mclq_ros.nodes.base import ERROR, OK, SchemaNode, run_node
from mclq_ros.nodes.flight_topics import FLUSH_SECONDS, FlightTopics
from mclq_ros.parameters.recording import RECORDER
from mclq_ros.recordings.writing.writer import BagWriter


class RecorderNode(SchemaNode):
    def __init__(self, **options: Any) -> None:
        self._bag: BagWriter | None = None  # first, since rclpy also destroys a node that failed to start
        super().__init__("recorder", RECORDER, **options)
        # With the namespace, since two drones may start within one second.
        usual = time.strftime("flights/%Y-%m-%d_%H-%M-%S") + self.get_namespace().rstrip("/").replace(
            "/", "_"
        )
        self._folder = Path(self.settings["path"] or usual).expanduser()
        self._failure = ""
        self._topics = FlightTopics(self, "~/parameters")
        try:
            self._bag = BagWriter(self._folder)
            self.get_logger().info(f"Recording to {self._folder}")
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            self._fail(error)
        self.create_timer(FLUSH_SECONDS, self._save, clock=self.steady_clock)

    def diagnose(self) -> Iterator[DiagnosticStatus]:
        if self._bag is None:
            yield self.status(ERROR, self._failure, {"path": self._folder})
        else:
            yield self.status(OK, "Recording", {"path": self._folder, "messages": self._bag.message_count})

    def destroy_node(self) -> None:
        self._save(last=True)
        super().destroy_node()

    def _save(self, last: bool = False) -> None:
        if self._bag is None:
            return
        try:
            for received, topic, data in self._topics.take():
                self._bag.write(topic, received, data)
            if last:
                self._bag.close()
            else:
                self._bag.flush()
        except OSError as error:
            self._fail(error)

    def _fail(self, error: OSError) -> None:
        self._bag = None
        self._failure = (
            f"Recording has stopped: {error.strerror or error}. What is in {self._folder} can be read, "
            "and the flight goes on. Free some space before the next one."
        )
        self.get_logger().error(self._failure)


def main() -> int:
    return run_node(RecorderNode)


if __name__ == "__main__":
    raise SystemExit(main())

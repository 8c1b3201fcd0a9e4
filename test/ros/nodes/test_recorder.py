"""The recorder as a process of its own, over real DDS."""

import json
import resource
import signal
import subprocess
import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Point
from rosbags.highlevel import AnyReader

from mclq_ros.msg import People, Person, Plan
from mclq_ros.parameters.tracker import TRACKER
from mclq_ros.recordings.recording import read_recording

pytestmark = pytest.mark.flight


def record(stage, folder, **options):
    """Starts a recorder, and streams people and plans at it. Returns it, and when each plan was sent."""
    recorder = stage.start("recorder", {"path": str(folder)}, **options)
    people, plans = stage.create_publisher(People, "people", 10), stage.create_publisher(Plan, "plan", 1000)
    diagnostics, sent = stage.collect(DiagnosticArray, "/diagnostics"), []
    stage.until(lambda: people.get_subscription_count() and plans.get_subscription_count() and diagnostics)

    def publish():
        people.publish(People(people=[Person(name="ann", position=Point(x=len(sent) / 100, y=2.0, z=1.7))]))
        plans.publish(Plan(tick=len(sent)))
        sent.append(time.time())

    stage.create_timer(0.01, publish)
    return recorder, sent, diagnostics


def read(folder, topic):
    with AnyReader([folder]) as reader:
        messages = [entry for entry in reader.messages() if entry[0].topic == topic]
        return [(t / 1e9, reader.deserialize(data, connection.msgtype)) for connection, t, data in messages]


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGTERM, 0), (signal.SIGKILL, -9)])
def test_all_but_the_last_second_is_read_however_the_recorder_ends(stage, tmp_path, stop, status):
    recorder, sent, _ = record(stage, tmp_path / "bag")
    stage.wait(2.3)
    recorder.send_signal(stop)
    assert recorder.wait(30) == status
    times, plans = zip(*read(tmp_path / "bag", "/plan"), strict=True)
    assert [plan.tick for plan in plans] == list(range(len(plans)))
    assert sent[-1] - sent[len(plans) - 1] < 1.0
    assert np.median(np.abs(np.subtract(times, sent[: len(times)]))) < 0.05  # receipt, not the flush
    ann = read_recording(tmp_path / "bag").people["ann"]
    assert ann[-1, 1] >= (len(plans) - 5) / 100
    assert set(ann[:, 2]) == {2.0}


def test_all_parameters_of_a_node_that_started_earlier_are_recorded_and_again_on_a_change(stage, tmp_path):
    def snapshots():
        return [json.loads(message.data) for _, message in read(tmp_path / "bag", "/recorder/parameters")]

    def saved(count):
        stage.wait(0.3)
        return len(snapshots()) >= count

    stage.start("tracker", {"gate.speed": 5.0})
    assert stage.set("tracker", "gate.jump", 0.2).successful
    stage.start("recorder", {"path": str(tmp_path / "bag")})
    stage.until((tmp_path / "bag" / "metadata.yaml").exists)
    stage.until(lambda: saved(1))
    assert stage.set("tracker", "gate.jump", 0.3).successful
    stage.until(lambda: saved(2))
    first, second = snapshots()
    expected = json.loads(json.dumps(TRACKER.resolve({"gate.speed": 5.0, "gate.jump": 0.2})))
    assert first == {"node": "tracker", "parameters": expected}
    assert second["parameters"] == expected | {"gate.jump": 0.3}


def test_when_nothing_more_can_be_written_the_recorder_says_so_and_stays_up(stage, tmp_path):
    recorder, _, diagnostics = record(stage, tmp_path / "bag")
    stage.wait(1.2)
    size = (tmp_path / "bag" / "bag_0.mcap").stat().st_size + 2000
    resource.prlimit(recorder.pid, resource.RLIMIT_FSIZE, (size, size))
    stage.until(lambda: diagnostics[-1].status[0].level == DiagnosticStatus.ERROR)
    assert "Recording has stopped" in diagnostics[-1].status[0].message
    assert recorder.poll() is None
    assert len(read(tmp_path / "bag", "/plan")) > 10


def test_a_used_folder_is_refused_in_one_line(stage, tmp_path):
    (tmp_path / "metadata.yaml").write_text("earlier")
    recorder = stage.start("recorder", {"path": str(tmp_path)}, stderr=subprocess.PIPE, text=True)
    assert "never overwrites" in recorder.communicate(timeout=60)[1].splitlines()[-1]
    assert recorder.returncode == 2
    assert (tmp_path / "metadata.yaml").read_text() == "earlier"

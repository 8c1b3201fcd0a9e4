"""What a report says of time that was not seen, of late ticks, and of several flights or bags."""

import json

import numpy as np
import pytest

from fixtures.bags import EPOCH
from mclq_core.flight.settings import PILOT
from mclq_ros.analysis.report.own_flight import write_report
from mclq_ros.analysis.scenario import Scenario
from mclq_ros.recordings.recording import read_recording

pytest_plugins = ["fixtures.browser"]

ROOM = {"obstacles.circles": [4.5, 0.0, 0.4], "controller": "cbf"}


@pytest.fixture
def runaway(messages):
    """In the air from 1 s to 11 s. At 5.8 s it drifts off, into an obstacle 1.7 m beyond the fence."""

    def entries(also=None, said=((1, "flying"), (11, "grounded")), lost=5.8):
        for t in np.arange(0, 13, 0.02):
            now, x = EPOCH + t, float(np.interp(t, [5.8, 10.8], [0.0, 4.7]))
            drone = messages.point(x, 0.0, 1.0 if 1 < t < 11 else 0.0)
            header, ann = messages.header(now), {"name": "ann", "position": messages.point(2.0, 0.3)}
            pose = messages.make("geometry_msgs/msg/PoseStamped", header=header, pose={"position": drone})
            truth = [ann, {"name": "drone", "position": drone}]
            if t < lost or also == "drone/pose":
                yield "/drone/pose", now, pose
            if t < lost or also != "sim/truth":
                yield "/people", now, messages.make("mclq_ros/msg/People", header=header, people=[ann])
            if also == "tracker/drone_pose":
                yield "/tracker/drone_pose", now, pose
            if also == "sim/truth":
                yield "/sim/truth", now, messages.make("mclq_ros/msg/People", header=header, people=truth)
        for t, state in said:
            yield "/flight_status", EPOCH + t, messages.make("mclq_ros/msg/FlightStatus", state=state)
        for t, late in (0.5, 40), (0.9, 90), (2, 93), (3, 97):
            parameters = json.dumps(PILOT.resolve(ROOM)) if late == 40 else ""
            yield (
                "/plan",
                EPOCH + t,
                messages.make("mclq_ros/msg/Plan", late_ticks=late, parameters=parameters),
            )

    return entries


def scores(bag):
    return Scenario(read_recording(bag)).recorded().summary


def assert_whole(summary):
    found = [
        summary[key] for key in ("outside_fence_m", "in_obstacle_m", "intrusions", "unscored_s", "duration_s")
    ]
    assert found == pytest.approx([1.7, 0.4, 1, 0, 10], abs=0.05)


@pytest.mark.parametrize("also", ["tracker/drone_pose", "sim/truth"])
def test_every_position_in_the_bag_is_used(write_bag, runaway, also):
    recording = read_recording(write_bag(runaway(also)))
    assert_whole(Scenario(recording).recorded().summary)
    assert any(f"from /{also}" in note for note in recording.notes)


@pytest.mark.parametrize("last_word", ["grounded", "stopped", "flying"])
def test_a_flight_lasts_until_the_drone_is_down_whatever_the_bridge_last_said(write_bag, runaway, last_word):
    assert_whole(scores(write_bag(runaway("drone/pose", [(1, "flying"), (6, last_word)]))))


def test_time_without_a_position_is_counted_and_no_score_looks_clean(
    mclq, write_bag, runaway, tmp_path, page
):
    bag = write_bag(runaway())
    summary = scores(bag)
    assert [summary["duration_s"], summary["unscored_s"]] == pytest.approx([4.8, 5.2], abs=0.05)
    assert (summary["late_ticks"], summary["controller"]) == (7, "cbf")  # not those on the ground
    (row,) = [
        line
        for line in mclq("replay", bag, "--set", "controller=none")[1].splitlines()
        if line[:9] == "recorded "
    ]
    assert row.count("≥0") == 3 and "≤" in row
    write_report(bag, tmp_path / "a.html")
    page.goto((tmp_path / "a.html").as_uri())
    assert "unknown for 5.2 s of 10.0 s" in page.inner_text("#alarms") and "7 of the" in page.inner_text(
        "#alarms"
    )
    assert (
        "Outside the fence\n≥ 0.00 m" in page.inner_text("#tiles") and page.locator(".tile.good").count() == 0
    )
    assert "of 10.0 s in the air" in page.inner_text("#seen") and "Controller: cbf" in page.inner_text(
        "#pilot"
    )


@pytest.fixture
def two_flights(messages, write_bag):
    """The drone hovers at (1.5, 0), is carried a third of the way round, and hovers again 0.3 m from ann."""
    entries = []
    for t in np.arange(0, 10, 0.02):
        now, angle = EPOCH + t, np.interp(t, [4.2, 5.8], [0, 2])
        ann = {"name": "ann", "position": messages.point(1.8 * np.cos(2), 1.8 * np.sin(2))}
        changes = {50: PILOT.resolve({"lambda": 8}), 250: {"controller": "none"}}.get(round(t * 50))
        used = {
            "used_lambda": 3.0,
            "used_clearance": 0.95,
            "parameters": json.dumps(changes) if changes else "",
        }
        entries += [
            ("/drone/pose", now, messages.pose(now, (1.5 * np.cos(angle), 1.5 * np.sin(angle)))),
            ("/people", now, messages.make("mclq_ros/msg/People", header=messages.header(now), people=[ann])),
            ("/plan", now, messages.make("mclq_ros/msg/Plan", **used)),
        ]
    for t, state in (1, "flying"), (4, "grounded"), (6, "flying"), (8, "grounded"):
        entries.append(("/flight_status", EPOCH + t, messages.make("mclq_ros/msg/FlightStatus", state=state)))
    return write_bag(entries, name="two")


def test_two_take_offs_are_two_flights_each_with_its_controller_and_the_margin_it_used(two_flights):
    summary = scores(two_flights)
    first, second = summary["flights"]
    assert (summary["laps"], summary["intrusions"]) == pytest.approx((0, 0))  # being carried is neither
    assert [first["duration_s"], second["duration_s"], second["closest_m"]] == pytest.approx(
        [3, 2, 0.3], abs=0.03
    )
    assert [(each["controller"], each["used_lambda"]) for each in (first, second)] == [
        ("mclq", 3),
        ("none", None),
    ]
    assert first["closest_m"] > 2 and summary["controller"] == "mclq, none"


def test_a_folder_of_bags_gives_a_row_for_each_flight_and_names_a_bad_bag(
    mclq, two_flights, write_bag, own_flight
):
    folder = write_bag(own_flight(), name="one").parent
    code, out, _ = mclq("replay", folder)
    assert code == 0 and [line.split("  ")[0] for line in out.splitlines()[1:]] == [
        "one",
        "two, flight 1",
        "two, flight 2",
    ]
    (folder / "broken.mcap").write_bytes(b"")
    code, result, err = mclq("replay", folder, "--json", "--set", "controller=none")
    assert [(bag["bag"], bool(bag["replayed"])) for bag in result["bags"]] == [
        ("broken.mcap", False),
        ("one", True),
        ("two", True),
    ]
    assert code == 2 and "Note (broken.mcap): Left out" in err
    assert "take one bag" in mclq("replay", folder, "--reproduce")[2]

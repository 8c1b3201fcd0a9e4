"""Our own bags with limbs, and with people who come and go."""

import json
import re

import numpy as np
import pytest

from fixtures.bags import EPOCH
from mclq_core import Pilot
from mclq_ros.analysis.report.own_flight import write_report
from mclq_ros.analysis.scenario import Scenario
from mclq_ros.recordings.recording import read_recording

pytest_plugins = ["fixtures.browser"]

HIDDEN = (np.nan,) * 3


@pytest.fixture
def flight(messages, write_bag, own_flight):
    """ann holds a hand 0.5 m towards the orbit, and the other to her side.

    That other is hidden from 4 s to 6 s, and her head from 8 s to 9 s. bob is listed from 5 s to 7 s only.
    """

    def write(head_hidden=range(400, 450)):
        entries = list(own_flight())
        for tick, crowd in enumerate(message for topic, _, message in entries if topic == "/people"):
            x = crowd.people[0].position.x
            head = HIDDEN if tick in head_hidden else (x, 0.0)
            limbs = [(x + 0.5, 0.0), HIDDEN if 200 < tick < 300 else (x, 0.4)]
            people = [messages.person("ann", [head, *limbs]), messages.person("bob", [(0.25, -2.35)])]
            crowd.people = [
                messages.make("mclq_ros/msg/Person", **p) for p in people[: 1 + (250 <= tick <= 350)]
            ]
        return write_bag(entries)

    return write


def test_the_scores_stay_those_of_the_head_and_give_the_nearest_limb_too(mclq, flight):
    bag = flight()
    code, result, _ = mclq("replay", bag, "--json", "--set", "controller=none")
    scores = result["recorded"]
    assert (code, scores["intrusions"], list(result["samples"])) == (0, 0, ["ann", "bob", "/drone/pose"])
    assert (scores["closest_m"], scores["closest_limb_m"]) == pytest.approx((0.8, 0.3), abs=0.002)
    assert scores["limb_hidden_s"] == pytest.approx(2, abs=0.05)
    assert scores["seen_s"] == pytest.approx({"ann": 8.5, "bob": 2}, abs=0.05)
    out = mclq("replay", bag, "--set", "controller=none")[1]
    assert "limb (m)" in out and "≤0.300" in out and "A limb was hidden for 2.0 s" in out
    assert "ann's limb 2: 501 poses" in out


def test_a_flight_without_limbs_has_no_such_score(mclq, write_bag, own_flight):
    bag = write_bag(own_flight())
    scores = Scenario(read_recording(bag)).recorded().summary
    assert (scores["closest_limb_m"], scores["limb_hidden_s"]) == (None, 0)
    assert "limb (m)" not in mclq("replay", bag, "--set", "controller=none")[1]


def test_the_replayed_pilot_is_given_the_limbs_and_whoever_is_there(flight, monkeypatch):
    given, step = {}, Pilot.step

    def noting(pilot, t, drone, people, **more):
        given[round(3 + t, 2)] = people  # the task begins at 3 s
        return step(pilot, t, drone, people, **more)

    monkeypatch.setattr(Pilot, "step", noting)
    Scenario(read_recording(flight()), overrides={"controller": "none"}).replayed()
    assert [list(given[t]) for t in (4.5, 6.5, 8.5)] == [["ann"], ["ann", "bob"], ["ann"]]
    head, ahead, aside, hidden = (-2.3, 0), (-1.8, 0), (-2.3, 0.4), HIDDEN[:2]
    for t, points in (5, [head, ahead, hidden]), (7.5, [head, ahead, aside]), (8.5, [hidden, ahead, aside]):
        np.testing.assert_allclose(given[t]["ann"][:, :2], points, atol=0.02)


def test_a_person_who_is_chosen_by_name_brings_their_limbs(flight):
    recording = read_recording(flight(), ["Anna=ann"])
    assert [limb.name for limb in recording.limbs["Anna"]] == ["ann's limb 1", "ann's limb 2"]


def test_someone_whose_head_was_never_seen_is_not_left_out(flight):
    recording = read_recording(flight(head_hidden=range(600)))
    assert list(recording.people) == ["bob", "ann's limb 1"] and len(recording.limbs["ann's limb 1"]) == 1
    assert any("it stands for ann, whose head was never seen" in note for note in recording.notes)


def test_a_bag_is_reproduced_with_its_limbs(mclq, messages, write_bag):
    pilot, entries = Pilot.from_parameters({}), []
    for tick in range(60):
        t, y = EPOCH + tick / 50, 1.8 - tick / 60
        points = [HIDDEN if tick > 20 else (1.4, y, 1.6), (1.6, y - 0.4, 1.0), HIDDEN]
        command = pilot.step(t, (1.5, 0.0, 1.0), {"ann": points}, desired=(0.0, 0.0, 0.0))
        plan = messages.make(
            "mclq_ros/msg/Plan",
            tick=tick,
            reset=not tick,
            parameters="" if tick else json.dumps(dict(pilot.parameters)),
            time=t,
            drone=messages.point(1.5, 0.0),
            people=[messages.person("ann", points)],
            velocity=messages.point(*command.velocity),
        )
        entries.append(("/plan", t, plan))

    def reproduced(name):
        return mclq("replay", write_bag(entries + messages.walk(), name=name), "--reproduce", "--json")[1]

    assert reproduced("whole")["reproduced"] == {
        "ticks": 60,
        "skipped": 0,
        "differing": 0,
        "max_error_m_s": 0,
    }
    for _, _, plan in entries:
        plan.people[0].limbs = []
    assert reproduced("without")["reproduced"]["differing"] > 0


def test_the_report_draws_each_limb_that_is_seen_joined_to_its_person(flight, page, tmp_path):
    write_report(flight(), tmp_path / "a.html")
    page.goto((tmp_path / "a.html").as_uri())
    assert "Closest limb\n≤ 0.30 m" in page.inner_text("#tiles") and "limb" in page.inner_text("#legend")
    assert "A limb was hidden for 2.0 s" in page.inner_text("#alarms")
    assert re.search(r"0:07\.0\s*Closest limb: 0\.30 m, one of ann's", page.inner_text("#events"))

    def is_solid(t, place):
        pixel = """([t, place]) => {
          const pen = drawTopView(byId("view"), bounds, { ...sceneAt(report, state.flight, t), plan: null });
          return pen.context.getImageData(...pen.at(place), 1, 1).data[3];
        }"""
        return page.evaluate(pixel, [t, place]) > 150

    hand, arm, head, bob = (-2.3, 0.4), (-2.3, 0.25), (-2.3, -0.04), (0.25, -2.35)  # off the grid
    assert [is_solid(5.5, place) for place in (hand, arm, head, bob)] == [False, False, True, True]
    assert [is_solid(7.5, place) for place in (hand, arm, head, bob)] == [True, True, True, False]
    assert [is_solid(8.5, place) for place in (hand, head)] == [True, False]

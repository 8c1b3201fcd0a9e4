import json
import math

import numpy as np
import pytest
from geometry_msgs.msg import Point, PoseStamped

from mclq_ros.console.picture import picture
from mclq_ros.msg import FlightStatus, People, Person, Plan


def heard(**plan):
    people = [Person(name="ann", position=Point(x=1.0), age=0.1), Person(name="bob", age=math.inf)]
    return {
        "flight_status": (0.0, FlightStatus(state="flying", battery=math.nan)),
        "drone/pose": (0.0, PoseStamped()),
        "people": (0.0, People(people=people)),
        "plan": (0.0, Plan(**plan)),
    }


def test_what_is_old_or_was_never_seen_is_not_shown_as_true():
    fresh, older, old = (picture(now, heard()) for now in (0.1, 0.25, 1.1))
    assert fresh["people"] == [
        {"name": "ann", "place": [1, 0, 0], "limbs": [], "stale": False},
        {"name": "bob", "place": None, "limbs": [], "stale": True},
    ]
    assert (fresh["drone"], fresh["bridge"]["battery"], older["people"][0]["stale"]) == (
        [0, 0, 0],
        None,
        True,
    )
    assert (old["drone"], old["bridge"], old["plan"]) == (None, None, None)
    assert (fresh["lostDrone"], old["lostDrone"]) == (None, {"place": [0, 0, 0], "seconds": 1.1})
    assert picture(0.0, {})["people"] == []


def test_someone_with_a_hidden_head_is_shown_by_their_limbs_and_is_not_lost():
    hidden = Point(x=math.nan, y=math.nan, z=math.nan)
    crowd = People(people=[Person(name="ann", position=hidden, limbs=[hidden, Point(x=1.0)])])
    assert picture(0.0, {"people": (0.0, crowd)})["people"] == [
        {"name": "ann", "place": None, "limbs": [None, [1, 0, 0]], "stale": False}
    ]


def test_each_person_gets_their_own_part_of_the_plan_in_strict_json():
    paths = np.arange(12.0).tolist()
    plan = {"path": paths[:6], "names": ["a", "b"], "predicted": paths, "worst": paths[::-1]}
    frame = picture(0.0, heard(**plan, margin=[0.0, 1.0, 2.0, 3.0, 4.0, math.inf]))
    assert json.loads(json.dumps(frame, allow_nan=False))["plan"]["people"][1] == {
        "predicted": [[6, 7], [10, 11]],
        "worst": [[5, 4], [1, 0]],
        "margin": [3, 1e4],
    }
    assert picture(0.0, heard(**plan, margin=[0.0]))["plan"] is None


@pytest.mark.parametrize(
    ("status", "descent", "words"),
    [
        ("escape", "", ""),
        ("blocked", "", "blocked by ann"),
        ("clear", "sinking", "sinking as ann closes in"),
        ("cornered", "setting_down", "cornered by ann and setting down"),
    ],
)
def test_the_operator_is_told_whom_a_descent_or_a_stall_is_due_to(status, descent, words):
    plan = picture(0.0, heard(path=[0.0, 0.0], status=status, descent=descent, person="ann"))["plan"]
    assert (plan["notice"], plan["state"]) == (words, descent or "blocked" * (status == "blocked"))

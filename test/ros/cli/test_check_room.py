import numpy as np
import pytest

from mclq_core import Pilot
from mclq_core.evaluation.reachability import Reachability
from mclq_core.evaluation.room_check import RoomCheck, chases
from mclq_core.flight.model.room import Room
from mclq_core.flight.settings import PILOT
from mclq_ros.analysis.room_map import as_text

SMALL = {"fence.min": [-2, -2, 0], "fence.max": [2, 2, 2], "task.radius": 1}


def test_the_solved_game_has_the_plain_cases_right():
    values = PILOT.resolve(SMALL)
    standing = Reachability(Room.of(values), values, 0.0)
    assert standing.at_rest() == pytest.approx(standing.distances, abs=1e-3)
    assert Reachability(Room.of(values), values, 1.6).at_rest().max() < 0.5  # faster than the drone


@pytest.mark.flight
def test_the_safe_speed_of_a_small_room_holds_against_chasers_that_it_has_not_met(mclq, tmp_path):
    settings = [f"--set={name}={value}" for name, value in SMALL.items()]
    code, found, _ = mclq("check-room", *settings, "--plot", "room.png", "--json")
    assert code == 0 and 0.4 < found["safe_speed_m_s"] < 1.1 and "in the model" in found["holds"]
    assert [1.84, 1.84] in found["traps"] and np.abs(found["traps"]).max(axis=1).min() > 1
    assert any("fence" in advice for advice in found["would_help"]) and (tmp_path / "room.png").stat().st_size
    pilot, speed = Pilot(SMALL), 0.9 * found["safe_speed_m_s"]
    game = Reachability(Room.of(pilot.parameters), pilot.parameters, 1.3 * speed)
    start = np.array([[0.0, 1.0]])
    assert all(
        each.score.closest_m > 0.5 and not each.landings for each in chases(pilot, game, start, speed, seed=5)
    )
    # Even without a dodge, the 0.95 s of a landing from 1 m are enough for a chaser who has a metre to go.
    assert found["safe_speed_m_s"] < 1.0 <= found["down_in_time_speed_m_s"]
    hurried = list(chases(pilot, game, start, 0.9 * found["down_in_time_speed_m_s"], seed=5))
    assert min(each.score.closest_m for each in hurried) > 0.5 and any(each.landings for each in hurried)


def test_the_map_has_y_up_and_marks_obstacles_traps_and_the_task():
    room = Room.of(PILOT.resolve({**SMALL, "obstacles.boxes": (1.5, 1.5, 2, 2)}))
    places = np.stack(np.meshgrid([-1.9, 0, 1.9], [-1.9, 0, 1.9], indexing="ij"), axis=-1)
    kept = np.where((places == -1.9).all(axis=-1), 0.1, 1.0)
    rows = as_text(RoomCheck(0.7, 0.7, room, places, kept, 0.7, np.array([[0.05, 0.05]]), {})).splitlines()
    assert rows[1].endswith("##|") and rows[-3].startswith("|xx") and "()" in rows[11]


@pytest.mark.parametrize(
    ("flags", "words"), [(["--plot", "room.doc"], "--plot"), (["--set", "lamda=1"], "lambda")]
)
def test_bad_arguments_are_refused_before_any_work(mclq, flags, words):
    code, _, errors = mclq("check-room", *flags)
    assert code == 2 and words in errors and "solving" not in errors

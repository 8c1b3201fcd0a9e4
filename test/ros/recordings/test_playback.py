from pathlib import Path

import numpy as np
import pytest

from mclq_core.parameters import ParameterError
from mclq_ros.parameters.recording import PLAYER
from mclq_ros.recordings.bags.flight_log import FlightLog
from mclq_ros.recordings.contents import Trajectory
from mclq_ros.recordings.playback import Playback
from mclq_ros.recordings.recording import Recording


def track(start, end, y):
    times = np.arange(start, end + 0.005, 0.01)
    return np.c_[100 + times, times, np.full(len(times), y)]


def play(drone=None, hand=None, **settings):
    people = {"ann": np.r_[track(0, 2, 1.0), track(4, 10, 1.0)], "bob": track(5, 6, -1.0)}
    log = FlightLog(states=[(101, "grounded"), (103, "flying")], desired=[(104, 0.5, 0.0)])
    limbs = {} if hand is None else {"ann": [Trajectory("hand", "hand", hand, len(hand))]}
    recording = Recording(Path("bag"), people, drone, "cf", {}, log=log, limbs=limbs)
    return Playback(recording, PLAYER.resolve(settings))


def test_people_come_and_go_and_age_through_a_dropout():
    assert play(seek=1.0).frame().people == [("ann", [[pytest.approx(1.0), 1.0]], 0.0)]
    assert play(seek=3.0).frame().people == [
        ("ann", [[pytest.approx(2, abs=0.03), 1]], pytest.approx(1, abs=0.03))
    ]
    assert [person[0] for person in play(seek=5.5).frame().people] == ["ann", "bob"]
    assert [person[0] for person in play(seek=7.0).frame().people] == ["ann"]


def test_someone_who_was_last_seen_outside_the_fence_is_not_listed_until_they_are_back():
    small = {"fence.max": [1.8, 1.8, 2.0]}
    assert [len(play(seek=seconds, **small).frame().people) for seconds in (1.9, 3.0, 4.5)] == [1, 0, 1]


def test_a_person_is_lost_only_while_their_head_and_their_hand_are_both_hidden():
    hidden = [np.nan, np.nan]
    for seconds, points, age in [
        (0.5, [[0.5, 1.0], hidden], 0),
        (1.5, [[1.5, 1.0], [1.5, 1.4]], 0),
        (2.2, [hidden, [2.2, 1.4]], 0),
        (3.4, [hidden, [2.4, 1.4]], 1),
    ]:
        (person,) = play(hand=track(1, 2.4, 1.4), seek=seconds).frame().people
        np.testing.assert_allclose(person[1], points, atol=0.03)
        assert person[2] == pytest.approx(age, abs=0.03)


def test_the_recorded_drone_state_and_wishes_are_played_at_their_times():
    early, late = (play(track(0, 10, 2.0), seek=seconds).frame() for seconds in (0.5, 5.0))
    assert early[1:] == (pytest.approx((0.5, 2, 1)), None, "grounded")
    assert late[1:] == (pytest.approx((5, 2, 1)), (0.5, 0.0), "flying")


def test_the_simulated_drone_starts_where_the_recorded_one_was_and_takes_up_its_command():
    playback = play(track(0, 10, 2.0), closed_loop=True, seek=1.0)
    assert playback.frame().drone == pytest.approx((1, 2, 1)) and playback.frame().state is None
    playback.command, path = (0, 0.5, 0), []
    for _ in range(300):
        playback.advance()
        path.append(playback.frame().drone)
    assert path[4] == pytest.approx((1, 2, 1), abs=0.005)  # it has to tilt first
    assert np.subtract(path[-1], path[-51]) == pytest.approx((0, 0.5, 0), abs=0.005)


def test_the_simulated_drone_follows_the_firmwares_own_flight(shared_data):
    logged = np.genfromtxt(shared_data / "firmware/steps.csv", delimiter=",", names=True)[:450]
    playback, path = play(track(0, 10, 2.0), closed_loop=True), []
    for row in logged:
        path.append(playback.frame().drone[:2])
        playback.command = row["cmd_vx"], row["cmd_vy"], 0
        playback.advance()
    truth = np.c_[logged["x"], logged["y"]]
    moved, really = (rows[50:] - rows[:-50] for rows in (np.array(path), truth))  # in each second
    assert np.abs(really).max() > 0.5 and np.abs(moved - really).max() < 0.1


def test_a_simulated_drone_that_sets_down_is_grounded_until_everyone_has_left_it_room():
    playback, states = play(track(0, 10, 2.0), closed_loop=True, seek=1.0), []
    for _ in range(400):
        states.append(playback.frame().state)
        playback.command = 0, 0, 0.5 if "taking_off" in states else -1.3
        playback.advance()
    assert list(dict.fromkeys(states)) == [None, "grounded", "taking_off", "flying"]
    assert playback.frame().drone[2] > 1 and 1 + 0.02 * states.index("taking_off") > 4  # ann was lost at 2 s


def test_a_jump_past_the_end_is_refused():
    with pytest.raises(ParameterError, match=r"10\.0 s"):
        play(seek=11.0)

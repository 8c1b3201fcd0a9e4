import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mclq_core.parameters import ParameterError
from mclq_ros.parameters.gamepad import GAMEPAD, joy_driver
from mclq_ros.planning.pad import Pad

NONE, LAND, STOP, TAKEOFF = [0, 0, 0, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]


def orders(*messages):
    pad = Pad(GAMEPAD.resolve())
    return [pad.hear(t, buttons, [0.0, 0.0]) for t, buttons in messages]


def test_a_take_off_needs_a_press_that_was_seen_to_begin():
    assert orders((0, NONE), (0.1, TAKEOFF), (0.2, TAKEOFF), (0.45, TAKEOFF)) == [None, "takeoff", None, None]
    assert orders((0, TAKEOFF), (0.1, TAKEOFF)) == [None, None]
    assert orders((0, NONE), (5, TAKEOFF), (5.1, TAKEOFF)) == [None] * 3
    assert orders((0, NONE), (0.1, [1, 0, 0, 1]), (0.2, TAKEOFF)) == [None, "land", None]


def test_the_stop_acts_on_the_first_message_outranks_the_rest_and_repeats_while_held():
    assert orders((0, [1, 1, 0, 1]), (0.1, STOP), (0.3, STOP)) == ["emergency", None, "emergency"]
    assert orders((0, LAND), (0.05, [1, 1, 0, 0])) == ["land", "emergency"]


def test_a_pad_without_the_stop_button_cannot_take_off_and_says_so():
    pad = Pad(GAMEPAD.resolve({"gamepad.stop_button": 9}))
    assert [pad.hear(0.1 * n, buttons, []) for n, buttons in enumerate([NONE, TAKEOFF])] == [None, None]
    assert "gamepad.stop_button" in pad.problem(0.1) and pad.velocity(0.1) == (0, 0)


def test_forwards_is_x_left_is_y_and_silence_is_zero():
    pad = Pad(GAMEPAD.resolve({"gamepad.speed": 0.8}))
    for axes, velocity in [([0, 1], (0.8, 0)), ([0.55, 0], (0, 0.4)), ([0.05, -0.05], (0, 0))]:
        pad.hear(0.0, NONE, axes)
        assert pad.velocity(0.1) == pytest.approx(velocity)
    pad.hear(1.0, [0] * 21, [1, 1, 0, 0, 0, 0])
    assert pad.velocity(1.31) == (0, 0) and "No pad" in pad.problem(1.31) and not pad.problem(1.2)


@given(st.lists(st.floats(width=32), max_size=4))
def test_no_stick_asks_for_more_than_the_speed(axes):
    pad = Pad(GAMEPAD.resolve())
    pad.hear(0.0, [], axes)
    assert math.hypot(*pad.velocity(0.0)) <= 1.0 + 1e-9


def test_one_button_cannot_have_two_jobs():
    with pytest.raises(ParameterError, match="of its own"):
        GAMEPAD.resolve({"gamepad.takeoff_button": 1})


def test_a_pads_own_numbers_are_used_only_by_someone_who_has_set_theirs():
    logitech_b = [0, 0, 1] + [0] * 9  # an F710 in D mode, as joy_node passes it on
    default, own = Pad(GAMEPAD.resolve()), Pad(GAMEPAD.resolve({"gamepad.stop_button": 2}))
    assert [pad.hear(0.0, logitech_b, [0.0] * 6) for pad in (default, own)] == [None, "emergency"]
    assert "B may not be the stop" in default.problem(0.0) and not own.problem(0.0)
    assert joy_driver({"gamepad.speed": 0.5}) == "game_controller_node"
    assert joy_driver({"gamepad.stop_button": 1}) == "joy_node"

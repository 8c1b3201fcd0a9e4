"""One made-up walk with one defect at a time, against the walk as it really was."""

import numpy as np
import pytest

from mclq_ros.recordings.contents import Request
from mclq_ros.recordings.recording import read_request

TIMES = np.arange(1200) / 100
WALK = np.c_[TIMES, 2.2 * np.cos(TIMES / 2), 1.2 * np.sin(TIMES), 1.7 + 0.02 * np.sin(9 * TIMES)]
Y_UP = WALK[:, [0, 1, 3, 2]] * [1, 1, 1, -1]
LOST = (TIMES >= 4) & (TIMES < 6)


@pytest.fixture
def read(tmp_path):
    def read(rows, **options):
        np.savetxt(tmp_path / "ann.csv", rows, "%.17g", ",", header="t,x,y,z", comments="")
        return read_request(tmp_path / "ann.csv", Request(**options))

    return read


def changed(where, to, columns=slice(1, None)):
    rows = WALK.copy()
    rows[where, columns] = to
    return rows


def in_bursts(seconds, of):
    """What is taken in the last `seconds` `of` each period arrives at its end, microseconds apart."""
    ticks, held = np.arange(len(TIMES)), round(100 * seconds)
    early = round(100 * of) - 1 - ticks % round(100 * of)
    return changed(slice(None), np.where(early < held, TIMES + early * (0.01 - 1e-5), TIMES), 0)


@pytest.mark.parametrize(
    ("rows", "kept", "note"),
    [
        (changed(LOST, 0.0), ~LOST, "200 poses are zeros"),
        (changed(LOST, WALK[399, 1:]), ~LOST, "repeats bit for bit for up to 2 s"),
        (changed([300, 301, 700], 3.0, 2), ~np.isin(np.arange(1200), [300, 301, 700]), "3 poses leap"),
        (in_bursts(0.4, 1.0), TIMES >= 0, "in 12 bursts"),
        (in_bursts(0.1, 0.1), TIMES >= 0, "in 120 bursts"),
        (WALK * [1, 1000, 1000, 1000], TIMES >= 0, "as millimetres"),
        (Y_UP, TIMES >= 0, "as with --y-up"),
        (Y_UP * [1, 1000, 1000, 1000], TIMES >= 0, "as with --y-up"),
    ],
)
def test_what_is_unambiguous_is_repaired_with_a_note(read, rows, kept, note):
    recording = read(rows)
    np.testing.assert_allclose(recording.bodies[0].rows, WALK[kept], atol=1e-9)
    assert note in " ".join(recording.notes) and not recording.doubts
    assert recording.samples == {"ann": kept.sum()}


@pytest.mark.parametrize(
    "rows",
    [
        WALK,
        WALK[np.random.default_rng(0).random(1200) < 0.3],  # uneven, and truly stamped
        WALK[TIMES % 0.4 < 0.045],  # in bunches, and truly stamped
        np.c_[
            TIMES, np.clip(TIMES - 11, 0, 0.9) * 1.5, 1e-3 * np.sin(TIMES * 7), WALK[:, 3]
        ],  # mostly stands
        np.c_[TIMES, 0.1 * WALK[:, 1], 0.01 * WALK[:, 2], TIMES / 6],  # a drone that climbs
    ],
)
def test_a_true_track_is_never_changed(read, rows):
    np.testing.assert_array_equal(read(rows).bodies[0].rows, rows)


def test_a_pose_that_repeats_to_the_end_is_kept_but_noted(read):
    recording = read(changed(TIMES > 9, WALK[900, 1:]).round(3))
    assert recording.samples == {"ann": 1200} and "for 3.0 s its pose repeats" in recording.notes[0]


def test_a_mistaken_y_up_is_noticed(read):
    recording = read(WALK, up="y")
    np.testing.assert_array_equal(recording.bodies[0].rows, WALK)
    assert "z, not y, is the constant height" in recording.notes[0]
    in_a_corner = WALK + np.array([0, 0, 1.3, 0])  # where y could just be a height
    assert "--y-up a mistake" in read(in_a_corner, up="y").doubts[0]


@pytest.mark.parametrize(
    ("rows", "doubt", "option"),
    [
        (changed(slice(None), np.arange(1200), 0), "counts 0, 1, 2", {"rate": 100}),
        (Y_UP + np.outer(0.4 * np.sin(TIMES / 2), [0, 0, 1, 0]), "--y-up or --z-up", {"up": "y"}),
        (Y_UP * [1, 1, 1, 0.3] + [0, 0, 0, 1], "--y-up or --z-up", {"up": "y"}),
        (WALK * [1 / 10, 1, 1, 1], "which no person does", None),
        (WALK * [30, 1, 1, 1], "which is no walk", None),
        (changed(slice(None, None, 2), -WALK[::2, 1], 1), "jumps at", None),
    ],
)
def test_no_margin_is_given_for_what_no_person_does(read, mclq, rows, doubt, option):
    assert doubt in read(rows).doubts[0]
    code, out, err = mclq("calibrate-margin", "ann.csv")
    assert (code, out) == (2, "") and doubt in err
    assert option is None or not read(rows, **option).doubts


def test_no_margin_is_given_for_a_thing_that_never_moves(read, mclq):
    read(np.c_[TIMES * 20, np.random.default_rng(0).normal(1, 1e-3, (1200, 3))])
    code, _, err = mclq("calibrate-margin", "ann.csv")
    assert code == 2 and "Nobody in ann.csv moves" in err


def test_a_recording_that_its_repairs_leave_too_short_is_refused_with_its_defect(read, mclq):
    read(changed(LOST, 0.0))
    code, _, err = mclq("calibrate-margin", "ann.csv")
    assert code == 2 and "Record for longer" in err and "200 poses are zeros" in err


def test_a_jump_that_stays_is_left_out_of_the_margin(read, mclq):
    times = np.arange(8000) / 50
    steady = np.c_[times, 2 * np.cos(times / 2), 2 * np.sin(times / 2), 0 * times + 1.7]
    margins = []
    for rows in steady, steady + np.outer(times // 8 % 2, [0, 1, 0, 0]):
        read(rows)
        margins.append(mclq("calibrate-margin", "ann.csv", "--json")[1]["lambda"])
    assert margins[1] == pytest.approx(margins[0], rel=0.05)

import numpy as np
import pytest

from mclq_core import Pilot
from mclq_core.evaluation.margin import calibrate, deviations, reach
from mclq_core.flight.settings import PILOT

VALUES = PILOT.resolve()
TIMES = np.arange(500) / 50


def walk(x, y=0 * TIMES):
    return np.c_[x, y][:, None]


def test_a_steady_walk_needs_no_margin():
    assert deviations(walk(1.2 * TIMES, -0.5 * TIMES), VALUES)[250:].max() < 1e-9


def test_a_sudden_stop_needs_the_speed_squared_for_each_step_after_it():
    needed = deviations(walk(1.5 * np.minimum(TIMES, 8.5)), VALUES)[:, 0]
    assert needed[[363, 393, 423]] == pytest.approx([0, 6 * 1.5**2, 12 * 1.5**2], abs=1e-6)


def test_the_prediction_and_the_reach_are_the_pilots_own():
    people, pilot = walk(np.sin(TIMES), np.cos(2 * TIMES) / 2), Pilot.from_parameters({"controller": "none"})
    for tick in range(101):
        command = pilot.step(TIMES[tick], (2, 2, 1), {"ann": (*people[tick, 0], 1.6)})
    misses = (np.diff(people[102:163:5, 0], axis=0) - np.diff(command.predicted[0], axis=0)) / 0.1
    assert deviations(people, VALUES)[100, 0] == pytest.approx((misses**2).sum())
    assert command.margin[0, [5, 12]] - command.margin[0, 0] == pytest.approx(
        [reach(pilot.parameters["lambda"], t) for t in (0.5, 1.2)]
    )


def test_moments_that_run_into_a_dropout_are_left_out():
    people = walk(TIMES)
    people[200:230] = np.nan
    assert np.flatnonzero(np.isnan(deviations(people, VALUES | {"latency": 0.0})))[[0, -1]].tolist() == [
        140,
        229,
    ]


@pytest.mark.parametrize("coverage", [0.5, 0.9, 0.99])
def test_a_known_distribution_gives_its_quantile(coverage):
    found = calibrate([np.random.default_rng(0).exponential(2.0, (50_000, 2))], coverage)
    assert found.margin == pytest.approx(-2 * np.log(1 - coverage), rel=0.03)
    assert found.coverage == pytest.approx(coverage, abs=0.01)


def test_the_later_part_is_checked_but_never_fitted():
    needed = np.random.default_rng(0).random((20_000, 1))
    calm = calibrate([needed], 0.9)
    needed[14_000:] *= 3
    wild = calibrate([needed], 0.9)
    assert wild.margin == calm.margin and wild.coverage == pytest.approx(0.3, abs=0.02)


def test_people_who_move_differently_later_are_pointed_out(mclq, tmp_path):
    rows = [f"{t},a,{np.sin(t * (1 if t < 140 else 2))},0" for t in np.arange(2000) / 10]
    (tmp_path / "a.csv").write_text("\n".join(["t,id,x,y", *rows]))
    code, out, err = mclq("calibrate-margin", "a.csv")
    assert code == 0 and "m after 1.2 s" in out and "moved differently" in err


def test_a_recording_that_the_pooled_margin_fails_is_named(mclq, tmp_path):
    for name, seconds, pace in (("calm", 900, 1), ("brisk", 30, 2)):
        rows = [f"{t},a,{np.sin(t * pace)},0" for t in np.arange(seconds * 10) / 10]
        (tmp_path / f"{name}.csv").write_text("\n".join(["t,id,x,y", *rows]))
    _, result, _ = mclq("calibrate-margin", tmp_path, "--json")
    assert result["notes"] == ["This λ covers too little of brisk.csv. Calibrate such walking by itself."]


@pytest.mark.parametrize("seconds", [0.1, 1, 20])
def test_too_short_a_recording_is_refused(mclq, messages, write_bag, seconds):
    code, _, err = mclq("calibrate-margin", write_bag(messages.walk(seconds=seconds)))
    assert code == 2 and "Record for longer" in err


@pytest.mark.parametrize("coverage", [0.5, 0.8, 0.9, 0.95, 0.99])
def test_real_walks_are_covered_within_five_points_on_the_unseen_part(mclq, shared_data, coverage):
    code, result, _ = mclq("calibrate-margin", shared_data / "walks", "--coverage", coverage, "--json")
    assert (code, len(result["by_recording"])) == (0, 7)
    assert result["coverage"] == pytest.approx(coverage, abs=0.05)

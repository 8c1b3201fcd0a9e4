import csv
from functools import partial

import pytest
from scipy import stats

from mclq_ros.cli import main
from mclq_ros.experiments import chase, clearance, games, margin, methods, results, study
from mclq_ros.experiments.clearance import Point, closest_at
from mclq_ros.experiments.trials import Options, workers


def test_the_interval_is_students():
    samples = [1.0, 4.0, 2.5, 7.0]
    low, high = stats.ttest_1samp(samples, 0).confidence_interval()
    assert results.mean(samples) == pytest.approx(((low + high) / 2, (high - low) / 2))
    assert f"{results.mean([2.0]):.1f}" == "2.0"


def test_controllers_are_compared_at_their_best_for_a_share_of_laps():
    curve = [Point(0.98, 0.5), Point(0.94, 0.7), Point(0.8, 0.6)]
    assert closest_at(0.96, curve) == pytest.approx(0.6)
    assert closest_at(0.85, curve) == 0.7
    assert closest_at(0.99, curve) is None


def test_two_jobs_give_the_rows_of_one():
    trials = [partial(margin.sweep, 1, seed) for seed in range(3)]
    with workers(1) as alone, workers(2) as together:
        assert alone(trials, "") == together(trials, "")


@pytest.mark.parametrize("name", methods.SETTINGS)
def test_a_trial_does_not_depend_on_the_one_before(name):
    first, other, again = (
        games.play(name, "ilq", methods.SETTINGS[name]["ilq"], seed)[0] for seed in (1, 2, 1)
    )
    assert first["cost"] == again["cost"] != other["cost"]


@pytest.mark.parametrize("method", methods.SETTINGS["point mass"])
def test_every_method_is_within_a_percent_of_the_point_masss_exact_value(method):
    (row,) = games.play("point mass", method, methods.SETTINGS["point mass"][method], 3)
    assert row["worst_case"] == pytest.approx(row["exact_value"], rel=0.01)


@pytest.mark.parametrize("name", ["games", "margin", "models", "study", "chase"])
def test_an_experiment_writes_its_trials_summary_and_figure(name, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(Options, "seeds", lambda *_: range(9 if name == "models" else 2))
    monkeypatch.setattr("mclq_ros.experiments.models.STEPS", 3)
    monkeypatch.setattr(chase, "SECONDS", 0.2)
    monkeypatch.setattr(study, "QUICK_SECONDS", 1.5)
    assert main(["experiment", name, "--quick", "--jobs", "1", "--out", str(tmp_path)]) == 0
    summary = (tmp_path / f"{name}.md").read_text(encoding="utf-8")
    assert summary in capsys.readouterr().out
    assert "nan" not in summary
    assert len((tmp_path / f"{name}.csv").read_text().splitlines()) > 10
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_recorded_walks_are_flown_by_every_controller_and_their_names_stay_text(tmp_path, monkeypatch):
    monkeypatch.setattr(clearance, "QUICK_SECONDS", 2.0)
    (tmp_path / "=$x^$_1.csv").write_text("t,id,x,y\n" + "".join(f"{t / 4},ann,0,1.5\n" for t in range(40)))
    out = tmp_path / "out"
    assert (
        main(["experiment", "clearance", "--quick", "--jobs=1", f"--walks={tmp_path}", f"--out={out}"]) == 0
    )
    rows = list(csv.DictReader((out / "clearance.csv").read_text().splitlines()))
    assert {row["controller"] for row in rows} == {"mclq", "cbf", "mppi", "ilq", "none"}
    assert {row["knob"] for row in rows if row["controller"] == "mclq"} == {"lambda", "clearance"}
    assert {row["walk"] for row in rows} == {"'=$x^$_1.csv"}
    assert "equal share of laps" in (out / "clearance.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["clearance", "--walks", "empty"], "no .csv file"),
        (["clearance", "--walks", "missing"], "missing"),
        (["clearance", "--walks", "ms.csv"], "in seconds"),
        (["games", "--walks", "empty"], "Only the experiment 'clearance'"),
        (["games", "--controller", "ilq"], "flies no drone"),
        (["chase", "--set", "lambda=3"], "chooses 'lambda' itself"),
        (["chase", "--controller", "no_such_lab:Mine"], "cannot be imported"),
        (["games", "--out", "ms.csv"], "must be a folder"),
    ],
)
def test_bad_arguments_fail_before_any_trial(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").mkdir()
    (tmp_path / "ms.csv").write_text("t,id,x,y\n0,a,0,0\n9000,a,1,1\n")
    assert main(["experiment", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "experiments").exists()

"""The plug-ins in `examples`, copied out of the repository as a user would, in every command that flies."""

import csv
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from mclq_core import Pilot
from mclq_core.evaluation.room_check import _task_places
from mclq_core.flight.model.room import Room
from mclq_ros.experiments import chase, clearance, study
from mclq_ros.experiments.trials import Options
from mclq_ros.study.rehearsal import rehearsal_graph
from mclq_ros.study.study_file import read_study

TESTS = Path(__file__).parents[1]
EXAMPLES = {
    "controller": "own_controller:PotentialField",
    "predictor": "own_predictor:ConstantTurn",
    "task.kind": "own_task:Wander",
}


@pytest.fixture(autouse=True)
def lab(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("lab")
    for name in EXAMPLES.values():
        shutil.copy(TESTS.parent / "examples" / f"{name.partition(':')[0]}.py", folder)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv(
        "PYTHONPATH", os.pathsep.join([str(folder), str(TESTS), os.environ.get("PYTHONPATH", "")])
    )
    return folder


@pytest.fixture
def walk(tmp_path):
    path, times = tmp_path / "walk.csv", np.arange(0, 6, 0.1)
    path.write_text(
        "t,id,x,y\n" + "".join(f"{t},ann,{2 * np.cos(t / 2)},{2 * np.sin(t / 2)}\n" for t in times)
    )
    return path


def test_each_example_is_under_forty_lines(lab):
    assert [len(path.read_text().splitlines()) < 40 for path in lab.glob("*.py")] == [True] * 3


@pytest.mark.parametrize(("role", "name"), EXAMPLES.items())
def test_each_flies_a_replay_of_its_own(mclq, walk, role, name):
    own, usual = (mclq("replay", walk, "--json", *more)[1] for more in (["--set", f"{role}={name}"], []))
    assert own["parameters"][role] == name and own["replayed"]["intrusions"] == 0
    assert own["replayed"]["closest_m"] != usual["replayed"]["closest_m"]


def test_a_sweep_compares_a_plug_in_with_mclq(mclq, walk):
    _, result, _ = mclq("replay", walk, "--json", "--sweep", f"controller=mclq,{EXAMPLES['controller']}")
    assert [run["controller"] for run in result["sweep"]["runs"]] == ["mclq", EXAMPLES["controller"]]


def test_a_replay_whose_plug_in_fails_gives_its_error_and_no_score(mclq, walk):
    code, out, err = mclq("replay", walk, "--set", "predictor=fixtures.plugins:Raises")
    assert (code, out) == (2, "") and "fixtures.plugins:Raises raised ZeroDivisionError" in err


def test_the_margin_is_calibrated_against_the_predictor_that_is_named(mclq, tmp_path):
    path, times = tmp_path / "circles.csv", np.arange(0, 130, 0.05)
    path.write_text(
        "t,id,x,y\n" + "".join(f"{t},ann,{2 * np.cos(t / 2)},{2 * np.sin(t / 2)}\n" for t in times)
    )
    straight, turning = (
        mclq("calibrate-margin", path, "--json", "--set", f"predictor={name}")[1]
        for name in ("constant_velocity", EXAMPLES["predictor"])
    )
    assert turning["predictor"] == EXAMPLES["predictor"] and turning["lambda"] < 0.2 * straight["lambda"]


@pytest.mark.parametrize("name", ["study", "clearance", "chase"])
def test_an_experiment_compares_it_behind_the_filter(mclq, monkeypatch, tmp_path, name):
    monkeypatch.setattr(Options, "seeds", lambda *_: range(2))
    for module, constant in ((chase, "SECONDS"), (study, "QUICK_SECONDS"), (clearance, "QUICK_SECONDS")):
        monkeypatch.setattr(module, constant, 0.3)
    options = "--controller", EXAMPLES["controller"], "--set", "safety_filter=always", "--out", tmp_path
    code, out, _ = mclq("experiment", name, "--quick", "--jobs", "1", *options)
    rows = csv.DictReader((tmp_path / f"{name}.csv").read_text().splitlines())
    assert code == 0 and "safety_filter=always" in out
    assert {(row.get("controller") or row["method"]).split()[0] for row in rows} == {
        "mclq",
        EXAMPLES["controller"],
    }


def test_the_rooms_check_judges_the_places_that_a_task_of_ones_own_visits():
    pilot = Pilot({"task.kind": EXAMPLES["task.kind"], "controller": "none"})
    places = _task_places(Room.of(pilot.parameters), pilot)
    assert np.abs(places).max() < 2.2 and np.ptp(places, axis=0).min() > 2.5


def test_a_study_loads_its_plug_ins_and_says_how_to_launch_with_them(mclq, tmp_path):
    path = tmp_path / "study.yaml"
    conditions = {"a": {"controller": EXAMPLES["controller"]}, "b": {}}
    path.write_text(json.dumps({"participants": 2, "trial_seconds": 5, "conditions": conditions}))
    code, out, _ = mclq("study", "plan", path)
    assert (
        code == 0 and f'plugins:="[{EXAMPLES["controller"]}]"' in out and "without the safety filter" in out
    )
    assert rehearsal_graph(read_study(path), None, 4)["planner"]["plugins"] == (EXAMPLES["controller"],)
    path.write_text(path.read_text().replace("PotentialField", "Field"))
    assert "has no class 'Field'" in mclq("study", "plan", path)[2]


@pytest.mark.flight
def test_all_three_fly_the_demo(cli):
    settings = [f"--set={role}={name}" for role, name in {**EXAMPLES, "safety_filter": "always"}.items()]
    result = cli.demo("--duration", "4", "--no-record", *settings)
    assert result["landed"] and result["intrusions"] == 0, result
    assert result["events"][-1]["reason"].startswith("landing was requested"), result


@pytest.mark.flight
@pytest.mark.parametrize(("role", "kind"), [("controller", "Raises"), ("task.kind", "Loops")])
def test_a_plug_in_that_raises_or_hangs_in_flight_ends_in_a_landing_that_names_it(cli, role, kind):
    result = cli.demo("--duration", "20", "--no-record", f"--set={role}=fixtures.plugins:{kind}")
    states = [event["state"] for event in result["events"]]
    assert result["landed"] and not result["fell"] and result["intrusions"] == 0, result
    assert "flying" in states and f"fixtures.plugins:{kind}" in result["events"][-1]["reason"], result

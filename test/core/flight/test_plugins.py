"""A user's controller, predictor or task in the pilot, and what happens when it goes wrong."""

import sys
import threading

import numpy as np
import pytest

from fixtures.plugins import NAME
from mclq_core import Pilot
from mclq_core.evaluation import fly
from mclq_core.evaluation.chasers import Chaser
from mclq_core.evaluation.simulated_drone import SimulatedDrone
from mclq_core.flight.model.room import Room
from mclq_core.parameters import ParameterError
from mclq_core.plugins import PluginError, load, unhurried

ROLES = ("controller", "predictor", "task.kind")
FAULTS = {
    "Raises": r"raised ZeroDivisionError: division by zero (plugins.py, line",
    "Exits": "raised SystemExit: 3",
    "Blocks": "did not return within 0.16 s",
    "Loops": "did not return within 0.16 s",
    "Dawdles": "keeps overrunning its tick",
    "ReturnsNothing": "returned None",
    "ReturnsNaN": "returned",
    "ReturnsMillimetres": "returned",
}


def with_plugin(make, role, kind, **more):
    load(f"{NAME}:{kind}")
    return make({role: f"{NAME}:{kind}", **more})


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize("kind", FAULTS)
def test_a_plug_in_that_fails_is_named_and_the_drone_lands_clear_of_someone_who_walks_at_it(make, role, kind):
    pilot, drone = with_plugin(make, role, kind), SimulatedDrone((1.5, 0.0), 1.0)
    person, gaps, faults = np.array([-2.0, 0.5]), [], []
    while not drone.landed and len(faults) < 500:
        place = np.array([drone.position.real, drone.position.imag])
        gaps.append(np.hypot(*(place - person)))
        person = person + 0.02 * 0.5 * (place - person) / gaps[-1]
        with unhurried(0.0 if len(faults) > 95 else 10.0):  # a busy computer must not fail it early
            command = pilot.step(0.02 * len(faults), (*place, drone.height), {"ann": (*person, 1.6)})
        faults.append(command.fault)
        drone.fly(complex(*command.velocity[:2]), command.velocity[2], 1.5)
    assert drone.landed and min(gaps) > 0.8
    assert not faults[100] and set(faults) == {"", faults[-1]}
    assert faults[-1].startswith(f"the {role.removesuffix('.kind')} {NAME}:{kind} {FAULTS[kind]}")


def test_an_endless_loop_is_ended_and_the_plug_in_gets_another_chance_after_a_reset(make, eventually):
    pilot = with_plugin(make, "predictor", "Loops")
    people = {"ann": (2, 2, 1.6)}
    with unhurried():
        assert not pilot.step(0.0, (0, 0, 1), people).fault
    threads = threading.active_count()
    assert pilot.step(3.0, (0, 0, 1), people).fault
    eventually(lambda: threading.active_count() < threads)
    pilot.reset()
    with unhurried():
        assert not pilot.step(9.0, (0, 0, 1), people).fault


def test_offline_a_slow_plug_in_is_waited_for_and_a_failed_one_is_an_error_and_no_score(make):
    people = np.tile((2.5, 2.5), (130, 1, 1))
    assert fly(with_plugin(make, "predictor", "Dawdles"), people).score.laps > 0.15
    with pytest.raises(PluginError, match=rf"After 2.02 s of flight, the predictor {NAME}:Raises raised"):
        fly(with_plugin(make, "predictor", "Raises"), people)


@pytest.mark.parametrize(("setting", "is_safe"), [("default", False), ("never", False), ("always", True)])
@pytest.mark.parametrize("controller", [f"{NAME}:Scribbles", "none"])
def test_the_safety_filter_keeps_a_reckless_controller_from_people(make, controller, setting, is_safe):
    load(f"{NAME}:Scribbles")
    pilot = make({"controller": controller, "safety_filter": setting, "protective_landing": False})
    flight = fly(
        pilot, np.tile((0.0, 1.5), (250, 1, 1)) + np.linspace((0, 0), (1.5, -1), 250)[:, None], start=(1.5, 0)
    )
    assert (flight.score.closest_m > 0.5) == is_safe


def test_mclq_flies_without_its_filter_only_when_told_to(make):
    small = {
        "fence.min": (-2, -2, 0),
        "fence.max": (2, 2, 2.5),
        "task.radius": 1,
        "protective_landing": False,
    }

    def escapes(setting):
        pilot, statuses = make({**small, "safety_filter": setting}), []
        chaser = Chaser(Room.of(pilot.parameters), (-1.5, 0.7), 1.1, 0.8)
        fly(pilot, chaser, duration=5, start=(1, 0), watch=lambda _, command: statuses.append(command.status))
        return statuses.count("escape")

    assert escapes("default") == escapes("always") > 0 == escapes("never")


def test_the_same_task_as_a_plug_in_gives_the_same_commands(make):
    people = np.linspace((2, 2), (-2, 1), 150)[:, None]
    own = fly(make(), people).commands
    assert np.array_equal(fly(with_plugin(make, "task.kind", "Sound"), people).commands, own)


def test_a_change_of_parameters_imports_nothing_and_changes_nothing(make, tmp_path, monkeypatch):
    (tmp_path / "unasked.py").write_text("class Mine: pass")
    monkeypatch.syspath_prepend(tmp_path)
    pilot = make()
    with pytest.raises(ParameterError, match="was not named at the start"):
        pilot.update({"lambda": 5, "controller": "unasked:Mine"})
    assert "unasked" not in sys.modules and pilot.parameters["lambda"] == 2


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"controller": "lab.methods.Mine"}, "or a class as package.module:Class"),
        ({"controller": "no_such_lab.methods:Mine"}, "add its folder to PYTHONPATH"),
        ({"controller": f"{NAME}:Raise"}, "has no class 'Raise'. It defines: Sound, Raises"),
        ({"predictor": f"{NAME}:NeverWorks"}, "has no method `predict`"),
        ({"controller": f"{NAME}:NeverWorks"}, "NeverWorks raised AttributeError: .*'speed'"),
    ],
)
def test_a_plug_in_that_cannot_work_is_refused_at_the_start(parameters, words):
    with pytest.raises(ValueError, match=words):
        Pilot(parameters)

import subprocess
import sys
from pathlib import Path

import pytest

import mclq_core
from mclq_ros.resources import message_build, preparation


@pytest.fixture
def steps(tmp_path, monkeypatch):
    """Puts a script in the place of each step, so that nothing is compiled. All three are due."""
    monkeypatch.setenv("MCLQ_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(preparation, "_messages_are_due", lambda: True)
    monkeypatch.chdir(tmp_path)
    scripts, started, popen = dict.fromkeys(preparation.STEPS, "true"), {}, subprocess.Popen

    def start(command, **options):
        started[command[-1]] = popen(["sh", "-c", scripts[command[-1]]], **options)
        return started[command[-1]]

    monkeypatch.setattr(subprocess, "Popen", start)
    return scripts, started


def test_the_steps_run_side_by_side_and_the_line_names_those_that_are_left(steps):
    scripts, _ = steps
    scripts |= {step: f"until [ -e {step} ]; do sleep 0.01; done" for step in scripts}
    lines = {}

    def show(line):
        lines[line.partition(":")[0]] = None
        Path(["messages", "pilot", "solver"][len(lines) - 1]).touch()

    preparation.prepare(show)
    assert list(lines) == [
        "first start, compiling the solver, compiling the pilot, building the messages",
        "first start, compiling the solver, compiling the pilot",
        "first start, compiling the solver",
    ]


def test_a_step_that_fails_ends_the_others(steps):
    scripts, started = steps
    scripts |= {"messages": "false", "solver": "exec sleep 600"}
    preparation.prepare(lambda line: None)
    assert started["solver"].returncode < 0


def test_a_flight_without_the_solver_does_not_wait_for_it(steps):
    preparation.prepare(lambda line: None, solver=False)
    assert set(steps[1]) == {"pilot", "messages"}


def test_nothing_is_compiled_ahead_where_it_could_not_be_kept(steps, tmp_path):
    (tmp_path / "cache").write_text("a file")
    preparation.prepare(lambda line: None)
    assert set(steps[1]) == {"messages"}


def test_a_later_start_has_nothing_to_prepare():
    preparation.prepare(lambda line: None)
    preparation.prepare(pytest.fail)


def test_preparing_loads_neither_ros_nor_the_compiler():
    script = "import sys, mclq_ros.resources.preparation; print(*sys.modules)"
    root = Path(mclq_core.__file__).parents[1]
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=root, text=True)
    assert not {"rclpy", "numba", "numpy"} & set(loaded.split())


def test_a_missing_build_tool_is_named(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(OSError, match=r"needs cmake.*apt install"):
        message_build.generated_messages("other_msgs", {"Other": "int8 value\n"})

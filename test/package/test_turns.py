"""The suite's own scheduling, on a small suite that notes when each of its tests ran."""

import itertools
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("xdist", reason="a colcon workspace may lack it")

SUITE = """
import time, pytest

def note(kind):
    began = time.monotonic()
    time.sleep(0.1)
    with open("notes", "a") as notes:
        print(kind, began, time.monotonic(), file=notes)

@pytest.mark.flight
def test_flight(): note("alone")

def test_install(alone):
    with alone(): note("alone")

@pytest.mark.parametrize("case", range(3))
def test_plain(case): note("shared")
"""


def test_nothing_runs_beside_a_flight_and_a_failure_sets_the_exit_code(tmp_path):
    for name in "abc":
        (tmp_path / f"test_{name}.py").write_text(SUITE)
    (tmp_path / "test_d.py").write_text("def test_fails(): assert False")
    plugins = "-p", "xdist.plugin", "-p", "fixtures.turns", "-n", "2", "--dist", "loadgroup"
    environment = {"PYTHONPATH": str(Path(__file__).parents[1]), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", *plugins, "-W", "ignore", f"--basetemp={tmp_path}/scratch"],
        cwd=tmp_path, env=os.environ | environment, capture_output=True, text=True, timeout=120,
    )  # fmt: skip
    assert done.returncode == 1 and done.stdout.splitlines()[-1].startswith("1 failed, 15 passed"), (
        done.stdout
    )
    notes = [line.split() for line in (tmp_path / "notes").read_text().splitlines()]
    for (kind, began, ended), (_, other_began, other_ended) in itertools.permutations(notes, 2):
        assert kind == "shared" or float(ended) <= float(other_began) or float(other_ended) <= float(began)

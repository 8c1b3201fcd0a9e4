import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mclq_core import Box, Game, cache
from mclq_core.compiler import kernels, native

WEIGHT = 2.0


def weighted(value):
    return WEIGHT * value


def cost_of_one_step():
    line = Box([-1], [1])
    game = Game(
        lambda x, u, w, p: x,
        lambda x, u, w, p: weighted(x[0]),
        state_size=1,
        robot=line,
        human=line,
        horizon=1,
    )
    return game.rollout([1.0], [[0.0]], [[0.0]]).cost


@pytest.fixture
def restart(tmp_path, monkeypatch):
    """Use an empty cache, and return a function that forgets the code loaded so far."""
    kept = []

    def forget():
        kept.append(native._engines)
        monkeypatch.setattr(native, "_engines", {})

    monkeypatch.setattr(cache, "folder", lambda: tmp_path)
    forget()
    return forget


def test_a_game_is_compiled_once(restart, monkeypatch):
    assert cost_of_one_step() == 2
    restart()
    monkeypatch.setattr(kernels, "build", None)
    assert cost_of_one_step() == 2


def test_an_edit_to_a_helper_or_a_constant_is_never_missed(restart, monkeypatch):
    assert cost_of_one_step() == 2
    monkeypatch.setitem(globals(), "WEIGHT", 3.0)
    assert cost_of_one_step() == 3
    monkeypatch.setitem(globals(), "weighted", lambda value: value + 4)
    assert cost_of_one_step() == 5


def test_a_damaged_entry_is_compiled_again(restart, tmp_path):
    cost_of_one_step()
    (entry,) = tmp_path.glob("*.game")
    entry.write_bytes(entry.read_bytes()[:-99])
    restart()
    assert cost_of_one_step() == 2


def run_copy(root, code, cache_dir):
    environment = {**os.environ, "MCLQ_CACHE_DIR": str(cache_dir), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=root, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(
        Path(cache.__file__).parent, tmp_path / "mclq_core", ignore=shutil.ignore_patterns("__py*")
    )
    return tmp_path


def test_an_edit_to_any_file_of_the_search_starts_a_new_cache(copy):
    code = "from mclq_core.search.entry import solve; print(solve._cache.cache_path)"
    before = run_copy(copy, code, copy / "cache")
    assert before.startswith(str(copy / "cache"))
    with (copy / "mclq_core" / "search" / "randomness.py").open("a") as file:
        file.write("# edited\n")
    assert run_copy(copy, code, copy / "cache") != before


def test_the_sources_of_compiled_code_are_all_that_python_imports_for_it(copy):
    code = (
        "import pathlib, sys; from mclq_core import cache; from mclq_core.flight.safety_value import value\n"
        "loaded = {pathlib.Path(m.__file__) for name, m in sys.modules.items() if 'mclq_core' in name}\n"
        "print(*sorted(path.name for path in loaded ^ set(cache.sources_of(pathlib.Path(value.__file__)))))"
    )
    assert set(run_copy(copy, code, copy / "cache").split()) == {"__init__.py", "numba_internals.py"}


def test_with_nowhere_to_write_a_game_still_runs_and_the_install_is_left_alone(copy):
    (copy / "file").touch()  # a folder cannot be made below a file, even by root
    before = set(copy.rglob("*"))
    code = (
        "from mclq_core.games import pursuit; print(pursuit().rollout([1, 0, 9, 9], [[0, 0]], [[0, 0]]).cost)"
    )
    assert float(run_copy(copy, code, copy / "file" / "cache")) == pytest.approx(1.0)
    assert set(copy.rglob("*")) == before


def test_the_core_imports_no_ros_no_device_and_no_plotting(copy):
    code = (
        "import importlib, pkgutil, sys, mclq_core\n"
        "for module in pkgutil.walk_packages(mclq_core.__path__, 'mclq_core.'):\n"
        "    importlib.import_module(module.name)\n"
        "print({'rclpy', 'mclq_ros', 'cflib', 'openvr', 'matplotlib', 'pybullet'} & set(sys.modules))"
    )
    assert run_copy(copy, code, copy / "cache") == "set()"

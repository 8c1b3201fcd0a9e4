"""The layers in pyproject.toml, and no import circle among modules, which those do not rule out."""

import graphlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

grimp = pytest.importorskip("grimp", reason="a colcon workspace may lack import-linter")

ROOT = Path(__file__).parents[2]
PACKAGES = ("mclq_core", "mclq_ros")


def circle(*packages):
    """Modules that import each other in turn, even from inside a function, or None."""
    graph = grimp.build_graph(*packages, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    try:
        graphlib.TopologicalSorter(imports).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def test_no_modules_import_each_other_in_a_circle(monkeypatch):
    # Once the messages are loaded, the package's path begins with the generated code.
    monkeypatch.delitem(sys.modules, "mclq_ros", raising=False)
    monkeypatch.syspath_prepend(ROOT)
    assert circle(*PACKAGES) is None


def test_a_circle_through_a_package_and_its_own_module_is_found(tmp_path, monkeypatch):
    (tmp_path / "knot").mkdir()
    (tmp_path / "knot/__init__.py").write_text("from knot.loop import tie\nSIZE = 1\n")
    (tmp_path / "knot/loop.py").write_text("def tie():\n    from knot import SIZE\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert set(circle("knot")) == {"knot", "knot.loop"}


@pytest.mark.parametrize(
    ("additions", "broken"),
    [
        ({"mclq_ros/tracking/a.py": "import mclq_ros.cli"}, "The layers of mclq_ros"),
        ({"mclq_ros/loose.py": ""}, "The layers of mclq_ros"),
        ({"mclq_core/games/a.py": "def f():\n    import mclq_core.flight"}, "The layers of mclq_core"),
        ({"mclq_core/flight/a.py": "import rclpy"}, "mclq_core imports no ROS, device or plotting"),
        (
            {"mclq_ros/sim/a.py": "import mclq_ros.sim.b", "mclq_ros/sim/b.py": "import mclq_ros.sim.a"},
            "No circle among packages",
        ),
    ],
    ids=["upward", "in no layer", "upward in a function", "ROS in the core", "circle"],
)
def test_the_check_fails_on_a_wrong_import(tmp_path, additions, broken):
    for package in PACKAGES:
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for name, text in additions.items():
        (tmp_path / name).write_text(text)
    lint = "from importlinter.cli import lint_imports_command; lint_imports_command()"
    done = subprocess.run([sys.executable, "-c", lint], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and f"{broken} BROKEN" in done.stdout, done.stdout + done.stderr

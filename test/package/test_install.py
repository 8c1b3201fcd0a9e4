"""Each way to install, from a copy of the checkout into a new environment. Slow; needs the network."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from fixtures.commands import demo_result

ROOT = Path(__file__).parents[2]
pytestmark = [
    pytest.mark.install,
    pytest.mark.skipif(
        not os.environ.get("CI") or not (ROOT / ".git").exists(),
        reason="takes minutes and needs a git checkout; set CI=true to run",
    ),
]

SOLVE = """
import importlib.util, mclq_core, sys
assert importlib.util.find_spec("rclpy") is None and mclq_core.__file__.startswith(sys.prefix)
print(mclq_core.Pilot.from_parameters({}).step(0.0, (1.5, 0, 1), {"ann": (0, -2, 1.6)}).status)
"""
NEED_NO_ROS = (
    "test/core/test_constrained.py",
    "test/ros/analysis/test_replay.py",
    "test/ros/analysis/test_report.py",
    "test/ros/console/test_server.py",
    "test/ros/recordings",
    "--ignore=test/ros/recordings/writing",
    "test/ros/study/test_statistics.py",
)


def environment(**extra):
    """What a new shell has: nothing of this test's Python or ROS."""
    ours = (
        "PYTHON",
        "PYTEST",
        "LD_LIBRARY_PATH",
        "_ROS_WHEELS",
        "AMENT_",
        "CMAKE_PREFIX",
        "COLCON",
        "ROS_DISTRO",
    )
    return {
        name: value for name, value in os.environ.items() if not name.startswith(ours) and name != "CI"
    } | extra


def call(*command, cwd, status=0, **extra):
    result = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env=environment(**extra),
        capture_output=True,
        text=True,
        timeout=1500,
    )
    assert result.returncode == status, (result.stdout + result.stderr)[-6000:]
    return result


def pip_install(folder, requirement, pins="ros-wheels.txt", by_pip_alone=False):
    """The bin/ of a new environment in `folder`. uv first brings what it can from its cache, for speed."""
    call(Path(sys.base_prefix, "bin", "python3"), "-m", "venv", "venv", cwd=folder)
    wanted = "-c", ROOT / "requirements" / pins, requirement
    if not by_pip_alone and (uv := shutil.which("uv", path=Path(sys.prefix, "bin"))):
        subprocess.run([uv, "pip", "install", "-q", "-p", "venv", *wanted], cwd=folder, env=environment())
    call("venv/bin/pip", "install", "--no-compile", *wanted, cwd=folder)
    return folder / "venv" / "bin"


@pytest.fixture
def assert_demo_flies(alone, ros_domain):
    def check(*mclq, cwd, **extra):
        with alone():
            summary = demo_result(call(*mclq, "demo", "--duration", "5", "--json", cwd=cwd, **extra).stdout)
        assert summary["landed"] and not summary["fell"]
        assert summary["intrusions"] == 0 and summary["laps"] > 0.1

    return check


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a repository of its own, with what is not yet committed."""
    copy = tmp_path_factory.mktemp("repository")
    for name in call("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).stdout.splitlines():
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    call("git", "init", cwd=copy)
    call("git", "add", ".", cwd=copy)
    call("git", "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "Copy", cwd=copy)
    return copy


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", f"git+{repository.as_uri()}", cwd=folder)
    (built,) = folder.glob("mclq_ros-*-py3-none-any.whl")
    return built


def test_the_wheel_holds_every_file_of_the_packages(repository, wheel):
    sources = call("git", "ls-files", "mclq_core", "mclq_ros", cwd=repository).stdout.splitlines()
    with zipfile.ZipFile(wheel) as archive:
        assert sources and set(sources) - set(archive.namelist()) == set()


def test_the_wheel_flies_the_demo(wheel, tmp_path, assert_demo_flies):
    assert_demo_flies(pip_install(tmp_path, f"mclq-ros[ros] @ {wheel.as_uri()}") / "mclq", cwd=tmp_path)
    assert list(tmp_path.glob("flights/**/*.html"))


def test_a_git_url_flies_the_demo(repository, tmp_path, assert_demo_flies):
    url = f"git+file://localhost{repository}"  # an older pip refuses a named URL that has no host
    assert_demo_flies(
        pip_install(tmp_path, f"mclq-ros[ros] @ {url}", by_pip_alone=True) / "mclq", cwd=tmp_path
    )


def test_without_ros_and_on_numpy_1_the_solver_replay_and_experiments_work(wheel, tmp_path):
    pip_install(tmp_path, wheel, pins="system-ros.txt")
    assert call("venv/bin/python", "-c", SOLVE, cwd=tmp_path).stdout == "clear\n"

    rows = "".join(f"{k / 10},ann,{k / 20 - 2.5},0.3\n" for k in range(100))
    (tmp_path / "walk.csv").write_text("t,id,x,y\n" + rows)
    replayed = json.loads(call("venv/bin/mclq", "replay", "walk.csv", "--json", cwd=tmp_path).stdout)[
        "replayed"
    ]
    assert replayed["intrusions"] == 0 and replayed["laps"] > 0.3

    call("venv/bin/mclq", "experiment", "margin", "--quick", "--out", "results", cwd=tmp_path)
    assert list(tmp_path.glob("results/**/*.csv"))

    assert "[ros] extra" in call("venv/bin/mclq", "demo", cwd=tmp_path, status=2).stderr


def test_the_lowest_declared_version_of_each_dependency_passes_the_tests_that_use_it(wheel, tmp_path):
    uv, python = shutil.which("uv", path=Path(sys.prefix, "bin")), tmp_path / "venv" / "bin" / "python"
    call(uv, "venv", "--python", "<3.12", "venv", cwd=tmp_path)  # they have no wheels for a later one
    declared = (ROOT / "pyproject.toml").read_text()
    floors = dict(re.findall(r'"([\w-]+)>=([\d.]+)"', declared[declared.index("dependencies") :]))
    del floors["pybullet"]  # it has no wheel, and takes minutes to compile
    wanted = [f"{name}>={floor}" for name, floor in floors.items()]
    call(uv, "pip", "install", "-p", python, "--resolution", "lowest-direct", *wanted, cwd=tmp_path)
    call(uv, "pip", "install", "-p", python, "-c", "requirements/test.txt", "pytest", "hypothesis", cwd=ROOT)
    call(uv, "pip", "install", "-p", python, "--no-deps", wheel, cwd=tmp_path)
    assert f"numba=={floors['numba']}" in call(uv, "pip", "freeze", "-p", python, cwd=tmp_path).stdout
    chosen = "-m", "not flight", "-k", "not browser"
    call(python, "-m", "pytest", "-q", "-p", "no:cacheprovider", *chosen, *NEED_NO_ROS, cwd=ROOT)


@pytest.mark.parametrize("options", [(), ("--symlink-install",)], ids=["copied", "symlinked"])
def test_colcon_builds_tests_and_flies_it(repository, tmp_path, assert_demo_flies, alone, options):
    import rclpy

    ros = next(str(up) for up in Path(rclpy.__file__).parents if (up / "share" / "rclpy").is_dir())
    shutil.copytree(repository, tmp_path / "src" / "mclq_ros")
    sourced = {name: os.environ.get(name, "") for name in ("LD_LIBRARY_PATH", "AMENT_PREFIX_PATH")}
    sourced["PYTHONPATH"] = os.pathsep.join(entry for entry in sys.path if entry.startswith(ros))
    sourced["CMAKE_PREFIX_PATH"] = sourced["AMENT_PREFIX_PATH"] = sourced["AMENT_PREFIX_PATH"] or ros
    colcon = sys.executable, "-m", "colcon"
    python = f"-DPython3_EXECUTABLE={sys.executable}"
    call(*colcon, "build", *options, "--cmake-args", python, cwd=tmp_path, **sourced)
    assert call("git", "status", "--porcelain", cwd=tmp_path / "src" / "mclq_ros").stdout == ""

    some = "-k 'test_config or signal_ends'"  # the others have their turn in this very run
    with alone():
        call(*colcon, "test", "--return-code-on-test-failure", cwd=tmp_path, PYTEST_ADDOPTS=some, **sourced)
    (report,) = tmp_path.glob("build/mclq_ros/test_results/**/pytest.xunit.xml")
    assert "test_a_signal_ends_a_node_cleanly" in report.read_text()

    installed = {path.name for path in (tmp_path / "install/mclq_ros/lib/mclq_ros").iterdir()}
    assert installed >= {"bridge", "gamepad", "mclq", "planner", "player", "recorder", "tracker", "world"}
    assert "base" not in installed
    assert (tmp_path / "install/mclq_ros/share/mclq_ros/launch/sim.launch.py").is_file()
    assert_demo_flies("bash", "-c", '. install/setup.bash && exec mclq "$@"', "-", cwd=tmp_path, **sourced)


def test_run_sets_up_once_however_often_it_is_started_and_follows_the_messages(repository, tmp_path):
    run = shutil.copytree(repository, tmp_path / "a clone") / "run"
    probe = "import os, mclq_ros.msg as m; print(os.getpid(), *m.Person.get_fields_and_field_types())"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    racers = [
        subprocess.Popen([run, "python", "-c", probe], cwd=tmp_path, env=environment(), **pipes)
        for _ in range(3)
    ]
    outputs, logs = zip(*(racer.communicate(timeout=900) for racer in racers), strict=True)
    assert list(outputs) == [f"{racer.pid} name position age limbs\n" for racer in racers], logs
    assert "".join(logs).count("Installing") == "".join(logs).count("Generating") == 1
    assert call(run, "python", "-c", probe, cwd=tmp_path).stderr == ""

    with (run.parent / "msg" / "Person.msg").open("a") as file:
        file.write("float64 height\n")
    assert call(run, "python", "-c", probe, cwd=tmp_path).stdout.endswith("limbs height\n")

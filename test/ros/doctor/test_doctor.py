import grp
import os
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from mclq_ros.cli import main
from mclq_ros.doctor import installation, lab
from mclq_ros.doctor.installation import UDEV_RULE, check_radio_permissions
from mclq_ros.sim.steamvr import TRUE_ROOM, SimulatedSteamVR
from mclq_ros.tracking.calibration import Calibration, default_path
from mclq_ros.tracking.steamvr import SteamVR

LAB = ["uri=radio://0/80/2M", "people=[ann=SIM-ann]", "pose_source=onboard", "link_loss=land"]


@pytest.fixture
def doctor(tmp_path, monkeypatch, capsys):
    """Runs the doctor in a lab where all is well, and returns its status and its complaints."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    monkeypatch.setattr(os, "geteuid", lambda: 0)

    def check_room(values, advise):  # the real one takes seconds, and has tests of its own
        safe = values["fence.max"][0] / 4
        down_in_time = 2 / values["task.height"] if values["protective_landing"] else safe
        return SimpleNamespace(safe_speed=safe, down_in_time_speed=down_in_time)

    monkeypatch.setattr(lab, "check_room", check_room)

    def run(*assignments, flags=()):
        status = main(["doctor", *flags, *(f"--set={item}" for item in (*LAB, *assignments))])
        lines = capsys.readouterr().out.splitlines()
        return status, "\n".join(line for line in lines if line.startswith("  ") and line[2:4] != "ok")

    with SimulatedSteamVR(clock=lambda: 0.0).installed() as run.runtime:
        run.runtime.move({"ann": (1, 1, 1.7)}, 0.0)
        with closing(SteamVR()) as steamvr:
            steamvr.poll(0.0)
            Calibration(TRUE_ROOM.rotation, TRUE_ROOM.translation, layout=steamvr.layout()).save(
                default_path()
            )
        yield run


def test_a_lab_in_good_order_passes_without_a_word(doctor):
    assert doctor() == (0, "")


@pytest.mark.parametrize(
    ("assignments", "status", "words"),
    [
        (["lamda=3"], 1, "Did you mean 'lambda'"),
        (["people=[ann=SIM-anm]"], 1, "Did you mean 'SIM-ann'"),
        (["room=missing.yaml"], 1, "mclq calibrate-room"),
        (["planner.frame=map", "tracker.frame=lab"], 1, "map in the planner"),
        (["pose_source=tracker"], 0, "drone.source"),
        (["task.radius=4"], 0, "outside the fence"),
        (["obstacles.circles=[1.5, 0, 0.2]"], 0, "orbit lies inside"),
        (["min_clearance=1.2"], 0, "above 'clearance'"),
        (["fence.max=[1.8, 3, 2]"], 0, "safe_speed_m_s 0.45"),
        (["task.height=2"], 0, "Lower 'task.height'"),
        (["protective_landing=false"], 0, "Set 'protective_landing'"),
        (["people=[]"], 0, "nobody is tracked"),
        (["people=[ann=SIM-ann+SIM-wrist]"], 1, "ann.2: no pose from SIM-wrist"),
        (["people=[ann=SIM-ann, vic=SIM-vic]", "optional.people=[vic]"], 0, "vic: absent"),
        (["optional.people=[ann]"], 0, "everyone is optional"),
        (["uri="], 0, "no 'uri'"),
        (["link_loss=coast"], 0, "up to 3.4 m beyond this fence"),
        (["link_loss=coast", "drone.max_speed=1"], 0, "up to 2.2 m beyond this fence"),
        (["estop_watchdog=true"], 1, "would cut the motors"),
    ],
)
def test_a_mistake_in_the_configuration_is_named_with_its_cure(doctor, assignments, status, words):
    found, complaints = doctor(*assignments)
    assert found == status
    assert words in complaints


def test_a_moved_base_station_fails_and_a_calibration_that_cannot_tell_is_a_warning(doctor):
    doctor.runtime.slots[1].position[0] += 0.12
    status, complaints = doctor()
    assert status == 1
    assert "LHB-SIM-A has moved by 12 cm" in complaints
    Calibration(TRUE_ROOM.rotation, TRUE_ROOM.translation).save(default_path())
    status, complaints = doctor()
    assert status == 0
    assert "holds no base stations" in complaints


def test_a_folder_in_which_no_stop_socket_can_be_opened_is_named(doctor, tmp_path, monkeypatch):
    (tmp_path / "plain").mkdir()
    (tmp_path / "plain").chmod(0o755)
    monkeypatch.setenv("MCLQ_SOCKET_DIR", str(tmp_path / "plain"))
    assert "No stop socket" in doctor()[1] and "chmod 700" in doctor()[1]


def test_a_missing_parameter_file_is_a_failure(doctor):
    status, complaints = doctor(flags=["--params", "nowhere.yaml"])
    assert status == 1
    assert "nowhere.yaml" in complaints


def test_steamvr_must_run_only_where_a_serial_is_named(doctor):
    doctor.runtime.init_error = 121
    status, complaints = doctor()
    assert status == 1
    assert "Start SteamVR" in complaints
    assert doctor("people=[ann=/mocap/ann]") == (0, "")


def test_a_missing_or_old_package_is_a_failure(doctor, monkeypatch):
    monkeypatch.setitem(sys.modules, "rosbags", None)
    monkeypatch.setattr(installation, "_version", {"cflib": "0.1.31"}.get)
    status, complaints = doctor()
    assert status == 1
    assert "rosbags does not load" in complaints
    assert "pip install 'cflib>=0.1.32'" in complaints


@pytest.mark.parametrize(
    ("rule", "level", "words"),
    [
        ("", "FAIL", "99-bitcraze.rules"),
        ("# " + UDEV_RULE, "FAIL", "99-bitcraze.rules"),
        (UDEV_RULE.replace("7777", "0101"), "FAIL", "99-bitcraze.rules"),
        (UDEV_RULE.replace("plugdev", "pilots"), "FAIL", "usermod -aG pilots"),
        (UDEV_RULE.replace("plugdev", grp.getgrgid(os.getegid()).gr_name), "ok", ""),
        (UDEV_RULE.replace("plugdev", "pilots").replace("0664", "0666"), "ok", ""),
    ],
)
def test_radio_permissions_are_read_from_the_udev_rules(tmp_path, monkeypatch, rule, level, words):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    (tmp_path / "99-lab.rules").write_text(rule)
    (finding,) = check_radio_permissions([tmp_path])
    assert finding.level == level
    assert words in finding.fix

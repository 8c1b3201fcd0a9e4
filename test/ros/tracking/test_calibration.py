import os

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mclq_ros.cli import calibrate_room, main
from mclq_ros.sim.steamvr import TRUE_ROOM, SimulatedSteamVR
from mclq_ros.tracking.calibration import Calibration, default_path

MARKS = np.array(calibrate_room.DEFAULT_POINTS)
TURN = Rotation.from_euler("xyz", [1, -1, 140], degrees=True)
SEEN = TURN.inv().apply(MARKS - [1, 2, 0.1])


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setattr(calibrate_room, "SAMPLE_SECONDS", 0)


def test_a_known_transform_is_recovered_and_survives_saving(tmp_path):
    Calibration.fit(SEEN, MARKS).save(tmp_path / "room.yaml")
    room = Calibration.load(tmp_path / "room.yaml")
    assert room.rotation == pytest.approx(TURN.as_matrix())
    assert room.translation == pytest.approx([1, 2, 0.1])


def test_the_residual_is_the_rms_miss():
    square = np.array([[1.0, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
    assert Calibration.fit(1.02 * square, square).residual == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("measured", "known", "message"),
    [
        (SEEN[:2], MARKS[:2], "3 points or more"),
        (SEEN[:3], np.array([[0, 0, 0], [1, 0.05, 0], [2, 0, 0]]), "known points lie along one line"),
        (np.ones((4, 3)), MARKS, "measured points lie along one line"),
        (SEEN[[1, 0, 2, 3]], MARKS, "do not fit"),
        (SEEN, MARKS * 3.28, "metres"),
        (SEEN, MARKS * [1, -1, 1], "tilts the room"),
        (SEEN, MARKS * np.nan, "finite"),
    ],
)
def test_a_set_that_cannot_give_the_true_transform_is_refused(measured, known, message):
    with pytest.raises(ValueError, match=message):
        Calibration.fit(measured, known)


def test_a_failed_save_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError("No space left on device")

    (tmp_path / "room.yaml").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        TRUE_ROOM.save(tmp_path / "room.yaml")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no version"),
        ("version: 3", "version 3"),
        ("version: 2", "version 2 needs"),
        ("{version: 2, universe: 1, base_stations: {A: 5}}", "translation"),
        ("version: [", "not a usable"),
        ("{version: 1, translation: [0, .nan, 0]}", "translation"),
        ("{version: 1, translation: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 0]}", "unit quaternion"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, text, message):
    (tmp_path / "room.yaml").write_text(text)
    with pytest.raises(ValueError, match=message):
        Calibration.load(tmp_path / "room.yaml")


def test_a_rehearsal_finds_the_simulated_frame_and_cannot_serve_a_real_flight(tmp_path, capsys):
    assert main(["calibrate-room", "--simulated"]) == 0
    assert "mm RMS" in capsys.readouterr().out
    room = Calibration.load(tmp_path / "room-simulated.yaml", simulated=True)
    assert room.rotation == pytest.approx(TRUE_ROOM.rotation, abs=1e-3)
    assert room.translation == pytest.approx(TRUE_ROOM.translation, abs=1e-3)
    assert not default_path().exists()
    with pytest.raises(ValueError, match="simulated"):
        Calibration.load(tmp_path / "room-simulated.yaml")


@pytest.mark.parametrize(("shift", "status"), [(0.0, 0), (0.1, 1)])
def test_the_check_notices_a_room_that_has_shifted(tmp_path, shift, status):
    Calibration(TRUE_ROOM.rotation, TRUE_ROOM.translation + shift).save(tmp_path / "room-simulated.yaml")
    assert main(["calibrate-room", "--simulated", "--check", "--point", "-1", "0", "0"]) == status


def test_a_calibration_of_version_1_loads_with_no_layout(tmp_path):
    (tmp_path / "room.yaml").write_text("{version: 1, translation: [1, 2, 0], quaternion_xyzw: [0, 0, 1, 0]}")
    room = Calibration.load(tmp_path / "room.yaml")
    assert room.place(np.array([1.0, 0, 0])) == pytest.approx([0, 2, 0])
    assert not room.layout


def test_the_layout_is_saved_and_the_check_notices_a_base_station_that_has_moved(monkeypatch, capsys):
    marks = iter([*MARKS, MARKS[1], MARKS[1]])
    with SimulatedSteamVR(clock=lambda: 0.0).installed() as runtime:
        runtime.move({"wand": (0, 0, 1)}, 0.0)
        monkeypatch.setattr("builtins.input", lambda _: runtime.move({"wand": next(marks)}, 0.0))
        assert main(["calibrate-room"]) == 0
        room = Calibration.load(default_path())
        assert room.layout.universe == runtime.universe
        station = room.layout.stations["LHB-SIM-B"]
        assert room.place(station.translation) == pytest.approx([-3.2, -3.2, 2.4], abs=0.005)
        assert main(["calibrate-room", "--check", "--point", "2", "0", "0"]) == 0
        runtime.slots[2].position[2] -= 0.2
        assert main(["calibrate-room", "--check", "--point", "2", "0", "0"]) == 1
    assert "LHB-SIM-B has moved by 20 cm" in capsys.readouterr().out


def test_a_mark_at_which_the_tracker_was_off_is_asked_for_again(monkeypatch, capsys):
    placements = iter([{"wand": MARKS[0]}, {}, *({"wand": mark} for mark in MARKS[1:])])
    with SimulatedSteamVR(clock=lambda: 0.0).installed() as runtime:
        runtime.move({"wand": (0, 0, 1), "other": (1, 1, 1)}, 0.0)
        assert main(["calibrate-room"]) == 2
        assert "--tracker: SIM-wand, SIM-other" in capsys.readouterr().err
        monkeypatch.setattr("builtins.input", lambda _: runtime.move(next(placements), 0.0))
        assert main(["calibrate-room", "--tracker", "SIM-wand"]) == 0
    assert "Try this mark again" in capsys.readouterr().out
    assert Calibration.load(default_path()).translation == pytest.approx(TRUE_ROOM.translation, abs=1e-3)


def test_devices_are_listed_with_their_poses(capsys):
    assert main(["trackers", "--simulated"]) == 0
    rows = {
        line.split()[0]: " ".join(line.split()[1:]) for line in capsys.readouterr().out.splitlines() if line
    }
    assert rows["SIM-drone"] == "tracker 90% 1.50 0.00 0.00 0 0 0 running OK"
    assert rows["LHB-SIM-A"] == "base station fixed"

"""C3D and TRC, the marker that stands for a person, and the binary files that are not read."""

import c3d
import numpy as np
import pytest

from mclq_ros.recordings.recording import read_recording, recordings_in

pytestmark = pytest.mark.filterwarnings("ignore:No analog data")

# Someone on a treadmill, in mm with z up, whose right hand is raised.
BODY = {
    "RWRA": (600, 250, 1900),
    "C7": (-50, 250, 1500),
    "LSHO": (0, 450, 1450),
    "RSHO": (0, 50, 1450),
    "SACR": (-80, 250, 1000),
    "R.FibHead": (30, 150, 480),
    "LHEE": (0, 350, 40),
}
SWAY = np.outer(np.sin(np.arange(60) / 5), [30, 10, 5])[:, None]


def frames(markers, up="z"):
    positions = np.array(list(markers.values())) + SWAY
    return positions if up == "z" else positions[..., [0, 2, 1]] * [1, 1, -1]


def write_c3d(path, markers, up="z", hidden=(), rate=60.0, prepare=lambda writer: None):
    writer = c3d.Writer(point_rate=rate)
    for k, positions in enumerate(frames(markers, up)):
        points = np.c_[positions, np.full(len(markers), -1 if k in hidden else 1), np.ones(len(markers))]
        writer.add_frames([(points.astype(np.float32), np.zeros((0, 0)))])
    writer.set_point_labels(list(markers))
    prepare(writer)
    with path.open("wb") as file:
        writer.write(file)
    return path


def write_trc(path, markers, up="z", hidden=(), rate=60.0, delimiter="\t"):
    rows = [
        ["PathFileType", "4", "(X/Y/Z)", "a.trc"],
        ["DataRate", "CameraRate", "NumFrames", "NumMarkers", "Units"],
        [rate, rate, 60, len(markers), "mm"],
        ["Frame#", "Time", *(cell for name in markers for cell in (name, "", ""))],
        ["", "", *(f"{axis}{n + 1}" for n in range(len(markers)) for axis in "XYZ")],
        [],
    ]
    for k, positions in enumerate(frames(markers, up)):
        rows.append(
            [k + 1, f"{k / rate:.2f}", *("" if k in hidden else f"{v:.4f}" for v in positions.ravel())]
        )
    path.write_text("".join(delimiter.join(map(str, row)) + "\n" for row in rows))
    return path


def assert_taken_at(recording, marker, kept=slice(None)):
    (body,) = recording.bodies
    expected = np.c_[np.arange(60) / 60, (BODY[marker] + SWAY[:, 0]) / 1000][kept]
    np.testing.assert_allclose(body.rows - [recording.start, 0, 0, 0], expected, atol=1e-6)
    assert recording.doubts == []


@pytest.mark.parametrize("write", [write_c3d, write_trc])
@pytest.mark.parametrize("up", ["y", "z"])
def test_markers_are_read_upright_with_their_gaps(suggested, tmp_path, write, up):
    path = write(tmp_path / "take.dat", BODY, up, hidden=(5, 6))
    assert_taken_at(read_recording(path), "C7", np.delete(np.arange(60), [5, 6]))
    assert suggested(path)[1]["samples"] == {"C7": 58}


@pytest.mark.parametrize("write", [write_c3d, write_trc])
def test_a_subject_whose_head_was_labelled_but_not_worn_is_taken_at_the_trunk(tmp_path, write):
    path = write(
        tmp_path / "a", {f"ann:{name}": place for name, place in BODY.items()} | {"ann:LFHD": [np.nan] * 3}
    )
    recording = read_recording(path)
    assert_taken_at(recording, "C7")
    assert list(recording.people) == ["ann"]


def test_without_telling_names_a_raised_hand_is_told_by_its_place(tmp_path):
    markers = {f"ann:M{number}": place for number, place in enumerate(BODY.values())}
    assert_taken_at(read_recording(write_trc(tmp_path / "a.trc", markers)), "C7")


def test_a_depth_that_could_be_a_height_does_not_turn_a_body_that_is_off_the_floor(tmp_path):
    markers = {name: np.add(place, (0, -2000, -1000)) for name, place in BODY.items()}
    recording = read_recording(write_trc(tmp_path / "a.trc", markers, "y"))
    assert recording.bodies[0].positions[0] == pytest.approx([-0.05, -1.75, 0.5])
    assert "may have y or z up" in recording.notes[0]


def test_the_suggested_replay_keeps_the_unit_and_axis_that_all_markers_showed(suggested, tmp_path):
    path = write_trc(tmp_path / "a.trc", {name: np.add(place, (0, 900, 0)) for name, place in BODY.items()})
    path.write_text(path.read_text().replace("\tUnits", "").replace("\tmm", ""))
    inspected, replayed = suggested(path)
    assert "--z-up --unit mm --person C7" in inspected["replay"]
    assert "inside the fence" not in " ".join(replayed["notes"])


def test_two_people_without_subject_names_stay_two(tmp_path):
    markers = BODY | {f"b_{name}": np.add(place, (0, 1500, 0)) for name, place in BODY.items()}
    assert list(read_recording(write_trc(tmp_path / "a.trc", markers)).people) == ["C7", "b_C7"]


@pytest.mark.parametrize("delimiter", [",", ";", " "])
def test_a_trc_file_that_was_saved_with_other_delimiters(tmp_path, delimiter):
    assert_taken_at(read_recording(write_trc(tmp_path / "a.trc", BODY, delimiter=delimiter)), "C7")


def test_gaps_between_spaces_are_refused(tmp_path):
    with pytest.raises(ValueError, match=r"line 12: values are missing.* tabs"):
        read_recording(write_trc(tmp_path / "a.trc", BODY, hidden=[5], delimiter=" "))


def test_written_times_win_over_a_rate_that_does_not_give_them(tmp_path):
    path = write_trc(tmp_path / "a.trc", BODY, rate=10.0)
    path.write_text(path.read_text().replace("10.0\t10.0", "60.0\t60.0"))
    assert read_recording(path).seconds == pytest.approx(5.9)


def test_angles_and_repeated_parameters_in_a_c3d_file_are_passed_over(tmp_path):
    def as_nexus(writer):
        writer.point_group.add_str("ANGLES", "", "HeadAngles", 10, 1)
        group = writer.add_group(9, "PROCESSING", "")
        group.add_str("MASS1", "", "1", 1)
        group.add_str("MASS2", "", "2", 1)

    path = write_c3d(tmp_path / "a.c3d", BODY | {"HeadAngles": (5, 5, 90)}, prepare=as_nexus)
    path.write_bytes(path.read_bytes().replace(b"MASS2", b"MASS1"))
    assert_taken_at(read_recording(path), "C7")


def test_a_c3d_file_that_was_cut_off_says_so(tmp_path):
    path = write_c3d(tmp_path / "a.c3d", BODY)
    data = path.read_bytes()
    path.write_bytes(data[:-2000])
    assert "declares 60 frames" in read_recording(path).notes[0]
    path.write_bytes(data[:600])
    with pytest.raises(ValueError, match="C3D file is damaged"):
        read_recording(path)


def test_a_folder_holds_both_formats(tmp_path):
    files = [write_c3d(tmp_path / "a.c3d", BODY), write_trc(tmp_path / "b.trc", BODY)]
    assert recordings_in(tmp_path) == files


@pytest.mark.parametrize(
    ("name", "start", "message"),
    [
        ("a.mat", b"MATLAB 5.0 MAT-file", "a MATLAB file"),
        ("a.csv", b"\x89HDF\r\n", "an HDF5 file"),
        ("a.tak", b"\xd0\xcf\x11\xe0", "OptiTrack Motive.*Export it"),
        ("a.c3d", b"", "a damaged C3D file"),
        ("a.bin", b"", "a binary file"),
        ("a.xlsx", b"PK\x03\x04", "spreadsheet"),
    ],
)
def test_a_binary_file_is_named_as_such(tmp_path, name, start, message):
    (tmp_path / name).write_bytes(start + np.random.default_rng(0).bytes(5000))
    with pytest.raises(ValueError, match=message):
        read_recording(tmp_path / name)

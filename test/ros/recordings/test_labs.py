"""Each entry of the two expected.json in labs/, whose answers are known from how its files were made."""

import json
from pathlib import Path

import pytest

LABS = Path(__file__).parent / "labs"
ENTRIES = {
    name: entry | {"folder": folder}
    for folder in (LABS, LABS / "more")
    for name, entry in json.loads((folder / "expected.json").read_text()).items()
}
RECORDINGS = [
    name for name, entry in ENTRIES.items() if (entry["folder"] / name).is_file() and "samples" in entry
]
# What the notes must say. Frame numbers are right only with their rate.
NOTES = {
    "zero": "zeros",
    "frozen": "bit for bit",
    "y_up": "--y-up",
    "--y-up": "z, not y, is the constant height",
    "millimetres": "millimetres",
    "_mm": "millimetres",
    "bursts": "bursts",
    "hardly_seen": "seen for only 0.24 s",
    "never_seen": "'cf1' has one pose, bit for bit",
    "moving_frame": "from 'base_link' to 'odom'",
    "camera_frame": "from 'camera_optical' to 'map'",
    "exactly_still": "taken to stand still",
    "rounded": "rounded to 0.1 m",
    "raised_hand": "taken at ann:chest",
}
OPTIONS = {"frames.csv": ["--rate", 25], "frames_renamed_t.csv": ["--rate", 25]}
AS_NAMED = {
    "markers.trc": ["--person", "HEAD"],
    "markers.c3d": ["--person", "HEAD"],
}  # or it shows each marker
# Whom `inspect` suggests, where the file has bodies that are no further people.
SUGGESTED = {
    "drone_never_seen.mcap": ["hat"],
    "tracks_in_moving_frame.mcap": ["1"],
    "one_walker_two_systems.mcap": ["/vive/tracker"],
    "hri_tf.mcap": ["person_ab1"],
    "markers.trc": ["HEAD"],
    "markers.c3d": ["HEAD"],
    "motive_only_drone.csv": ["drone"],
}


def each(key):
    return pytest.mark.parametrize("name", [name for name, entry in ENTRIES.items() if key in entry])


@pytest.fixture
def run(mclq, monkeypatch):
    def run(name, command=None, *more):
        monkeypatch.chdir(ENTRIES[name]["folder"])
        words = ENTRIES[name]["command"].split()
        code, result, err = mclq(command or words[0], *words[1:], *OPTIONS.get(name, ()), *more, "--json")
        assert code == 0, err
        return result

    return run


@each("samples")
def test_each_file_is_read_as_it_was_made(run, name):
    entry, result = ENTRIES[name], run(name, "inspect", *AS_NAMED.get(name, ()))
    first, bodies = entry["first_position_m"], list(result["bodies"].values())
    firsts = list(first.values()) if isinstance(first, dict) else [first]
    assert [body["samples"] for body in bodies] == list(entry["samples"].values())
    assert "one" in entry["samples"] or list(result["bodies"]) == list(entry["samples"])
    assert [body["first_m"] for body in bodies[: len(firsts)]] == [
        pytest.approx(at, abs=1e-3) for at in firsts
    ]
    assert result["duration_s"] == pytest.approx(entry["duration_s"], abs=0.01)
    if "max_speed_m_s" in entry:
        assert bodies[0]["top_speed_m_s"] == pytest.approx(entry["max_speed_m_s"], abs=0.02)
    if "rate_hz" in entry:
        assert bodies[0]["rate_hz"] == entry["rate_hz"]
    assert result["doubts"] == []
    if "dropout_s" in entry:
        assert bodies[0]["seen_s"] == pytest.approx(10, abs=0.03)


@pytest.mark.parametrize(
    "name", [name for name, e in ENTRIES.items() if "people" in e and "replay" in e["command"]]
)
def test_each_file_is_replayed_with_its_people_and_its_note(run, name):
    entry, result = ENTRIES[name], run(name, None, "--set", "controller=none")
    seen = result["replayed"]["seen_s"]
    assert len(seen) == entry["people"] and ("seen_s" not in entry or sum(seen.values()) == entry["seen_s"])
    assert all(note in " ".join(result["notes"]) for part, note in NOTES.items() if part in name)
    assert list(result["samples"].values()) == list(entry["samples"].values())
    if entry.get("recorded_intrusions", 0) is None:
        assert result["recorded"] is None
    elif "recorded_intrusions" in entry:
        assert result["recorded"]["intrusions"] == entry["recorded_intrusions"]
        assert result["recorded"]["closest_m"] == pytest.approx(entry["recorded_closest_m"], abs=0.002)


@pytest.mark.parametrize("name", [name for name in ENTRIES if "margin" in name])
def test_a_defect_leaves_the_margin_within_15_percent(run, name):
    result = run(name)
    assert result["lambda"] == pytest.approx(run("margin_control.mcap")["lambda"], rel=0.15)
    assert all(note in " ".join(result["notes"]) for part, note in NOTES.items() if part in name)


@each("lambda")
def test_each_parameter_file_reaches_the_pilot(run, name):
    assert run(name, None, "--set", "controller=none")["parameters"]["lambda"] == ENTRIES[name]["lambda"]


@pytest.mark.parametrize("name", RECORDINGS)
def test_the_suggested_replay_runs_with_each_person_once(suggested, name):
    entry = ENTRIES[name]
    _, result = suggested(entry["folder"] / name, *OPTIONS.get(name, ()))
    assert len(result["replayed"]["seen_s"]) == max(1, entry["people"])
    assert name not in SUGGESTED or list(result["samples"]) == SUGGESTED[name]


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("one_walker_two_systems.mcap", "/uwb_pose names no frame, and may not share 'vive_reference'"),
        ("drone_never_seen.mcap", "cf1: it has one pose, bit for bit"),
        ("motive_only_drone.csv", "No body looks like a person"),
    ],
)
def test_inspect_says_what_is_odd_about_the_bodies(mclq, name, note):
    assert note in mclq("inspect", LABS / "more" / name)[1]


def test_a_repair_that_makes_the_flight_look_safer_is_told_beside_the_score(run, mclq, tmp_path):
    assert run("control.mcap", None, "--set", "controller=none")["recorded"]["repair_warning"] is None
    options = "--person", "ann", "--drone", "cf1", "--set", "controller=none"
    _, out, _ = mclq("replay", LABS / "occluded_zero.mcap", *options, "--report", tmp_path / "a.html")
    assert "Warning (recorded): The repairs to /mocap/ann/pose make the recorded flight look safer" in out


def test_frame_numbers_ask_for_their_rate(mclq):
    code, _, err = mclq("replay", LABS / "frames.csv")
    assert code == 2 and "--rate" in err
    _, result, _ = mclq("inspect", LABS / "frames_renamed_t.csv", "--json")
    assert "counts 0, 1, 2" in result["doubts"][0] and "0.04 m/s" in result["doubts"][0]


def test_real_walks_and_our_released_flight_are_neither_doubted_nor_repaired(mclq, shared_data):
    for path in [*(shared_data / "walks").iterdir(), shared_data / "released/a9af537/flight"]:
        _, result, _ = mclq("inspect", path, "--json")
        assert all("drops out" in note for note in result["notes"]), path

"""Each entry of labs/expected.json, whose answers are known from how its files were made."""

import json
from pathlib import Path

import pytest

EXPECTED = Path(__file__).resolve().parents[4] / "shared/data/labs/expected.json"
ENTRIES = json.loads(EXPECTED.read_text()) if EXPECTED.is_file() else {}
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
}
OPTIONS = {"frames.csv": ["--rate", 25], "frames_renamed_t.csv": ["--rate", 25]}


def each(key):
    return pytest.mark.parametrize("name", [name for name, entry in ENTRIES.items() if key in entry])


@pytest.fixture
def run(mclq, shared_data, monkeypatch):
    monkeypatch.chdir(shared_data / "labs")

    def run(name, command=None, *more):
        words = ENTRIES[name]["command"].split()
        code, result, err = mclq(command or words[0], *words[1:], *OPTIONS.get(name, ()), *more, "--json")
        assert code == 0, err
        return result

    return run


@each("samples")
def test_each_file_is_read_as_it_was_made(run, name):
    entry, result = ENTRIES[name], run(name, "inspect")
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
    if "dropout_s" in entry:
        assert bodies[0]["seen_s"] == pytest.approx(10, abs=0.03)


@pytest.mark.parametrize("name", [name for name in ENTRIES if "margin" not in name and "yaml" not in name])
def test_each_file_is_replayed_with_its_people_and_its_note(run, name):
    entry, result = ENTRIES[name], run(name, None, "--set", "controller=none")
    seen = result["replayed"]["seen_s"]
    assert len(seen) == entry["people"] and ("seen_s" not in entry or sum(seen.values()) == entry["seen_s"])
    assert all(note in " ".join(result["notes"]) for part, note in NOTES.items() if part in name)
    if "recorded_intrusions" in entry:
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


def test_frame_numbers_ask_for_their_rate(mclq, shared_data):
    code, _, err = mclq("replay", shared_data / "labs/frames.csv")
    assert code == 2 and "--rate" in err
    _, result, _ = mclq("inspect", shared_data / "labs/frames_renamed_t.csv", "--json")
    assert "counts 0, 1, 2" in result["doubts"][0] and "0.04 m/s" in result["doubts"][0]


def test_real_walks_and_our_released_flight_are_neither_doubted_nor_repaired(mclq, shared_data):
    for path in [*(shared_data / "walks").iterdir(), shared_data / "released/a9af537/flight"]:
        _, result, _ = mclq("inspect", path, "--json")
        assert all("drops out" in note for note in result["notes"]), path

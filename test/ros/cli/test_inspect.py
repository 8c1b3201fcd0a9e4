import shlex

import pytest

EPOCH = 1_700_000_000.0


@pytest.fixture
def lab(messages, write_bag):
    """In a room far from the origin, ann walks 4 m while a drone hovers beside a table."""
    places = {
        "ann": lambda t: (10 + t, -20, 1.7),
        "cf1": lambda t: (12, -19, 1),
        "$table$": lambda t: (9, -9, 0.7),
    }
    return write_bag(
        (f"/vrpn_mocap/{name}/pose", EPOCH + k / 50, messages.pose(EPOCH + k / 50, place(k / 50)))
        for name, place in places.items()
        for k in range(201)
        if name != "ann" or not 50 < k < 100
    )


def test_every_body_is_described_without_being_named(mclq, lab):
    code, result, _ = mclq("inspect", lab, "--json")
    assert (code, result["duration_s"], set(result["bodies"])) == (0, 4, {"ann", "cf1", "$table$"})
    assert result["bodies"]["ann"] == {
        "role": "body",
        "source": "/vrpn_mocap/ann/pose",
        "samples": 152,
        "rate_hz": 50,
        "seen_s": 3,
        "first_m": [10, -20, 1.7],
        "height_m": 1.7,
        "low_m": [10, -20, 1.7],
        "high_m": [14, -20, 1.7],
        "top_speed_m_s": 1,
        "defects": ["it drops out 1×, for up to 1.0 s. Those times are left out"],
    }


def test_it_ends_with_a_replay_that_fits_the_room(mclq, lab, tmp_path):
    _, out, _ = mclq("inspect", lab, "--plot", "tracks.png")
    assert (tmp_path / "tracks.png").read_bytes().startswith(b"\x89PNG")
    code, result, _ = mclq(*shlex.split(out.splitlines()[-1])[1:], "--set", "controller=none", "--json")
    assert (code, result["parameters"]["task.center"]) == (0, [12, -20])
    assert result["recorded"]["closest_m"] == pytest.approx(1, abs=0.01) and len(result["samples"]) == 2
    assert result["replayed"]["outside_fence_m"] == 0 and "fence" not in " ".join(result["notes"])


def test_the_replay_keeps_the_options_that_were_needed(mclq, tmp_path):
    (tmp_path / "my walk.txt").write_text("".join(f"{k} {10 * k} 0\n" for k in range(30)))
    options = ["--unit", "cm", "--rate", "10", "--columns", "frame,x,y"]
    _, result, _ = mclq("inspect", "my walk.txt", *options, "--json")
    assert shlex.split(result["replay"])[:9] == ["mclq", "replay", "my walk.txt", *options]


def test_our_own_bag_keeps_its_own_room(mclq, write_bag, own_flight):
    bag = write_bag(own_flight())
    assert mclq("inspect", bag, "--json")[1]["replay"] == f"mclq replay {bag}"


@pytest.mark.parametrize(("option", "message"), [("--plot=a.csv", ".png"), ("--rate=nan", "above 0")])
def test_a_bad_option_is_refused(mclq, lab, option, message):
    code, out, err = mclq("inspect", lab, option)
    assert (code, out) == (2, "") and message in err


def test_the_picture_of_our_own_bag_has_the_fence_that_was_flown(mclq, write_bag, own_flight, monkeypatch):
    rooms = []
    monkeypatch.setattr("mclq_ros.analysis.inspection.draw_room", lambda _, room: rooms.append(room))
    assert mclq("inspect", write_bag(own_flight()), "--plot", "tracks.svg")[0] == 0
    assert [(room.low.tolist(), room.high.tolist()) for room in rooms] == [([-3, -3], [3, 3])]

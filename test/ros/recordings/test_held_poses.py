"""Positions that repeat bit for bit, for each of the reasons that they do."""

import numpy as np
import pytest

from mclq_core.evaluation import Score, resample
from mclq_core.flight.settings import PILOT
from mclq_ros.recordings.checks import pose_rate
from mclq_ros.recordings.contents import Request, Trajectory
from mclq_ros.recordings.held_poses import held_poses
from mclq_ros.recordings.recording import read_recording, read_request
from mclq_ros.recordings.repair_warning import Unrepaired


def walk(clock, noise=3e-4):
    """Where someone is when their own `clock` shows each time. A clock that stands gives one pose."""
    moments, at = np.unique(clock, return_inverse=True)
    path = np.c_[2.2 * np.cos(moments / 2), 1.2 * np.sin(0.9 * moments), np.full_like(moments, 1.7)]
    return (path + np.random.default_rng(0).normal(0, noise, path.shape))[at]


def pausing(t):
    """A clock that slows to a stop at 9 s, and starts again at 14 s."""
    return np.cumsum(np.interp(t, [8, 9, 14, 15], [1, 0, 0, 1])) * (t[1] - t[0])


def table(path, t, **bodies):
    rows = (
        f"{at},{name},{x},{y},{z}"
        for name, xyz in bodies.items()
        for at, (x, y, z) in zip(t, xyz, strict=True)
    )
    path.write_text("\n".join(["t,id,x,y,z", *rows]))
    return path


@pytest.mark.parametrize("rate", [10, 50, 240])
@pytest.mark.parametrize(("start", "seconds", "noise"), [(4, 2, 0), (4, 0.3, 0), (9, 1, 3e-4), (25, 5, 3e-4)])
def test_a_held_pose_is_left_out_and_its_first_is_kept(rate, start, seconds, noise):
    t = np.arange(0, 30, 1 / rate)
    gone = (t > start) & (t <= start + seconds)
    held = held_poses(t, walk(np.where(gone, t[gone.argmax() - 1], t), noise))
    # With no catching up at the end, only noise tells a loss from a stop, and a slow rate hides noise.
    found = held.frozen if not gone[-1] else held.still if rate == 10 else held.abandoned
    assert np.array_equal(found, gone) and np.sum(held[:4]) == gone.sum()


@pytest.mark.parametrize("rate", [10, 50, 240])
@pytest.mark.parametrize("noise", [0, 3e-4, 5e-3])
@pytest.mark.parametrize("seconds", [12, 30])
def test_someone_who_slows_and_stands_exactly_still_is_kept(rate, noise, seconds):
    t = np.arange(0, seconds, 1 / rate)
    held = held_poses(t, walk(pausing(t), noise))
    assert not (held.frozen | held.abandoned | held.resent).any() and held.still[(t > 9.1) & (t < 14)].all()


@pytest.mark.parametrize("decimals", [2, 3, 9])
def test_a_made_up_person_who_stops_at_once_and_walks_on_is_kept(decimals):
    t = np.arange(0, 20, 0.04)
    x = np.interp(t, [0, 3, 8, 11], [-3, 0, 0, 3]).round(decimals)
    held = held_poses(t, np.c_[x, 0 * x])
    assert not np.any(held[:3]) and held.still[(t > 3.1) & (t < 8)].all()


def test_rounding_to_millimetres_does_not_freeze_someone_who_sways():
    t = np.arange(0, 30, 0.01)
    held = held_poses(t, np.c_[1 + 0.004 * np.sin(t), 2 + 0.003 * np.cos(t), 1.7 + 0 * t].round(3))
    assert not np.any(held[:3])


@pytest.mark.parametrize("step", [0.02, 0.05, 0.1, 0.25])
def test_coarse_rounding_loses_no_pose_and_hides_no_real_loss(step):
    t = np.arange(0, 30, 0.005)
    held = held_poses(t, (walk(t) / step).round() * step)
    assert not np.any(held[:3]) and held.rounding == pytest.approx(step)
    gone = (t > 4) & (t < 6)
    assert held_poses(t, (walk(np.where(gone, 4, t)) / step).round() * step).frozen[gone].all()


@pytest.mark.parametrize("copies", [[0, 1e-4], [0, 1e-5, 2e-5], [0, 0.01, 0.02, 0.03]])
def test_a_pose_that_is_sent_several_times_counts_once(mclq, tmp_path, copies):
    taken = np.arange(300) / 25
    path = table(tmp_path / "a.csv", np.add.outer(taken, copies).ravel(), ann=walk(taken.repeat(len(copies))))
    ann = mclq("inspect", path, "--json")[1]["bodies"]["ann"]
    assert (ann["samples"], ann["rate_hz"]) == (300, 25) and "sent again" in ann["defects"][0]


@pytest.mark.parametrize(
    "times",
    [
        np.arange(860) / 86,
        (np.arange(860) / 86).round(3),
        np.delete(np.arange(860) / 86, np.r_[5:860:9, 300:400]),
        np.add.outer(np.arange(200) * 3 / 86, [0, 2.4e-4, 4.8e-4]).ravel(),
        np.add.outer(np.arange(200) * 10 / 86, np.arange(10) * 1e-5).ravel(),
    ],
    ids=["even", "rounded", "missed frames", "in threes", "in tens"],
)
def test_the_rate_is_that_of_the_source(times):
    body = Trajectory("ann", "ann", np.c_[times, walk(times)], len(times))
    assert pose_rate(body) == pytest.approx(86, rel=0.01)


@pytest.mark.parametrize("place", [(0, 1, 1), (0.013724, 1.198311, 1.047262)])
def test_a_drone_with_one_pose_among_noisy_bodies_has_no_flight(suggested, tmp_path, place):
    t = np.arange(1000) / 100
    path = table(tmp_path / "a.csv", t, ann=walk(t), cf1=np.tile(place, (1000, 1)))
    inspected, replayed = suggested(path)
    assert "cf1" not in inspected["replay"] and replayed["recorded"] is None
    recording = read_recording(path, drone="cf1")
    assert recording.drone is None and "no recorded flight to score" in recording.notes[0]


def repair_warning(recording, start, path, is_recorded):
    times, shown = start + np.arange(len(path)) / 50, Score(PILOT.resolve())
    shown.add(path, np.stack([resample(rows, times) for rows in recording.people.values()], axis=1))
    return Unrepaired(recording, times).warning(path, shown.summary(), is_recorded)


def warning_for(path, drone, **options):
    recording = read_request(path, Request(**options))
    return repair_warning(recording, recording.start, np.tile(drone, (500, 1)), True)


@pytest.mark.parametrize("up", ["z", "y"])
def test_a_repair_that_hides_an_intrusion_says_so(tmp_path, up):
    t = np.arange(500) / 50
    ann, turn = walk(t), np.eye(3) if up == "z" else np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])
    ann[200:203, :2] = 0.2, 3.0  # a leap to the drone and back
    drone = np.tile([0.0, 3.0, 1.0], (500, 1)) + np.random.default_rng(0).normal(0, 1e-4, (500, 3))
    path = table(tmp_path / "a.csv", t, ann=ann @ turn, drone=drone @ turn)
    warning = warning_for(path, [0, 3], up=up)
    assert "ann make the recorded flight look safer" in warning
    assert "intrusions are 1, not 0" in warning and "is 0.20 m" in warning
    assert warning_for(path, [3, 0], up=up) is None


def test_a_repair_of_the_drone_counts_only_for_the_recorded_flight(tmp_path):
    t = np.arange(500) / 50
    drone = np.c_[5 + 0.1 * t, 0 * t, 1 + 0 * t]
    drone[200] = walk(t)[200]
    recording = read_recording(table(tmp_path / "a.csv", t, ann=walk(t), drone=drone))
    path = np.c_[5 + 0.1 * t, 0 * t]
    assert "repairs to drone" in repair_warning(recording, 0, path, True)
    assert repair_warning(recording, 0, path, False) is None

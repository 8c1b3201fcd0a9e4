"""The one model of a person: what is measured of them, and where they could be."""

import cmath
import math

import numpy as np
import pytest

from mclq_core.flight.estimate.reachable import ReachableSet, crowd_of
from mclq_core.flight.estimate.tracks import Tracks
from mclq_core.flight.settings import PILOT

DEFAULTS = PILOT.resolve({})
UNSEEN = (math.nan,) * 3
HERE = (0.0, 0.0, 1.0)


def row(place):
    return UNSEEN if place is None else (place.real, place.imag, 1.6)


def watched(person, seconds, noise=0.0, drone=lambda t: 0j, values=DEFAULTS):
    """The track and the crowd at each tick, of someone whose points at a time are `person(t)`."""
    tracks, random = Tracks(), np.random.default_rng(0)
    for t in np.arange(0, seconds, 0.02).tolist():
        points = np.array([row(place) for place in np.atleast_1d(person(t))])
        flight = (drone(t + 0.01) - drone(t)) / 0.01
        seen = tracks.update(t, {"ann": random.normal(points, noise)}, {}, drone(t), flight, 10.0)
        yield t, seen["ann"], crowd_of(seen, t, values)


def last(*arguments, **options):
    return list(watched(*arguments, **options))[-1][1:]


@pytest.mark.parametrize("seed", range(5))
def test_the_disc_holds_everyone_who_steers_so_and_is_reached_by_one_who_keeps_a_course(seed):
    random = np.random.default_rng(seed)
    velocity, speed, steering = complex(*random.normal(0, 1, 2)), *random.uniform(0.5, 3, 2)
    person = ReachableSet(0j, velocity, 0.0, 0.0, 0.0, speed, steering, speed)
    wishes = speed * np.exp(2j * np.pi * random.random((10, 50))).repeat(100, axis=0)
    wishes[:, 0] = speed
    places, velocities = np.zeros(50, complex), np.full(50, velocity)
    for wish in wishes:
        velocities += 0.001 * steering * (wish - velocities)
        places += 0.001 * velocities
    centre, radius = person.disc(1.0)
    assert abs(places - centre).max() == pytest.approx(radius, abs=0.005)


@pytest.mark.parametrize("distance", [1.0, 1.7])
def test_someone_who_walks_on_arrives_after_the_gap_over_their_speed(distance):
    person = ReachableSet(distance + 0j, -1 + 0j, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0)
    assert person.arrival([0j] * 13, effort=0.0) == pytest.approx(distance - 0.5 - 0.12)


@pytest.mark.parametrize("seed", range(5))
def test_no_walker_who_only_veers_gently_arrives_before_they_could(seed):
    random, times = np.random.default_rng(seed), np.arange(0, 1.2, 0.01)
    place, drift = 1.5 * cmath.exp(6j * random.random()), complex(*random.normal(0, 0.4, 2))
    velocity = -1.3 * place / abs(place) * cmath.exp(1j * random.normal(0, 0.3))
    _, crowd = last(lambda t: place + velocity * (t - 3), 3.01, values=DEFAULTS | {"latency": 0.0})
    seconds = crowd.sets[0].arrival((drift * times[::10]).tolist())
    turns = np.exp(1j * np.linspace(-1, 1, 41)[:, None] / 1.3 * times)  # at up to 1 m/s²
    gaps = abs(place + 0.01 * np.cumsum(velocity * turns, axis=1) - drift * times).min(axis=0)
    assert seconds < math.inf and (gaps[times <= seconds] > 0.5).all()


@pytest.mark.parametrize("noise", [0.003, 0.01, 0.03])
def test_a_trackers_noise_is_learnt_and_is_not_taken_for_a_step(noise):
    ticks = [
        (track.noise, abs(track.velocity), track.standing) for _, track, _ in watched(lambda t: 2j, 8, noise)
    ]
    learnt, speeds, standing = np.transpose(ticks[200:])
    assert learnt.mean() == pytest.approx(noise, rel=0.25)
    assert speeds.max() < 0.2 and standing.min() == 1.0


def test_the_sway_of_a_head_is_no_turn_but_a_turn_is_seen_within_a_fifth_of_a_second():
    def head(t):  # 2.5 cm to either side at each stride, and a right angle at 5 s
        return 1.2 * (min(t, 5) + 1j * max(t - 5, 0)) + 0.025j * math.sin(2 * math.pi * 0.9 * t)

    across = np.array([track.velocity.imag for _, track, _ in watched(head, 5.21, 0.002)])
    assert abs(across[150:250]).max() < 0.5 * 0.025 * 2 * math.pi * 0.9
    assert across[-1] > 0.9


def test_someone_who_bends_and_shifts_stands_and_someone_who_sets_off_does_not():
    def head(t):
        return 2 + 0.15 * math.sin(2 * t) + max(t - 6, 0)

    standing = [track.standing for _, track, _ in watched(head, 6.4)]
    assert min(standing[150:300]) > 0.9 and standing[-1] == 0.0


@pytest.mark.parametrize(
    ("course", "chases"),
    [(None, True), (-1, False), (1j, False)],
    ids=["after it", "straight at it", "elsewhere"],
)
def test_only_someone_who_turns_after_the_drone_counts_as_a_chaser(course, chases):
    place = 5 + 0j

    def drone(t):
        return 2j * math.sin(0.7 * t) if chases else 0j

    def person(t):
        nonlocal place
        place += 0.02 * (course or (drone(t) - place) / abs(drone(t) - place))
        return place

    track, _ = last(person, 4, drone=drone)
    assert track.pursuit == 1.0 if chases else track.pursuit <= 0.5
    assert (track.approach > 0.9) == (course != 1j)


def test_someone_who_is_lost_as_they_close_in_never_seems_further_off():
    ticks = watched(lambda t: 4 - 1.2 * t if t < 1.5 else None, 4)
    arrivals = [crowd.sets[0].arrival([0j] * 13) for t, _, crowd in ticks if t > 1.4]
    assert (np.diff(arrivals) <= 0).all() and arrivals[-1] == 0.0


def test_swinging_hands_widen_a_person_steadily_and_do_not_move_them():
    def body(t):
        swing = 0.7 * math.sin(2 * math.pi * t)
        return [2j, 2j + swing, None if 3 < t < 4.5 else 2j - swing]

    crowds = [crowd for t, _, crowd in watched(body, 6) if t > 1]
    radii = np.array([crowd.radii[0] for crowd in crowds])
    assert radii.max() == pytest.approx(0.7 + 0.06 - 0.4, abs=0.01) and np.ptp(radii) < 0.07
    assert not any(crowd.velocities.any() or crowd.stale.any() for crowd in crowds)


def test_hands_stand_for_a_hidden_head_and_a_person_is_stale_only_without_any():
    _, crowd = last(lambda t: [2j if t < 1 else None, 2j + 0.3, 2j - 0.3], 3)
    assert crowd.positions[0] == pytest.approx((0, 2)) and not crowd.stale[0]
    _, crowd = last(lambda t: [2j, 2j + 0.3] if t < 1 else [None, None], 1.5)
    assert crowd.stale[0] == pytest.approx(0.5)


def test_a_head_that_is_seen_again_makes_no_step_and_its_next_one_is_seen_at_once():
    def body(t):
        head = 2j + max(t - 3.5, 0)
        return [None if 1 < t < 3 else head, head + 0.4]

    velocities = np.array([track.velocity for _, track, _ in watched(body, 3.71)])
    assert abs(velocities[150:175]).max() < 0.25 and velocities[-1].real > 0.8


def test_a_tracker_that_no_arm_could_reach_is_avoided_as_someone_else():
    _, crowd = last(lambda t: [4j, 1j], 1)
    assert crowd.names == ("ann", "ann 1?") and crowd.positions[1] == pytest.approx((0, 1))
    assert not crowd.radii.any()


def test_the_reach_of_someone_with_one_tracker_is_the_users_to_set(make):
    usual, longer = (make({"people.reach": reach}).step(0, HERE, {"ann": (2, 0, 1)}) for reach in (0.4, 0.7))
    assert longer.margin == pytest.approx(usual.margin + 0.3)


def test_one_row_is_one_point(make):
    flat, rows = (make().step(0, HERE, {"ann": ann}) for ann in ((1, 0, 1), np.array([[1.0, 0, 1]])))
    assert (flat.velocity == rows.velocity).all() and flat.velocity.any()


@pytest.mark.parametrize(
    "given", [[], [[]], [1.0], [[1, 2, 3], [1, 2]], np.zeros((3, 4)), np.zeros((1, 1, 3))]
)
def test_points_of_another_shape_are_refused_by_name(make, given):
    with pytest.raises(ValueError, match="'ann' must be three numbers"):
        make().step(0, HERE, {"ann": given})

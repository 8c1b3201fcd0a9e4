"""Tests `mclq check-room` in drawn rooms, by chasers that it has not met, at 90% of each of its speeds."""

import argparse

import numpy as np

from mclq_core import Pilot
from mclq_core.evaluation import INTRUSION_METRES
from mclq_core.evaluation.reachability import Reachability
from mclq_core.evaluation.room_check import chases, check_room
from mclq_core.flight.settings import PILOT


def drawn_room(seed):
    """3.5 to 7 m on a side; half have up to three pieces of furniture."""
    random = np.random.default_rng([seed, 1])
    half = random.uniform(3.5, 7) / 2 * random.uniform(0.9, 1.0, 2)
    radius, pieces = half.min() / 2, seed % 2 * random.integers(1, 4)
    places, sizes = random.uniform(-half, half, (pieces, 2)), random.uniform(0.15, 0.5, (pieces, 2))
    return PILOT.resolve(
        {
            "fence.min": (*-half, 0),
            "fence.max": (*half, 2.5),
            "obstacles.circles": np.c_[places, sizes[:, 0]][::2].ravel(),
            "obstacles.boxes": np.c_[places - sizes, places + sizes][1::2].ravel(),
            "task.kind": ("orbit", "hover", "waypoints")[seed % 3],
            "task.radius": radius,
            "task.waypoints": radius * np.array([1, 1, -1, 1, -1, -1, 1, -1]),
        }
    )


def fresh_chases(pilot, check, speed, seed):
    # Each plays the game as solved for a faster chaser, whose value has fewer flat parts.
    games = [Reachability(check.part, pilot.parameters, share * check.best_speed) for share in (0.9, 1.25)]
    return [
        flight
        for n, game in enumerate(games)
        for flight in chases(pilot, game, check.task, speed, seed=100 + 2 * seed + n)
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rooms", type=int, nargs=2, default=(0, 20), metavar=("FIRST", "END"))
    caught = 0
    for seed in range(*parser.parse_args().rooms):
        values = drawn_room(seed)
        check = check_room(values, advise=False)
        pilot = Pilot({**values, "seed": seed + 1})
        dodged = fresh_chases(pilot, check, 0.9 * check.safe_speed, seed)
        hurried = fresh_chases(pilot, check, 0.9 * check.down_in_time_speed, seed)
        closest = min(each.score.closest_m for each in dodged)
        landings = sum(each.landings for each in dodged)
        met = sum(each.score.closest_m < INTRUSION_METRES for each in hurried)
        caught += closest < INTRUSION_METRES or met > 0
        sides = " x ".join(f"{side:.1f}" for side in check.part.high - check.part.low)
        print(
            f"{sides} m, {len(check.part.obstacles)} obstacles, {values['task.kind']}: "
            f"best {check.best_speed:.2f}, safe {check.safe_speed:.2f} m/s; closest {closest:.2f} m, "
            f"{landings} landings; down in time to {check.down_in_time_speed:.2f} m/s: met {met} times",
            flush=True,
        )
    print(f"caught in {caught} rooms")


if __name__ == "__main__":
    main()

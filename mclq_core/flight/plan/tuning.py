"""The tuned numbers of the drone game and its controllers. The cost weights are parameters: `weights.*`."""

from typing import Any

GAME_SIZES = (1, 2, 5, 10)  # people, for which a game is compiled; of more, the nearest ten are played
GAME_OBSTACLES = 3  # the nearest are played; the limits hold for all

SLOWNESS_LEVELS_OFF = 0.7  # s/m, so that waiting can beat a race in front of someone
OFF_ORBIT = 0.7  # 1/m⁴: how quickly progress stops counting away from the orbit
DISCOUNT = 0.77  # a step, of the terms near people, since a later meeting can still be planned round
COLLISION_REACH, PROXIMITY_REACH = 1.15, 3.0  # in clearances, within which those two terms act
COLLISION_SOFTENING = 0.15  # m added to the distance, which keeps that term finite
CHECKPOINT_WEIGHTS = (5.0, 1.0)  # of the safety value; the nearer one is surer, and sooner too late to mend

TURNS = (1j, -1j, -0.4)  # left, right and back, as shares of the top speed, which the search always tries
FEWEST_ITERATIONS = 3  # the first only picks a candidate, and a plan needs two more to keep up with its task

BARRIER_FENCE_GAIN = 3.0  # 1/s at which the barrier filter lets the gap to the fence close
# The best that benchmarks/tune_drone.py found.
BASELINES: dict[str, dict[str, Any]] = {
    "cbf": {"gain": 8, "ahead": 0.5, "swerve": 4},
    "mppi": {"samples": 256, "temperature": 1, "noise": 0.1, "knots": 2},
    "ilq": {"penalty": 1000, "damping": 20, "iterations": 2},
}

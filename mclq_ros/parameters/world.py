"""The world node's parameters."""

from __future__ import annotations

from mclq_core.evaluation.simulated_people import LONGEST_SECONDS, PATTERNS
from mclq_core.flight.model.room import OBSTACLE_PARAMETERS
from mclq_core.flight.settings import PILOT, obstacles_are_shapes
from mclq_core.parameters import Parameter, Schema
from mclq_ros.parameters.bridge import BRIDGE
from mclq_ros.parameters.frame import FRAME
from mclq_ros.parameters.tracker import MAX_PEOPLE, TRACKER, head_or_hands_too

WORLD = Schema(
    FRAME,
    BRIDGE["pose_source"],
    *(PILOT[name] for name in ("task.center", "task.radius", "task.height", "fence.min", "fence.max")),
    *(PILOT[name] for name in OBSTACLE_PARAMETERS),
    Parameter("port", 19850, "Loopback UDP port of the simulated Crazyflie", "", 1024, 65535, live=False),
    Parameter("airframe", "brushed", "The simulated Crazyflie: a 2.1+, or a Brushless, which has to be armed",
              choices=("brushed", "brushless"), live=False),
    Parameter("battery.minutes", 7.0, "Flying time of the simulated battery", "min", 0.1, 1e6, live=False),
    Parameter("walkers.pattern", "random", "Order in which simulated people visit the outer stations; with "
              "chase, they walk at the drone", choices=(*PATTERNS, "chase"), live=False),
    Parameter("walkers.chase_speed", 0.8, "Speed of a simulated person who chases the drone", "m/s", 0.1, 2.0,
              live=False),
    Parameter("walkers.count", 1, "Number of simulated people", "", 0, MAX_PEOPLE, live=False),
    TRACKER["walkers.trackers"],
    Parameter("walkers.seed", 0, "Seed of their walks", "", 0, 2**31 - 1, live=False),
    Parameter("walkers.file", "", "A t,id,x,y CSV to walk instead of the pattern", live=False),
    Parameter("walkers.duration", 1800.0, "Time for which they walk; then they stand", "s", 1.0,
              LONGEST_SECONDS, live=False),
    rules=(obstacles_are_shapes, head_or_hands_too),
)  # fmt: skip

"""The planner node's parameters: the pilot's, and those about its inputs."""

from mclq_core.flight.settings import PILOT
from mclq_core.parameters import Parameter, Schema
from mclq_ros.parameters.frame import FRAME

COMPILE_SECONDS = 300.0  # that a slow computer may take over a controller that it has never built

PLANNER = Schema(
    *PILOT,
    FRAME,
    Parameter("desired_timeout", 0.5, "Silence on desired_vel after which it counts as zero", "s", 0.05, 5.0),
    rules=PILOT.rules,
)

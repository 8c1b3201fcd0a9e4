"""The planner node's parameters: the pilot's, and those about its inputs."""

from mclq_core.flight.settings import PILOT, ROLES
from mclq_core.parameters import Parameter, Schema, Values, is_plugin
from mclq_ros.parameters.frame import FRAME

COMPILE_SECONDS = 300.0  # that a slow computer may take over a controller that it has never built


def slow_changes(before: Values, after: Values) -> list[str]:
    """The parameters whose change has the pilot built anew, which takes seconds."""
    changed = [role for role in ROLES if before[role] != after[role]]
    return [
        role for role in changed if role != "task.kind" or is_plugin(before[role]) or is_plugin(after[role])
    ]


PLANNER = Schema(
    *PILOT,
    FRAME,
    Parameter("desired_timeout", 0.5, "Silence on desired_vel after which it counts as zero", "s", 0.05, 5.0),
    Parameter("plugins", (), "Further classes to import at the start, as package.module:Class, so that a "
              "study or a parameter call can switch to them", item=str, live=False),
    rules=PILOT.rules,
)  # fmt: skip

"""The parameters of the recorder and player nodes."""

from mclq_core.flight.model.room import OBSTACLE_PARAMETERS
from mclq_core.flight.settings import PILOT
from mclq_core.parameters import Parameter, Schema
from mclq_ros.parameters.frame import FRAME

# A replay keeps to names that no bridge listens to, whatever else runs on its domain.
REPLAY_NAMESPACE = "/replay"
REPLAY_CLOCK = f"{REPLAY_NAMESPACE}/clock"
REPLAY_COMMANDS = f"{REPLAY_NAMESPACE}/planned_vel"

RECORDER = Schema(
    Parameter("path", "", "New folder to record into; empty for flights/<date and time>", live=False),
)

PLAYER = Schema(
    FRAME,
    Parameter("bag", "", "Recording to play: anything that `mclq replay` reads", live=False),
    Parameter("source.people", (), "Topics, frames or body names of the people, each as [NAME=]HEAD+HAND; "
              "our own bags need none",
              item=str, live=False),
    Parameter("source.drone", "", "Topic, frame or body name of the drone", live=False),
    Parameter("source.y_up", False, "The recording's y axis points up", live=False),
    Parameter("source.z_up", False, "Its z axis points up, whatever it looks like", live=False),
    Parameter("source.unit", "auto", "Unit of its positions, where it does not say",
              choices=("auto", "m", "cm", "mm"), live=False),
    Parameter("source.rate", 0.0, "Its frames a second, where it counts frames; 0 if it does not", "Hz",
              0.0, 1e9, live=False),
    Parameter("source.columns", "", "A table's columns, as in t=stamp,id=tag,x=east,y=north", live=False),
    Parameter("closed_loop", False, "Fly a simulated drone on the planner's commands in place of the "
              "recorded one; always so where none was recorded", live=False),
    Parameter("rate", 1.0, "Seconds of the recording to play each second", "", 0.05, 4.0),
    Parameter("paused", False, "Hold simulated time still"),
    Parameter("seek", 0.0, "Jump to this time from the start of the recording", "s", 0.0, 21600.0),
    Parameter("loop", False, "Start again at the end instead of exiting"),
    *(PILOT[name] for name in ("task.center", "task.radius", "task.height", "fence.min", "fence.max")),
    *(PILOT[name] for name in OBSTACLE_PARAMETERS),
)  # fmt: skip

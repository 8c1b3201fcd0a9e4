"""The nodes of a replay: a player and the planner, under /replay, and never a bridge."""

from __future__ import annotations

import sys
from collections.abc import Mapping

from mclq_core.flight.plugins.loading import notes_on_plugins, without_plugins
from mclq_core.parameters import ParameterError
from mclq_ros.graphs.flight import Files, Graph
from mclq_ros.parameters.configure import configure, user_files
from mclq_ros.parameters.planner import PLANNER
from mclq_ros.parameters.recording import PLAYER, REPLAY_CLOCK, REPLAY_COMMANDS, REPLAY_NAMESPACE
from mclq_ros.recordings.playback import open_recording
from mclq_ros.resources.share import share

_APART = ("-r", f"__ns:={REPLAY_NAMESPACE}", "-r", f"/diagnostics:={REPLAY_NAMESPACE}/diagnostics")
# The commands lose their usual name too, so that not even a bridge in this namespace would take them.
ROS_ARGUMENTS = {
    "player": _APART,
    "planner": (
        *_APART,
        *("-r", f"cmd_vel:={REPLAY_COMMANDS}", "-r", f"/clock:={REPLAY_CLOCK}", "-p", "use_sim_time:=true"),
    ),
}


def replay_graph(
    params: Files = None,
    assignments: Mapping[str, object] | None = None,
    record: str | None = None,
    namespace: str | None = None,
    joy: bool = False,
) -> Graph:
    """The planner starts from the parameters in one of our own bags; the user's take precedence.

    `params` is read for the flight that it describes, whatever `namespace` the replay runs in.
    """
    if joy:
        raise ParameterError("A replay takes no gamepad. Leave out 'joy'.")
    if record is not None:
        raise ParameterError("A replay is not recorded. Use `mclq replay` for its figures and its report.")
    user = configure(user_files(params), assignments)
    recorded = open_recording(PLAYER.resolve(user["player"])).parameters
    planner = (
        configure([share("config", "planner.yaml")])["planner"] | without_plugins(recorded) | user["planner"]
    )
    for note in notes_on_plugins(recorded, user["planner"]):
        print(f"warning: {note}", file=sys.stderr)
    PLANNER.resolve(planner)
    shared = {name: value for name, value in planner.items() if name in PLAYER}
    return {"planner": planner, "player": user["player"] | shared}

"""Which nodes a flight needs, and their parameters. The launch files and the demo both start these."""

from __future__ import annotations

import itertools
import socket
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mclq_core.parameters import ParameterError
from mclq_ros.parameters.catalogue import schemas, shared_names
from mclq_ros.parameters.configure import configure, owners, user_files
from mclq_ros.recordings.writing.writer import check_unused
from mclq_ros.resources.share import share
from mclq_ros.sim.scene import person_name, read_walkers, work_station

Graph = dict[str, dict[str, Any]]  # each node's name, and the values that it is given
Files = str | Sequence[str] | None  # the user's parameter files; a later one wins


def sim_graph(
    params: Files = None,
    assignments: Mapping[str, object] | None = None,
    record: str | None = None,
    namespace: str | None = None,
    joy: bool = False,
) -> Graph:
    """`record` is a new folder, "" for flights/<time>, or None not to record.

    `namespace` chooses the sections of `params`; with None, the file's own does. `joy` adds the gamepad.
    What a parameter file says about devices is set aside, so that a lab's own file can be rehearsed.
    """
    assignments = assignments or {}
    values = _configure("sim.yaml", params, assignments, namespace)
    world = _complete(values, "world")
    count = len(read_walkers(world["walkers.file"])) if world["walkers.file"] else world["walkers.count"]
    port = values["world"].get("port") or _free_port()
    devices: Graph = {
        "bridge": {"uri": f"udp://127.0.0.1:{port}", "takeoff.alone": count == 0},
        "tracker": {
            "simulated": True,
            "people": tuple(map(person_name, range(count))),
            "drone.source": "" if world["pose_source"] == "tracker" else "none",
            **{name: schemas()["tracker"][name].default for name in ("room", "mount.people", "mount.drone")},
        },
    }
    for written in assignments:
        if any(p.name in devices.get(node, ()) for node, p in owners(written, schemas()).items()):
            raise ParameterError(f"The simulation sets '{written}' itself. Use live.launch.py for devices.")
    for node, settings in devices.items():
        values[node] |= settings
    values["world"]["port"] = port
    values["bridge"].setdefault("takeoff.auto", True)
    return _select(values, ("planner", "world", "tracker", "bridge"), record, joy)


def add_work_station(graph: Graph) -> None:
    """Puts the work station that the simulated people walk to among every node's obstacles."""
    station = work_station(schemas()["world"].resolve(graph["world"]), graph["planner"])
    for node in ("planner", "bridge", "world"):
        graph[node] |= station


def live_graph(
    params: Files = None,
    assignments: Mapping[str, object] | None = None,
    record: str | None = None,
    namespace: str | None = None,
    joy: bool = False,
) -> Graph:
    """The nodes of a real flight. The arguments are those of `sim_graph`."""
    values = _configure("live.yaml", params, assignments or {}, namespace)
    bridge, tracker = _complete(values, "bridge"), _complete(values, "tracker")
    if not bridge["uri"]:
        raise ParameterError("Give the drone's address, such as uri:=radio://0/80/2M/E7E7E7E7E7.")
    if bridge["takeoff.auto"]:
        raise ParameterError("A live flight takes off only when asked. Remove 'takeoff.auto'.")
    if tracker["simulated"]:
        raise ParameterError("A live flight needs real trackers. Remove 'simulated', or use sim.launch.py.")
    return _select(values, ("planner", "tracker", "bridge"), record, joy)


def _configure(
    shipped: str, params: Files, assignments: Mapping[str, object], namespace: str | None
) -> Graph:
    files = [share("config", "planner.yaml"), share("config", shipped)]
    values = configure([*files, *user_files(params)], assignments, namespace)
    # A fence given to the planner alone holds for the bridge too: the nodes describe one room.
    known = schemas()
    for node, other in itertools.permutations(values, 2):
        for name in shared_names(known[node], known[other]):
            if name in values[node]:
                values[other].setdefault(name, values[node][name])
    return values


def _complete(values: Graph, node: str) -> dict[str, Any]:
    return schemas()[node].resolve(values[node])


def _select(values: Graph, nodes: tuple[str, ...], record: str | None, joy: bool) -> Graph:
    nodes += ("gamepad",) * joy
    for node in nodes:
        _complete(values, node)
    graph = {node: values[node] for node in nodes}
    if record is not None:
        graph["recorder"] = values["recorder"] | ({"path": record} if record else {})
        if graph["recorder"].get("path"):
            check_unused(Path(graph["recorder"]["path"]).expanduser())
    return graph


def _free_port() -> int:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])

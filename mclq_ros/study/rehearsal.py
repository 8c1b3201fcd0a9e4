"""The simulated lab of `run --simulate`: the real nodes, with a simulated drone and participant."""

from __future__ import annotations

import contextlib
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from mclq_core.evaluation.simulated_people import LONGEST_SECONDS
from mclq_ros.demo.terminal import StatusLine
from mclq_ros.graphs.as_processes import EXIT_SECONDS, Runner
from mclq_ros.graphs.flight import Files, Graph, add_work_station, sim_graph
from mclq_ros.parameters.world import WORLD
from mclq_ros.resources.preparation import prepare
from mclq_ros.study.study_file import Study
from mclq_ros.study.takes import bags_folder

TURNAROUND_SECONDS = 12.0  # of a trial besides its clock, roughly: the setting up, take-off and landing
_ALLOWANCE = 120.0  # s of walking for each trial besides its clock, for waits and further takes


def rehearsal_graph(study: Study, params: Files, trials: int) -> Graph:
    graph = sim_graph(params)
    world = WORLD.resolve(graph["world"])
    if not graph["tracker"]["people"]:
        raise ValueError("A rehearsal needs a simulated participant. Set 'walkers.count' to 1 or more.")
    add_work_station(graph)
    graph["bridge"]["takeoff.auto"] = False
    if study.plugins:
        graph["planner"]["plugins"] = (*graph["planner"].get("plugins", ()), *study.plugins)
    takes = len(list(bags_folder(study.results(simulated=True)).glob("*")))
    graph["world"]["walkers.seed"] = (world["walkers.seed"] + 10 * takes) % 2**30  # so no walk comes twice
    graph["world"]["walkers.duration"] = min(trials * (2 * study.trial_seconds + _ALLOWANCE), LONGEST_SECONDS)
    graph["world"]["battery.minutes"] = WORLD["battery.minutes"].high  # nobody is there to change it
    return graph


@contextlib.contextmanager
def simulated_lab(graph: Graph) -> Iterator[Callable[[], None]]:
    """Runs `graph` in its own ROS domain. Gives a function that raises OSError once a node has exited."""
    status = StatusLine()
    try:
        prepare(status.show)
    finally:
        status.clear()
    with contextlib.ExitStack() as stack:
        _enter_own_domain(stack)
        logs = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="mclq-study-")))
        runner = stack.enter_context(Runner(graph, logs))

        def check() -> None:
            if exited := runner.exited():
                raise OSError("\n".join(map(runner.last_words, exited)))

        yield check


def _enter_own_domain(stack: contextlib.ExitStack) -> None:
    """The bridge of a rehearsal that was just killed is still landing, in what may be the only domain."""
    from mclq_ros.demo.domain import private_domain  # only once the messages are built

    deadline = time.monotonic() + EXIT_SECONDS
    while time.monotonic() < deadline:
        with contextlib.suppress(OSError):
            stack.enter_context(private_domain())
            return
        time.sleep(1.0)
    stack.enter_context(private_domain())

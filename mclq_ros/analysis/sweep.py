"""One replay for each value of a parameter, on all cores."""

from __future__ import annotations

import multiprocessing
import os
import re
import signal
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from typing import Any

from mclq_core.flight.settings import PILOT
from mclq_core.parameters import ParameterError, Values
from mclq_ros.analysis.scenario import Outcome, Scenario
from mclq_ros.parameters.yaml_file import value_of

MAX_VALUES = 100

_worker: dict[str, Any] = {}


@dataclass(frozen=True)
class Sweep:
    parameter: str
    values: list[Any]
    summaries: list[dict[str, Any]]

    def runs(self) -> list[dict[str, Any]]:
        return [{"value": value, **row} for value, row in zip(self.values, self.summaries, strict=True)]


def parse_sweep(text: str) -> tuple[str, list[Any]]:
    """`NAME=A,B,...` as the name and its checked values. A list is written in brackets."""
    name, _, listed = text.partition("=")
    items = re.findall(r"\[[^\]]*\]|[^,\s][^,]*", listed)
    if not 1 <= len(items) <= MAX_VALUES:
        raise ParameterError(f"--sweep takes a name and 1 to {MAX_VALUES} values, as in lambda=0,0.5,2,8.")
    parameter = PILOT[name.removesuffix(":").strip().removeprefix("planner.")]
    return parameter.name, list(dict.fromkeys(value_of(parameter, item.strip()) for item in items))


def run_sweep(
    scenario: Scenario, name: str, values: list[Any], progress: Callable[[int], object] = id
) -> tuple[Outcome, Sweep]:
    """The replay with the scenario's own parameters, and the sweep. `progress` is given counts of ticks."""
    from mclq_core import Pilot

    own = scenario.parameters()[name]
    for value in values:
        scenario.parameters(0, {name: value})  # a bad combination fails now, not after the other flights
    Pilot.from_parameters(scenario.parameters())  # compile once, for the workers to load
    # A value that the scenario has throughout is flown only once.
    repeated = own in values and sum(name in changes for _, changes in scenario.log.changes) <= 1
    jobs: list[Values] = [{}, *({name: value} for value in values if not (repeated and value == own))]
    progress(scenario.ticks * repeated)
    outcome, *summaries = _run_all(scenario, jobs, progress)
    if repeated:
        summaries.insert(values.index(own), outcome.summary)
    return outcome, Sweep(name, values, summaries)


def _run_all(scenario: Scenario, jobs: list[Values], progress: Callable[[int], object]) -> list[Any]:
    context = multiprocessing.get_context("spawn")  # a fork would copy the locks of running threads
    done, stop = context.Value("q", 0), context.Event()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with ProcessPoolExecutor(min(cores, len(jobs)), context, _start_worker, (done, stop)) as pool:
        futures = [pool.submit(_replay, scenario, job) for job in jobs]
        try:
            shown, waiting = 0, set(futures)
            while waiting:
                finished, waiting = wait(waiting, 0.2, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                now = done.value
                progress(now - shown)
                shown = now
        except BrokenProcessPool:
            raise OSError("A process of the sweep was killed, perhaps for want of memory.") from None
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    return [future.result() for future in futures]


def _start_worker(done: Any, stop: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle, through `stop`
    _worker.update(done=done, stop=stop)


def _replay(scenario: Scenario, overrides: Values) -> Outcome | dict[str, Any]:
    def progress(ticks: int) -> None:
        parent = multiprocessing.parent_process()
        if parent and not parent.is_alive():
            os._exit(1)
        if _worker["stop"].is_set():
            raise InterruptedError
        with _worker["done"].get_lock():
            _worker["done"].value += ticks

    outcome = scenario.replayed(overrides, progress)
    return outcome.summary if overrides else outcome

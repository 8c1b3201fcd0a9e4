"""Running independent trials on several cores."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from tqdm import tqdm

Row = dict[str, Any]
Trial = Callable[[], list[Row]]  # picklable, and seeded by its own arguments alone


@dataclass(frozen=True)
class Options:
    quick: bool = False
    seed: int = 0
    walks: dict[str, np.ndarray] = field(default_factory=dict)  # (tick, person, xy) by the name of the file
    controllers: tuple[str, ...] = ()  # to compare with MCLQ; empty for each experiment's own
    settings: dict[str, Any] = field(default_factory=dict)  # of the pilot, in every flight

    def seeds(self, full: int, quick: int) -> range:
        """No two values of `seed` share a trial."""
        first = 10_000 * self.seed
        return range(first, first + (quick if self.quick else full))


def _start_worker() -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=end_with_parent, daemon=True).start()


def _call(trial: Trial) -> list[Row]:
    return trial()


@contextmanager
def workers(jobs: int) -> Iterator[Callable[[Sequence[Trial], str], list[Row]]]:
    """A function of (trials, label) that gives their rows, in order. With one job it runs them here."""
    context = multiprocessing.get_context("spawn")  # a fork would copy the locks of running threads
    pool = ProcessPoolExecutor(jobs, context, _start_worker) if jobs > 1 else None

    def run(trials: Sequence[Trial], label: str) -> list[Row]:
        results = pool.map(_call, trials) if pool else map(_call, trials)
        return [row for rows in tqdm(results, label, len(trials), disable=None, leave=False) for row in rows]

    try:
        yield run
    except BrokenProcessPool:
        raise OSError("A worker was killed, perhaps for want of memory. Try fewer --jobs.") from None
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)

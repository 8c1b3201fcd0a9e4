"""Calling a plug-in in a thread of its own, so that the pilot can go on without it if it hangs."""

from __future__ import annotations

import contextlib
import contextvars
import ctypes
import math
import queue
import threading
import traceback
import weakref
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from mclq_core.flight.command import TICK_SECONDS

Result = TypeVar("Result")

LONGEST_TICKS = 8  # that one call may take in flight; the bridge waits ten for a command
_RECENT_CALLS = 25  # of which at most half may overrun their tick
STARTING_SECONDS = 120.0  # for a plug-in's constructor, and for its first call

_patience = contextvars.ContextVar("patience", default=0.0)  # s; 0 in flight


class PluginError(ValueError):
    """A plug-in raised, returned nonsense or took too long. The message names it."""


class NonsenseError(Exception):
    """Says what a plug-in returned, and what it should have."""


@contextlib.contextmanager
def unhurried(seconds: float = 10.0) -> Iterator[None]:
    """Within this block, a plug-in may take `seconds` over each call. Use it where no drone is waiting."""
    before = _patience.set(max(seconds, _patience.get()))
    try:
        yield
    finally:
        _patience.reset(before)


class Guard:
    """`label` names the plug-in in errors, as in "the controller lab.methods:Mine"."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._thread: threading.Thread | None = None
        self._is_stuck = False
        self._overran: deque[bool] = deque(maxlen=_RECENT_CALLS)

    def call(self, job: Callable[[], Result]) -> Result:
        """The result of `job`. Raises PluginError if it fails in any way."""
        if self._thread is None or not self._thread.is_alive():
            self._start()
        elif self._is_stuck:
            raise PluginError(f"{self._label} is still stuck in an earlier call")
        self._jobs.put(job)
        patience, waited = _patience.get(), 0
        # Ticks are counted, and not seconds, so that a stall of the whole computer is not blamed on it.
        while waited < (patience / TICK_SECONDS or LONGEST_TICKS):
            try:
                result, error = self._answers.get(timeout=TICK_SECONDS)
                break
            except queue.Empty:
                waited += 1
        else:
            self._interrupt()
            raise PluginError(f"{self._label} did not return within {waited * TICK_SECONDS:g} s")
        if error is not None:
            raise PluginError(f"{self._label} {_describe(error)}") from error
        self._overran.append(waited > 0 and not patience)
        if sum(self._overran) >= math.ceil(_RECENT_CALLS / 2):
            self._overran.clear()
            raise PluginError(f"{self._label} keeps overrunning its tick of {TICK_SECONDS * 1e3:g} ms")
        return result

    def _start(self) -> None:
        self._jobs: queue.SimpleQueue[Callable[[], Any] | None] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[tuple[Any, BaseException | None]] = queue.SimpleQueue()
        self._thread = threading.Thread(target=_serve, args=(self._jobs, self._answers), daemon=True)
        self._thread.start()
        self._is_stuck = False
        weakref.finalize(self, self._jobs.put, None)

    def _interrupt(self) -> None:
        """Ends the thread as soon as it runs Python again. An endless loop would slow every later tick."""
        self._is_stuck = True
        self._jobs.put(None)
        if self._thread and self._thread.ident:
            thread, exception = ctypes.c_ulong(self._thread.ident), ctypes.py_object(SystemExit)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, exception)


def _serve(jobs: queue.SimpleQueue[Any], answers: queue.SimpleQueue[Any]) -> None:
    with contextlib.suppress(SystemExit):
        while job := jobs.get():
            try:
                answers.put((job(), None))
            except BaseException as error:  # even sys.exit() must not end the flight
                answers.put((None, error))
            del job  # it refers to the guard, which must be free to go


def _describe(error: BaseException) -> str:
    if isinstance(error, NonsenseError):
        return str(error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    said = " ".join(traceback.format_exception_only(error)[-1].split())[:200]
    return f"raised {said} ({Path(place.filename).name}, line {place.lineno})"

"""The console's log. It is kept here and not in the page, so that a page which is reopened has all of it."""

from __future__ import annotations

import threading
import time
from collections import deque
from typing import Any

MOST_ENTRIES = 200


class Journal:
    """For any thread."""

    def __init__(self) -> None:
        self._entries: deque[dict[str, Any]] = deque(maxlen=MOST_ENTRIES)
        self._lock = threading.Lock()
        self._flight = ""

    def add(self, text: str, bad: bool = False) -> None:
        with self._lock:
            number = self._entries[-1]["number"] + 1 if self._entries else 1
            self._entries.append({"number": number, "time": time.time(), "text": text, "bad": bad})

    def hear_flight(self, state: str, reason: str) -> None:
        """Logs the bridge's state and reason when they change."""
        text = ": ".join(filter(None, [state.replace("_", " ").capitalize(), reason]))
        if text != self._flight:
            self._flight = text
            self.add(text, state in ("stopped", "disconnected"))

    def after(self, number: int) -> list[dict[str, Any]]:
        with self._lock:
            return [entry for entry in self._entries if entry["number"] > number]

"""Waiting for DDS to find another process."""

from __future__ import annotations

import time
from collections.abc import Callable

DISCOVERY_SECONDS = 7.0  # DDS repeats a missed announcement only every 3 s


def discovered(found: Callable[[], object]) -> bool:
    """Whether `found` comes true in time. rclpy's own waits poll too slowly for an emergency."""
    deadline = time.monotonic() + DISCOVERY_SECONDS
    while not found():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True

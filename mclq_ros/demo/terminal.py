"""What the demo prints."""

from __future__ import annotations

import contextlib
import shutil
import sys
import time
from typing import Any

NOTABLE_STALL = 0.15  # s; inputs count as lost after 0.2


def summary(result: dict[str, Any]) -> str:
    """The result of a flight, as lines for a person to read."""
    closest, reaction = result["closest_m"], result["reaction_s"]
    travel, stall = result.get("link_loss_m"), result["stall_s"]
    unprompted = "none: the bridge was gone" if result["fault"] == "bridge-killed" else "none was needed"
    rows = {
        "outcome": "landed" if result["landed"] else "FELL" if result["fell"] else "did not land",
        "intrusions": f"{result['intrusions']} (entries within 0.5 m of a person)",
        "set down": result["landings"] and f"{result['landings']} (protective landings)",
        "closest": "nobody was there" if closest is None else f"{closest:.2f} m",
        "laps": f"{round(result['laps'], 1) + 0:.1f}",  # never -0.0
        "fence": f"{result['outside_fence_m']:.2f} m outside" if result["outside_fence_m"] else "kept inside",
        "obstacles": result["in_obstacle_m"] and f"{result['in_obstacle_m']:.2f} m inside one",
        "cornered": result["cornered_s"] and f"for {result['cornered_s']:.2f} s",
        # A tick that was skipped is late too, so the one count is no share of the other.
        "ticks": f"{result['ticks']} planned; {result['late_ticks']} were late or skipped",
        "stall": stall > NOTABLE_STALL and f"the computer stood still for {stall:.2f} s",
        "fault": result["fault"],
        "reaction": result["fault"] and (unprompted if reaction is None else f"{reaction:.2f} s"),
        "link loss": travel is not None and f"{travel:.2f} m travelled from where the commands stopped",
        "reason": result["reason"],
        "warning": result["stop_socket_problem"],
        "report": result["report"],
    }
    return "\n".join(f"{name:<12}{value}" for name, value in rows.items() if value)


def say(text: str) -> None:
    with contextlib.suppress(OSError):  # the terminal may have closed
        print(text, file=sys.stderr, flush=True)


class StatusLine:
    """One line that a terminal redraws. A file gets a line for each change of state, and one every 5 s."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._state, self._time = "", 0.0

    def show(self, line: str) -> None:
        state = line.partition(":")[0]
        if self._live:
            self._draw(line[: shutil.get_terminal_size().columns - 1])
        elif state != self._state or time.monotonic() - self._time > 5.0:
            self._state, self._time = state, time.monotonic()
            say(line)

    def clear(self) -> None:
        if self._live:
            self._draw("")

    def _draw(self, line: str) -> None:
        with contextlib.suppress(OSError):
            print(f"\r\033[K{line}", end="", file=sys.stderr, flush=True)

"""What a study adds to the console, and what a blind one hides in it."""

from __future__ import annotations

from typing import Any, Protocol

from mclq_ros.analysis.report.content import DRAWN


class Guide(Protocol):
    """Takes the operator through a study. The server's threads call it."""

    @property
    def blind(self) -> bool: ...

    def panel(self) -> dict[str, Any]:
        """What the page shows of the study now. Its `waiting_for` is why there can be no take-off."""

    def request(self, request: dict[str, Any]) -> str:
        """Does what the panel asks, and says so. Raises ValueError if it cannot."""


def blind_frame(frame: dict[str, Any]) -> dict[str, Any]:
    """A plan's shape and its escapes would tell the controller. What the operator must act on stays."""
    plan = frame["plan"]
    if not plan:
        return frame
    status = "clear" if plan["status"] == "escape" else plan["status"]
    return frame | {"plan": plan | {"status": status, "path": [], "people": [], "used": None}}


def blind_settings(message: dict[str, Any]) -> dict[str, Any]:
    """Only the room and the task, which the operator can see anyway."""
    values = message["values"] and {
        name: message["values"][name] for name in DRAWN if name in message["values"]
    }
    return message | {"values": values, "concerns": [], "inPlay": []}

"""One open page: the frames that it is sent, and the requests that it makes."""

from __future__ import annotations

import asyncio
import contextlib
import json
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

from mclq_core.flight.settings_warnings import settings_warnings
from mclq_ros.analysis.report.content import plain
from mclq_ros.console.guide import Guide, blind_frame, blind_settings
from mclq_ros.console.saved_settings import SAVED_NODES, parameter_file
from mclq_ros.recordings.bags.plans import in_play
from mclq_ros.stop_socket.server import COMMANDS, TAKEOFF_EXPIRES

if TYPE_CHECKING:
    from mclq_ros.console.node import ConsoleNode

SLIDERS = ("lambda", "clearance", "task.speed")
FRAME_SECONDS = 0.05
SETTINGS_SECONDS = 1.0
_MOST_WAITING = 8  # requests of one kind


class Session:
    """Lives in the server's event loop. `send` takes a message for the page, and must not block.

    The next frame goes only once the page has asked for it, so a slow page sees fewer frames, not old ones.
    """

    def __init__(
        self, node: ConsoleNode, send: Callable[[dict[str, Any]], None], guide: Guide | None
    ) -> None:
        self._node, self._send, self._guide = node, send, guide
        self._blind = guide is not None and guide.blind
        self._logged = 0  # the number of the journal's last entry that was sent
        self._wants_frame, self._tuned = asyncio.Event(), asyncio.Event()
        # A thread for each kind of request, so that a stop never waits behind another kind.
        self._lanes = {action: ThreadPoolExecutor(1) for action in (*COMMANDS, "set", "save", "study")}
        self._waiting = dict.fromkeys(self._lanes, 0)
        self._tasks = [asyncio.create_task(self._send_frames()), asyncio.create_task(self._send_settings())]

    def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        for lane in self._lanes.values():
            lane.shutdown(wait=False)

    def say_goodbye(self) -> None:
        """The console is closing, so the page gets the flight's last state and need not raise an alarm."""
        self._send(self._frame())
        self._send({"kind": "closed"})

    def hear(self, text: str | bytes) -> None:
        """Takes one message from the page."""
        try:
            request = json.loads(text)
            action = request["action"]
            if action == "frame":
                self._wants_frame.set()
            elif action == "drag":
                x, y = request["place"] or (math.nan, math.nan)
                self._node.drag(request["name"].encode().decode(), float(x), float(y))
            elif self._waiting[action] < _MOST_WAITING:
                self._waiting[action] += 1
                work = asyncio.get_running_loop().run_in_executor(self._lanes[action], self._do, request)
                work.add_done_callback(lambda done: self._answer(action, done.result()))
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
            self._send({"kind": "answer", "ok": False, "text": "The console did not understand a request."})

    def _do(self, request: dict[str, Any]) -> dict[str, Any]:
        action, node = request["action"], self._node
        try:
            if action == "study" and self._guide:
                return {"ok": True, "text": self._guide.request(request)}
            if action == "study":
                raise ValueError("No study is running in this console.")
            if (action == "set" and self._guide) or (action == "save" and self._blind):
                raise ValueError("Refused: the study's file decides the settings.")
            if action == "save":
                found = {name: values for name in SAVED_NODES if (values := node.settings(name))}
                if "planner" not in found:
                    raise OSError("No planner is running, so there are no settings to save.")
                return {"ok": True, "text": f"Saved: {', '.join(found)}", "file": parameter_file(found)}
            if action == "set":
                if request.get("name") not in SLIDERS:
                    raise ValueError(f"The console sets only {', '.join(SLIDERS)}.")
                node.tune({request["name"]: request.get("value")})
                return {"ok": True, "text": f"{request['name']} set to {request['value']}"}
            seen = request.get("seen")  # the time of the frame that the operator was looking at
            recent = isinstance(seen, int | float) and seen > time.monotonic() - TAKEOFF_EXPIRES
            if action == "takeoff" and not recent:
                raise ValueError("Refused: the page was out of date when it asked for the take-off.")
            if action == "takeoff" and self._guide and (cause := self._guide.panel()["waiting_for"]):
                raise ValueError(f"Refused: {cause}.")
            return {"ok": True, "text": node.order(action)}
        except (ValueError, OSError) as error:
            return {"ok": False, "text": str(error)}

    def _answer(self, action: str, answer: dict[str, Any]) -> None:
        self._waiting[action] -= 1
        if not answer["ok"] or action not in ("takeoff", "land"):  # else the new state says it
            self._node.journal.add(answer["text"], not answer["ok"])
        self._send({"kind": "answer", "action": action, **answer})
        if action == "set":
            self._tuned.set()

    def _frame(self) -> dict[str, Any]:
        picture, entries = self._node.picture(), self._node.journal.after(self._logged)
        self._logged = entries[-1]["number"] if entries else self._logged
        more = {"kind": "frame", "log": entries, "study": self._guide and self._guide.panel()}
        return (blind_frame(picture) if self._blind else picture) | more

    async def _send_frames(self) -> None:
        while await self._wants_frame.wait():
            self._wants_frame.clear()
            self._send(self._frame())
            await asyncio.sleep(FRAME_SECONDS)

    async def _send_settings(self) -> None:
        """Asks the nodes again and again, so the page also follows rqt, `mclq param` and a restart."""
        sent = None
        while True:
            self._tuned.clear()
            message = await asyncio.to_thread(self._settings)
            message = blind_settings(message) if self._blind else message
            if message != sent:
                self._send(sent := message)
            with contextlib.suppress(asyncio.TimeoutError):
                await asyncio.wait_for(self._tuned.wait(), SETTINGS_SECONDS)

    def _settings(self) -> dict[str, Any]:
        message = {"kind": "settings", "planner": False, "values": None, "concerns": [], "inPlay": []}
        with contextlib.suppress(OSError):
            if values := self._node.settings("planner"):
                found = {"values": plain(values), "concerns": settings_warnings(values)}
                return message | found | {"planner": True, "inPlay": in_play(values["controller"])}
            return message | {"values": plain(self._node.settings("bridge"))}  # which knows the room too
        return message

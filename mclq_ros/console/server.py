"""The console's web server. The page can fly a drone, so only whoever holds its address gets in."""

from __future__ import annotations

import asyncio
import contextlib
import hmac
import json
import secrets
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, RequestHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from mclq_core.evaluation import INTRUSION_METRES
from mclq_core.flight.settings import PILOT
from mclq_ros.analysis.report.assemble import assemble
from mclq_ros.analysis.report.content import plain
from mclq_ros.console.guide import Guide
from mclq_ros.console.session import SLIDERS, Session
from mclq_ros.resources.command import mclq_command

if TYPE_CHECKING:
    from mclq_ros.console.node import ConsoleNode

LOOPBACK = "127.0.0.1"
MOST_PAGES = 8
LONGEST_REQUEST = 4096  # bytes
PING_SECONDS = 10.0  # a page that misses one is dropped


@contextlib.contextmanager
def serving(node: ConsoleNode, port: int = 0, guide: Guide | None = None) -> Iterator[str]:
    """Serves the page from a thread of its own, and gives its address. Port 0 is any that is free."""
    try:
        sockets = bind_sockets(port, LOOPBACK)
    except OSError as error:
        raise OSError(f"Cannot listen on port {port}: {error.strerror}. Choose another, or none.") from None
    token, pages = secrets.token_urlsafe(24), set[_Live]()
    application = Application(
        [("/", _Page), ("/live", _Live)],
        node=node,
        token=token,
        pages=pages,
        guide=guide,
        page=_page(node, guide),
        log_function=lambda _: None,  # an address in a log would give the token away
        websocket_max_message_size=LONGEST_REQUEST,
        websocket_ping_interval=PING_SECONDS,
    )
    started: Future[tuple[asyncio.AbstractEventLoop, asyncio.Event]] = Future()

    async def serve() -> None:
        server, done = HTTPServer(application, max_body_size=LONGEST_REQUEST), asyncio.Event()
        server.add_sockets(sockets)
        started.set_result((asyncio.get_running_loop(), done))
        await done.wait()
        server.stop()
        for page in list(pages):
            page.say_goodbye()
        await server.close_all_connections()

    thread = threading.Thread(target=lambda: asyncio.run(serve()), name="console", daemon=True)
    thread.start()
    loop, done = started.result(timeout=30.0)
    try:
        yield f"http://{LOOPBACK}:{sockets[0].getsockname()[1]}/?token={token}"
    finally:
        loop.call_soon_threadsafe(done.set)
        thread.join(timeout=5.0)


def _page(node: ConsoleNode, guide: Guide | None) -> str:
    sliders = [{key: getattr(PILOT[name], key) for key in ("name", "help", "unit", "low", "high")}
               for name in SLIDERS]  # fmt: skip
    about = {"namespace": node.get_namespace(), "domain": node.domain, "intrusionMetres": INTRUSION_METRES}
    about |= {
        "sliders": sliders,
        "command": mclq_command(),
        "study": bool(guide),
        "blind": bool(guide and guide.blind),
    }
    return assemble(
        Path(__file__).parent, ("line.js", "live_view.js", "study_panel.js", "sliders.js"), plain(about)
    )


class _Guarded(RequestHandler):
    def set_default_headers(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.set_header("Referrer-Policy", "no-referrer")
        self.set_header("Content-Security-Policy", "frame-ancestors 'none'")
        self.set_header("X-Content-Type-Options", "nosniff")

    def prepare(self) -> None:
        request, token = self.request, self.request.query_arguments.get("token", [b""])[-1]
        own_origin = f"http://{request.host}"
        if request.host_name not in (LOOPBACK, "localhost"):  # a web site can point its own name here
            self._refuse(403, f"The console answers only as {LOOPBACK} or localhost.")
        elif request.headers.get("Origin", own_origin) != own_origin:
            self._refuse(403, "The console answers only its own page.")
        elif not hmac.compare_digest(token, self.settings["token"].encode()):
            self._refuse(403, "Open the whole address that the console printed, with its token.")
        elif len(self.settings["pages"]) >= MOST_PAGES:
            self._refuse(503, f"The console is open in {MOST_PAGES} pages already. Close one.")

    def _refuse(self, status: int, why: str) -> None:
        self.set_status(status)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(why)


class _Page(_Guarded):
    def get(self) -> None:
        self.finish(self.settings["page"])


class _Live(_Guarded, WebSocketHandler):
    def open(self, *_: str, **__: str) -> None:
        self.set_nodelay(True)
        self._session = Session(self.settings["node"], self._send, self.settings["guide"])
        self.settings["pages"].add(self)
        self.settings["node"].watched = True

    def on_message(self, message: str | bytes) -> None:
        self._session.hear(message)

    def say_goodbye(self) -> None:
        self._session.say_goodbye()
        self.close()
        self.on_close()

    def on_close(self) -> None:
        if self in self.settings["pages"]:
            self.settings["pages"].remove(self)
            self.settings["node"].watched = bool(self.settings["pages"])
            self._session.close()

    def _send(self, message: dict[str, Any]) -> None:
        with contextlib.suppress(WebSocketClosedError):
            written = self.write_message(json.dumps(message, separators=(",", ":"), allow_nan=False))
            written.add_done_callback(lambda done: done.cancelled() or done.exception())  # it may close first

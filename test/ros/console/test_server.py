"""The console's server and page, with a stand-in for its ROS node."""

import asyncio
import http.client
import json
import math
import os
import socket
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
import yaml
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect

from mclq_ros.console.journal import Journal
from mclq_ros.console.saved_settings import parameter_file
from mclq_ros.console.server import serving
from mclq_ros.graphs.flight import live_graph, sim_graph
from mclq_ros.parameters.configure import configure, schemas
from mclq_ros.resources.command import mclq_command
from mclq_ros.stop_socket.server import StopSocket

pytest_plugins = ["fixtures.browser"]

MARKUP = "<img src=x onerror=document.title='broken'>"


class Node:
    domain, watched = 7, False

    def __init__(self):
        self.orders, self.pictures, self.thawed = [], 0, threading.Event()
        self.thawed.set()
        self.journal, self.more = Journal(), {}
        self.values = schemas()["planner"].resolve({"lambda": math.inf, "min_clearance": 1.0})
        self.bridge = {"state": "grounded", "reason": "", "blockers": [f"{MARKUP} is near"], "battery": 4.1}

    def get_namespace(self):
        return "/"

    def picture(self):
        self.pictures += 1
        people = [{"name": MARKUP, "place": [1, 0, 1.6], "limbs": [], "stale": False}]
        frame = {
            "bridge": self.bridge,
            "drone": [0, 0, 0],
            "people": people,
            "plan": None,
            "simulated": False,
        }
        return frame | {"time": time.monotonic()} | self.more

    def order(self, command):
        self.orders.append(command)
        return "Done"

    def settings(self, node):
        return self.values if node == "planner" else None

    def tune(self, changes):
        self.thawed.wait(30)
        if "clearance" in changes:
            raise ValueError("Refused: not today")
        self.values = self.values | changes


@pytest.fixture
def node():
    return Node()


@pytest.fixture
def address(node):
    with serving(node) as address:
        yield address


def status_of(address, target, **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=30)
    connection.request("GET", target, headers=headers)
    status = connection.getresponse().status
    connection.close()
    return status


def talk(address, conversation, **headers):
    async def run():
        live = address.replace("http", "ws", 1).replace("/?", "/live?")
        line = await websocket_connect(HTTPRequest(live, headers=headers))

        async def hear(kind):
            while (message := json.loads(await line.read_message()))["kind"] != kind:
                pass
            return message

        try:
            await asyncio.wait_for(
                conversation(lambda **sent: line.write_message(json.dumps(sent)), hear), 20
            )
        finally:
            line.close()

    asyncio.run(run())


async def stop(say, hear):
    await say(action="emergency")
    assert (await hear("answer"))["ok"]


def test_only_the_holder_of_the_address_gets_in_and_only_from_the_page_itself(node, address):
    bare, _, token = address.partition("?token=")
    strangers = [
        {"Origin": "http://other.invalid"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "other.invalid"},
        {"Host": "other.invalid", "Origin": "http://other.invalid"},
    ]
    wrong = [(query, {}) for query in ("?", "?token=", f"?token={token[:-1]}", "?token=%FF")]
    for query, headers in wrong + [(f"?token={token}", headers) for headers in strangers]:
        assert status_of(address, f"/{query}", **headers) == 403
        with pytest.raises(HTTPClientError, match="403"):
            talk(bare + query, stop, **headers)
    assert node.orders == [] and status_of(address, f"/?token={token}") == 200
    talk(address, stop, Origin=bare.rstrip("/"))
    assert node.orders == ["emergency"] and urlsplit(address).hostname == "127.0.0.1"


def test_a_port_in_use_is_named(node):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(OSError, match=f"port {port}"), serving(node, port):
            pass


def test_a_stop_waits_for_no_other_request_and_a_page_gets_only_the_frames_it_asks_for(
    node, address, eventually
):
    async def conversation(say, hear):
        node.thawed.clear()
        for _ in range(20):
            await say(action="set", name="lambda", value=3)
        await say(action="frame")
        await hear("frame")
        await stop(say, hear)
        assert (node.values["lambda"], node.pictures, node.watched) == (math.inf, 1, True)
        node.thawed.set()

    talk(address, conversation)
    eventually(lambda: not node.watched)


def test_bad_requests_and_a_take_off_from_a_stale_page_are_refused(node, address):
    requests = [
        {},
        {"action": "reboot"},
        {"action": ["land"]},
        {"action": "set", "name": "fence.max", "value": [9, 9, 9]},
        {"action": "drag", "name": 3, "place": "here"},
        {"action": "takeoff"},
        {"action": "takeoff", "seen": time.monotonic() - 2},
    ]

    async def conversation(say, hear):
        for request in requests:
            await say(**request)
            assert not (await hear("answer"))["ok"]

    talk(address, conversation)
    assert node.orders == [] and node.values["fence.max"] == (3, 3, 2.5)


@pytest.mark.flight
def test_the_command_serves_one_namespace_and_its_stop_reaches_that_bridge_alone(cli, ros_domain, eventually):
    orders, namespaces = [], ("/cf1", "/cf2")
    bridges = [
        StopSocket(
            ros_domain, ns, lambda order, ns=ns: (not orders.append((ns, order)), ""), lambda: ("", ""), print
        )
        for ns in namespaces
    ]

    def served(work):
        with ThreadPoolExecutor() as pool:
            done = pool.submit(work)
            eventually(lambda: [bridge.serve() for bridge in bridges] and done.done(), seconds=60)
        return done.result()

    unsure = served(lambda: cli.run("console"))
    assert unsure.returncode == 2 and "/cf1, /cf2" in unsure.stderr
    console = cli.start("console", "--namespace", "cf2")
    served(lambda: talk(console.stdout.readline().split()[1], stop))
    console.terminate()
    assert (console.communicate(timeout=30)[1], console.returncode) == ("", 0)
    assert orders == [("/cf2", "emergency")]
    for bridge in bridges:
        bridge.close()


def test_saved_settings_fly_again_and_a_simulations_devices_stay_out_of_them(tmp_path):
    def saved(graph):
        nodes = {node: schemas()[node].resolve(graph[node]) for node in ("planner", "bridge", "tracker")}
        (tmp_path / "saved.yaml").write_text(parameter_file(nodes))
        return nodes

    lab = {
        "uri": "udp://127.0.0.1:9",
        "people": ["ann=LHR-1"],
        "lambda": math.inf,
        "obstacles.boxes": [0, 0, 1, 1],
    }
    for node, values in saved(live_graph(None, lab)).items():
        assert schemas()[node].resolve(configure([tmp_path / "saved.yaml"])[node]) == values
    saved(sim_graph(None, {"lambda": 4.5, "walkers.count": 0}))
    graph = live_graph(str(tmp_path / "saved.yaml"), {"uri": "udp://127.0.0.1:9"})
    assert graph["planner"]["lambda"] == 4.5 and not graph["bridge"].get("takeoff.alone")


@pytest.mark.parametrize("addition", ["    {}\n", "/**:\n  ros__parameters:\n    {}\n    lambda: 1\n"])
def test_only_what_differs_is_saved_and_what_is_added_later_reaches_every_node(tmp_path, addition):
    graph = sim_graph(None, {"lambda": 4.5})
    text = parameter_file(
        {node: schemas()[node].resolve(graph[node]) for node in ("planner", "bridge", "tracker")}
    )
    assert yaml.safe_load(text) == {"/**": {"ros__parameters": {"lambda": 4.5}}}
    (tmp_path / "saved.yaml").write_text(text + addition.format("fence.max: [2, 2, 2]"))
    values = configure([tmp_path / "saved.yaml"])
    assert values["planner"]["fence.max"] == values["bridge"]["fence.max"] == (2, 2, 2)
    assert values["planner"]["lambda"] == (1 if "lambda" in addition else 4.5)


def test_the_command_that_the_page_names_works_in_a_bare_terminal(tmp_path):
    kept = {name: os.environ[name] for name in os.environ if name not in ("VIRTUAL_ENV", "ROS_DOMAIN_ID")}
    done = subprocess.run(
        f"{mclq_command()} land --help", shell=True, cwd=tmp_path, env=kept, capture_output=True
    )
    assert done.returncode == 0 and b"mclq land" in done.stdout


def test_a_blind_study_sends_the_page_nothing_that_tells_the_condition_and_locks_the_settings(node):
    plan = {"status": "escape", "path": [[0, 0]], "people": [{}], "used": {"lambda": 2}, "notice": ""}
    node.more = {"plan": plan}
    guide = SimpleNamespace(blind=True, panel=lambda: {"waiting_for": "not yet"})

    async def conversation(say, hear):
        settings = await hear("settings")
        assert "fence.max" in settings["values"] and not {"controller", "lambda"} & settings["values"].keys()
        assert settings["concerns"] == settings["inPlay"] == []
        await say(action="frame")
        frame = await hear("frame")
        assert frame["plan"] == {"status": "clear", "path": [], "people": [], "used": None, "notice": ""}
        for action in "save", "set", "takeoff":
            await say(action=action, name="lambda", value=1, seen=time.monotonic() + 60)
            assert not (await hear("answer"))["ok"]
        await stop(say, hear)

    with serving(node, guide=guide) as address:
        talk(address, conversation)
    assert node.orders == ["emergency"]


@pytest.mark.flight
def test_the_page_keeps_its_log_fits_every_width_and_tells_what_is_past_from_what_is_wrong(node, page):
    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)
    node.bridge |= {"reason": "the battery is low", "blockers": [], "stopSocketProblem": "no folder"}
    node.journal.hear_flight("landing", "the battery is low")
    node.more = {"drone": None, "lostDrone": {"place": [-1, 1, 1], "seconds": 3}}
    with serving(node) as address:
        for width, height in (1280, 800), (640, 720), (360, 740):
            page.set_viewport_size({"width": width, "height": height})
            page.goto(address)
            expect(page.locator("#log li").last).to_contain_text("Landing: the battery is low")
            expect(page.locator("#controller")).to_have_text("Controller: mclq")
            view = page.locator("#view").bounding_box()
            assert view["y"] + view["height"] <= height
            assert page.evaluate(
                "[...document.querySelectorAll('html, .tile')].every((e) => e.scrollWidth <= e.clientWidth)"
            )
        assert page.inner_text("#reasons") == "Ready to take off" and "battery" in page.inner_text("#past")
        assert page.inner_text("#nearest") == "unknown" and "no folder" in page.inner_text("#slow-stop")
        assert page.evaluate("view.pen.context.getImageData(...view.pen.at([-1, 1]), 1, 1).data[3]") == 255
    expect(page.locator("#past")).to_contain_text("The console has closed")
    assert not page.is_visible("#lost")


@pytest.mark.flight
def test_the_page_draws_limbs_and_keeps_everyones_colour_as_people_come_and_go(node, page):
    from playwright.sync_api import expect

    def pixel(place):
        return page.evaluate(
            "(at) => [...view.pen.context.getImageData(...view.pen.at(at), 1, 1).data]", place
        )

    expect.set_options(timeout=30_000)
    ann = {"name": "ann", "place": [2, 0.3, 1.6], "limbs": [[1.6, 0.3, 1], None], "stale": False}
    with serving(node) as address:
        page.goto(address)
        expect(page.locator("#nearest")).to_have_text("1.00 m")
        assert "limb" not in page.inner_text("#legend")
        first = pixel([1, 0])
        node.more = {"people": [ann]}
        expect(page.locator("#nearest")).to_have_text("2.02 m")
        expect(page.locator("#legend")).to_contain_text("limb")
        assert first != pixel([2, 0.3]) == pixel([1.6, 0.3]) and pixel([1.75, 0.3])[3] > 150
        node.more = {"people": [ann | {"place": None}]}
        expect(page.locator("#nearest")).to_have_text("1.63 m")
        assert (pixel([1.6, 0.3])[3], pixel([1.75, 0.2])[3]) == (255, 0)


@pytest.mark.flight
def test_the_page_shows_what_is_in_force_keeps_names_as_text_and_cannot_hide_a_lost_line(node, page):
    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)
    with serving(node) as address:
        page.goto(address)
        expect(page.locator("#reasons")).to_have_text(f"No take-off: {MARKUP} is near")
        expect(page.locator("#lambda-value")).to_contain_text("∞")
        assert page.locator("img").count() == 0 and page.is_disabled("#takeoff")
        assert "min_clearance" in page.inner_text("#concerns") and page.inner_text("#nearest") == "1.00 m"

        page.locator("#clearance").fill("2")
        expect(page.locator("#log")).to_contain_text("not today")
        assert (page.input_value("#clearance"), page.inner_text("#clearance-value")) == ("0.95", "0.95 m")
        node.values = node.values | {"lambda": 25.0}  # as from rqt
        expect(page.locator("#lambda")).to_have_value("25")

        page.focus("#land")
        for key in ("t", "Control+l", "Shift+T", "l", "Space"):
            page.keyboard.press(key)
        expect(page.locator("#log")).to_contain_text("Done")
        node.bridge = None
        expect(page.locator("#lost-what")).to_have_text("The bridge is silent")
        assert sorted(node.orders) == ["emergency", "land", "takeoff"]
    expect(page.locator("#lost-what")).to_have_text("Connection lost")
    assert page.is_visible("#lost") and f"ROS_DOMAIN_ID=7 {mclq_command()} emergency" in page.inner_text(
        "#lost"
    )

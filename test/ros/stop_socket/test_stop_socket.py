"""The stop socket and the commands that use it, against stand-ins for the bridge's state machine."""

import contextlib
import socket
import stat
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import pytest

from mclq_ros.stop_socket import server
from mclq_ros.stop_socket.client import ask, domains_in_use
from mclq_ros.stop_socket.server import StopSocket

AFTER = {"takeoff": "flying", "land": "grounded", "emergency": "stopped"}


class Bridge:
    def __init__(self, domain, namespace, state):
        self.state, self.orders, self.warnings = state, [], []
        self.socket = StopSocket(domain, namespace, self.obey, lambda: (self.state, ""), self.warnings.append)

    def obey(self, command):
        self.orders.append(command)
        if self.state == AFTER[command]:
            return False, f"already {self.state}"
        self.state = AFTER[command]
        return True, f"Did {command}"


@pytest.fixture
def folder(monkeypatch):
    with tempfile.TemporaryDirectory(prefix="mclq-") as name:
        monkeypatch.setenv("MCLQ_SOCKET_DIR", name)
        monkeypatch.setattr("mclq_ros.cli.flight.SETTLE_SECONDS", 0.0)
        yield Path(name)


@pytest.fixture
def bridge(folder, ros_domain):
    """Starts one, which is served every few milliseconds unless it is frozen."""
    served, made, done = [], [], threading.Event()

    def start(namespace="/", state="flying", domain=ros_domain, frozen=False):
        made.append(Bridge(domain, namespace, state))
        served.extend([] if frozen else made[-1:])
        return made[-1]

    def serve():
        while not done.wait(0.002):
            for each in served:
                each.socket.serve()

    thread = threading.Thread(target=serve)
    thread.start()
    yield start
    done.set()
    thread.join()
    for each in made:
        each.socket.close()


def test_a_stop_reaches_every_namespace_of_this_domain_and_no_other_domain(bridge, mclq, ros_domain):
    one, two, elsewhere = bridge("/cf1"), bridge("/lab/cf2"), bridge(domain=ros_domain + 100)
    assert mclq("emergency") == (0, "/cf1: Did emergency\n/lab/cf2: Did emergency\n", "")
    assert (one.state, two.state, elsewhere.orders) == ("stopped", "stopped", [])
    assert domains_in_use() == [ros_domain, ros_domain + 100]


@pytest.mark.parametrize("spelling", ["cf1", "/cf1", "cf1/"])
def test_a_namespace_chooses_one(bridge, mclq, spelling):
    _, other = bridge("/cf1"), bridge("/cf10")
    assert mclq("land", "--namespace", spelling) == (0, "Did land\nGrounded\n", "")
    assert other.orders == []


def test_a_take_off_needs_the_namespace_only_where_there_are_several(bridge, mclq):
    one = bridge("/cf1", "grounded")
    assert mclq("takeoff") == (0, "Did takeoff\nFlying\n", "")
    two = bridge("/cf2", "grounded")
    code, _, errors = mclq("takeoff")
    assert code == 2 and "/cf1, /cf2" in errors and "--namespace" in errors
    assert (one.orders, two.orders) == (["takeoff"], [])


def test_landing_all_succeeds_if_one_was_down_already_and_fails_if_all_were(bridge, mclq):
    bridge("/cf1", "grounded"), bridge("/cf2")
    assert mclq("land")[:2] == (0, "/cf2: Did land\n/cf2: Grounded\n")
    assert mclq("land")[0] == 1


def test_a_frozen_bridge_holds_up_no_other_and_wakes_to_the_stop_but_not_to_a_take_off(
    bridge, ros_domain, monkeypatch
):
    frozen, awake = bridge("/a", frozen=True), bridge("/b")
    assert ask("takeoff", ros_domain, "/a", patience=0.0)[0] == []
    answers, silent = ask("emergency", ros_domain)
    assert ([answer.namespace for answer in answers], silent, awake.state) == (["/b"], 1, "stopped")
    monkeypatch.setattr(server, "TAKEOFF_EXPIRES", 0.5)
    frozen.socket.serve()
    assert frozen.orders == ["emergency"]


def test_a_killed_bridges_socket_is_cleared_away(folder):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as dead:
        dead.bind(str(folder / "7-dead.sock"))
    assert ask("land", 7) == ([], 0) and list(folder.iterdir()) == []


def test_nonsense_is_ignored(folder):
    one = Bridge(7, "/", "flying")
    nonsense = [b"", b"\xff", b"[]", b"[" * 50_000, b'{"command": [], "namespace": null, "sent": 0}']
    with contextlib.closing(one.socket), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
        for datagram in nonsense:
            sender.sendto(datagram, str(next(folder.iterdir())))
            one.socket.serve()
    assert one.orders == [] and list(folder.iterdir()) == []


def test_the_folder_is_private_or_is_not_used(folder, monkeypatch):
    monkeypatch.setenv("MCLQ_SOCKET_DIR", str(folder / "new"))
    Bridge(7, "/", "flying").socket.close()
    assert stat.S_IMODE((folder / "new").stat().st_mode) == 0o700
    (folder / "new").chmod(0o777)
    with contextlib.closing((one := Bridge(7, "/", "flying")).socket):
        one.socket.serve()
        assert "only you" in one.warnings[0] and list((folder / "new").iterdir()) == []


def test_a_stop_imports_nothing_but_the_standard_library(bridge):
    one, root = bridge(), Path(server.__file__).parents[2]
    command = [sys.executable, "-S", "-E", "-m", "mclq_ros", "emergency"]  # no site-packages
    assert subprocess.run(command, cwd=root, capture_output=True).stdout == b"Did emergency\n"
    assert one.state == "stopped"


@pytest.mark.flight
def test_ros_is_the_fallback_and_leaves_other_packages_services_alone(ros, folder, cli):
    from std_srvs.srv import Trigger

    node, calls = ros.create_node("bridges"), []
    for name in [f"/{ns}/{command}" for ns in ("cf1", "cf2") for command in AFTER] + ["/arm/emergency"]:
        answer = Trigger.Response(success=True, message="Done")
        node.create_service(Trigger, name, lambda *_, name=name, answer=answer: calls.append(name) or answer)
    cli.environment["MCLQ_SOCKET_DIR"] = str(folder)

    def run(*arguments):
        calls.clear()
        command = [sys.executable, "-S", "-m", "mclq_ros", *arguments]  # as ./run starts a stop
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        process, deadline = subprocess.Popen(command, env=cli.environment, **pipes), time.monotonic() + 60
        while process.poll() is None and time.monotonic() < deadline:
            ros.spin_once(node, timeout_sec=0.05)
        return process.returncode, "".join(process.communicate()), set(calls)

    assert run("emergency", "--namespace", "cf2") == (0, "Done\n", {"/cf2/emergency"})
    assert run("emergency")[::2] == (0, {"/cf1/emergency", "/cf2/emergency"})
    code, said, called = run("takeoff")
    assert (code, called) == (2, set()) and "--namespace" in said

"""The demo and the flight commands, as a user runs them."""

import json
import os
import signal
import time

import pytest

from mclq_ros.cli import main
from mclq_ros.graphs.as_processes import Runner
from mclq_ros.graphs.flight import sim_graph


def read_until(process, word):
    """The demo's standard error up to the first line that starts with `word`."""
    text = ""
    for line in process.stderr:
        text += line
        if line.startswith(word):
            return text
    pytest.fail(f"the demo ended without '{word}':\n{text}")


@pytest.mark.flight
def test_the_demo_flies_the_study_records_it_and_names_its_report(cli):
    result = cli.demo("--duration", "15")
    assert (result["intrusions"], result["landed"], result["fell"]) == (0, True, False)
    assert result["closest_m"] > 0.5 and result["laps"] > 1.0 and result["outside_fence_m"] == 0
    assert 0 <= result["late_ticks"] < result["ticks"] and result["ticks"] > 500
    report = cli.folder / result["report"]
    assert '"obstacles.circles":[0.0,0.0,0.15]' in report.read_text() and result["in_obstacle_m"] == 0
    assert "<html" in report.read_text().lower() and list(report.parent.glob("*.mcap"))


@pytest.mark.flight
def test_a_recorded_person_who_walks_straight_at_the_drone_is_dodged(cli):
    (cli.folder / "walk.csv").write_text("t,id,x,y\n0,ann,-2,0\n5,ann,2.5,0\n")
    (cli.folder / "lab.yaml").write_text(
        "planner:\n  ros__parameters:\n    task.kind: hover\n"
        "bridge:\n  ros__parameters:\n    uri: udp://127.0.0.1:9\n    pose_source: onboard\n"
    )
    result = cli.demo("--duration", "5", "--walks", "walk.csv", "--params", "lab.yaml", "--no-record")
    assert result["landed"] and result["intrusions"] == 0 and result["closest_m"] < 1.5


@pytest.mark.flight
def test_a_chaser_drives_the_drone_off_its_place_and_lets_it_land(cli):
    result = cli.demo("--pattern", "chase", "--duration", "6", "--set", "task.kind=hover", "--no-record")
    assert result["landed"] and result["intrusions"] == 0 and result["closest_m"] < 1.8
    assert result["reason"] == "" and result["outside_fence_m"] == 0


@pytest.mark.flight
def test_a_brisk_chaser_finds_the_drone_on_the_floor_and_it_takes_off_again_when_asked(cli):
    demo = cli.start("demo", "--manual", "--json", "--pattern", "chase", "--set", "walkers.chase_speed=1.6")
    read_until(demo, "ready")
    assert cli.run("takeoff").returncode == 0
    read_until(demo, "grounded (setting down: p0")
    time.sleep(4)  # for the chaser to stand back
    again = cli.run("takeoff")
    assert again.returncode == 0, again.stdout + again.stderr
    read_until(demo, "grounded (setting down: p0")
    demo.send_signal(signal.SIGINT)
    result = json.loads(demo.communicate(timeout=120)[0])
    assert (result["landed"], result["landings"], result["intrusions"]) == (True, 2, 0), result
    report = (cli.folder / result["report"]).read_text()
    assert '"landings":2' in report.replace(" ", "") and "setting down: p0" in report


@pytest.mark.flight
def test_a_missing_stop_socket_is_told_before_the_flight_and_after_it(cli):
    (cli.folder / "plain").mkdir()
    (cli.folder / "plain").chmod(0o755)
    cli.environment["MCLQ_SOCKET_DIR"] = str(cli.folder / "plain")
    done = cli.run("demo", "--duration", "1", "--no-record")
    assert "No stop socket" in done.stderr.partition("taking off")[0] and "No stop socket" in done.stdout


@pytest.mark.flight
def test_ctrl_c_lands_first_and_leaves_no_process(cli):
    demo = cli.start("demo", "--json", "--no-record", start_new_session=True)
    read_until(demo, "flying")
    os.killpg(demo.pid, signal.SIGINT)
    output, _ = demo.communicate(timeout=60)
    assert json.loads(output)["landed"] and demo.returncode == 0
    assert cli.processes() == []


@pytest.mark.flight
def test_killing_the_demo_leaves_no_orphan_not_even_a_frozen_one(cli, eventually):
    demo = cli.start("demo", "--fault", "planner-frozen", "--duration", "2", "--no-record")
    read_until(demo, "holding")
    assert len(cli.processes()) == 5
    demo.kill()
    demo.communicate()
    eventually(lambda: cli.processes() == [], seconds=30)


@pytest.mark.flight
def test_the_demo_finds_its_own_domain_where_another_terminal_can_land_it(cli):
    del cli.environment["ROS_DOMAIN_ID"]
    demo = cli.start("demo", "--no-record")
    domain = read_until(demo, "flying").partition("ROS_DOMAIN_ID=")[2].split()[0]
    assert domain != "0"
    cli.environment["ROS_DOMAIN_ID"] = domain
    second = cli.run("demo", "--no-record")
    assert second.returncode == 2 and "already running" in second.stderr
    assert cli.run("land").returncode == 0
    assert "landed" in demo.communicate(timeout=30)[0]


@pytest.mark.flight
@pytest.mark.parametrize("source", ["tracker", "onboard"])
def test_two_flights_in_a_row_and_an_emergency_stop_from_the_command_line(cli, eventually, source):
    assignments = {"takeoff.auto": False, "pose_source": source, "task.kind": "hover", "task.center": (0, 0)}
    graph = sim_graph(assignments=assignments | {"walkers.count": 0})
    with Runner(graph, cli.folder):
        eventually(lambda: "Ready to take off" in (cli.folder / "bridge.log").read_text(), seconds=600)
        refused = cli.run("land")
        assert refused.returncode == 1 and "not in the air" in refused.stderr
        assert cli.run("takeoff").stdout == "Taking off\nFlying\n"
        assert cli.run("land").stdout == "Landing\nGrounded\n"
        eventually(lambda: "Ready" in (cli.folder / "bridge.log").read_text().splitlines()[-1])
        assert cli.run("takeoff").stdout == "Taking off\nFlying\n"
        assert '"fell": true' not in (cli.folder / "world.log").read_text()
        assert cli.run("emergency").returncode == 0
        eventually(lambda: '"fell": true' in (cli.folder / "world.log").read_text())
        refused = cli.run("takeoff")
        assert refused.returncode == 1 and "off and on" in refused.stderr


@pytest.mark.flight
def test_when_every_node_is_interrupted_at_once_as_by_ros2_launch_the_drone_lands(cli, eventually):
    with Runner(sim_graph(), cli.folder) as runner:
        eventually(lambda: ": flying" in (cli.folder / "bridge.log").read_text(), seconds=600)
        for process in runner.processes.values():
            process.send_signal(signal.SIGINT)
        assert [process.wait(30) for process in runner.processes.values()] == [0] * 4
    assert "grounded: the bridge was asked to exit" in (cli.folder / "bridge.log").read_text()
    assert '"landed": true' in (cli.folder / "world.log").read_text()


@pytest.mark.flight
def test_a_node_that_cannot_start_ends_the_demo_with_its_own_words(cli):
    done = cli.run("demo", "--no-record", "--set", "walkers.file=walk.csv")
    assert done.returncode == 2 and "walk.csv" in done.stderr and cli.processes() == []


@pytest.mark.flight
def test_a_flight_command_without_a_bridge_says_where_it_looked(cli, ros_domain):
    done = cli.run("land")
    assert done.returncode == 2 and f"domain {ros_domain}" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--duration", "0"], "--duration"),
        (["--duration", "nan"], "--duration"),
        (["--fault", "radio-lots"], "radio-lost"),
        (["--fault", "person-lost", "--people", "0"], "needs a person"),
        (["--fault", "hand-lost"], "--set walkers.trackers=3"),
        (["--fault", "hand-lost", "--people", "0", "--set", "walkers.trackers=3"], "needs a person"),
        (["--set", "walkers.trackers=2"], "1 for a head, or 3"),
        (["--people", "11"], "0 to 10"),
        (["--set", "lamda=3"], "lambda"),
        (["--set", "lambda=-1"], "lambda"),
        (["--set", "uri=udp://127.0.0.1:9"], "simulation sets 'uri'"),
        (["--person", "ann"], "needs --walks"),
        (["--params", "missing.yaml"], "missing.yaml"),
        (["--walks", "missing.csv"], "missing.csv"),
        (["--walks", "missing.csv", "--people", "2"], "Leave out"),
    ],
)
def test_a_bad_argument_is_named_before_anything_starts(arguments, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["demo", *arguments]) == 2
    assert words in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []

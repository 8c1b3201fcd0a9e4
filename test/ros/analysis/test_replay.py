import json
import subprocess
import sys

import numpy as np
import pytest

from mclq_core import Pilot
from mclq_ros.graphs.replay import replay_graph
from mclq_ros.recordings.bags.decoding import known_types
from mclq_ros.recordings.pilot_version import pilot_version
from mclq_ros.recordings.writing import writer

EPOCH = 1_700_000_000.0


@pytest.fixture
def standing(tmp_path):
    """Someone who stands on the orbit for 20 s."""
    (tmp_path / "walk.csv").write_text("t,id,x,y\n" + "".join(f"{k / 4},ann,-1.5,0\n" for k in range(81)))
    return tmp_path / "walk.csv"


def test_the_pilot_avoids_someone_whom_no_avoidance_hits(mclq, standing, tmp_path):
    _, blind, _ = mclq("replay", standing, "--json", "--set", "controller=none")
    code, result, _ = mclq("replay", standing, "--json")
    assert blind["replayed"]["intrusions"] == 2 and blind["replayed"]["closest_m"] < 0.2
    assert (code, result["recorded"], result["samples"]) == (0, None, {"ann": 81})
    assert result["replayed"]["intrusions"] == 0 and result["replayed"]["laps"] > 1
    assert "do not react" in result["notes"][-1] and not list(tmp_path.glob("*.html"))


def test_the_text_names_its_report(mclq, standing, tmp_path):
    code, out, _ = mclq("replay", standing, "--set", "controller=none")
    assert code == 0 and "ann: 81 poses" in out and "do not react" in out
    assert out.endswith("Report: walk.report.html\n") and (tmp_path / "walk.report.html").is_file()


def test_set_wins_over_the_file_which_wins_over_the_bag(mclq, write_bag, own_flight, tmp_path):
    bag = write_bag(own_flight())
    text = "planner:\r\n  ros__parameters: {task.speed: 0.5, clearance: 1, task.radius: 0.5}\r\n"
    (tmp_path / "mine.yaml").write_text(text, encoding="utf-16")
    _, result, _ = mclq("replay", bag, "--json", "--params", "mine.yaml", "--set", "clearance=0.9")
    assert [result["parameters"][name] for name in ("lambda", "task.speed", "clearance")] == [3, 0.5, 0.9]
    assert result["recorded"]["laps"] == pytest.approx(1, abs=0.01)  # round the orbit that it flew then


def test_our_own_bag_is_replayed_while_on_task_with_its_changes(mclq, write_bag, own_flight, monkeypatch):
    seen, step = [], Pilot.step
    monkeypatch.setattr(
        Pilot, "step", lambda p, *a, **k: seen.append(p.parameters["lambda"]) or step(p, *a, **k)
    )
    bag = write_bag(own_flight())
    _, result, _ = mclq("replay", bag, "--json")
    assert result["samples"] == {"ann": 600, "/drone/pose": 600}
    assert result["recorded"]["closest_m"] == pytest.approx(0.8, abs=0.002)
    assert result["replayed"]["duration_s"] == pytest.approx(8, abs=0.03)
    assert seen[-400:].count(3) == pytest.approx(150, abs=1) and seen[-1] == 5
    mclq("replay", bag, "--json", "--set", "lambda=1")
    assert set(seen[-399:]) == {1}


def test_each_stretch_is_scored_by_the_room_that_was_then_in_force(mclq, write_bag, own_flight):
    """At 6 s the drone is 135° round. One new obstacle lies behind it on the orbit, and one ahead."""
    change = {"obstacles.circles": [0, 1.5, 0.4, 0, -1.5, 0.25], "fence.max": [3, 1.2, 2.5]}
    _, result, _ = mclq("replay", write_bag(own_flight(change=change)), "--json", "--set", "controller=none")
    recorded = result["recorded"]
    assert recorded["in_obstacle_m"] == pytest.approx(0.25, abs=0.02) and recorded["outside_fence_m"] == 0
    assert recorded["laps"] == pytest.approx(1, abs=1e-3) and recorded["cornered_s"] == 0.08
    assert recorded["escape_share"] == pytest.approx(10 / 600)
    assert recorded["seen_s"] == {"ann": pytest.approx(9.5, abs=0.03)}


def test_obstacles_can_be_set_and_swept(mclq, write_bag, messages):
    bag = write_bag(messages.walk() + messages.walk("/cf", y=0))
    arguments = ["--drone", "/cf", "--set", "controller=none", "--set", "obstacles.circles=[1,0,0.3]"]
    _, result, _ = mclq("replay", bag, "--json", *arguments, "--sweep", "obstacles.boxes=[],[-3,-3,3,3]")
    assert result["recorded"]["in_obstacle_m"] == pytest.approx(0.3, abs=0.02)
    assert [run["in_obstacle_m"] > 0 for run in result["sweep"]["runs"]] == [False, True]


def test_a_sweep_gives_what_single_replays_give(mclq, standing, tmp_path):
    fixed = ["--json", "--set", "controller=none"]
    _, result, _ = mclq("replay", standing, *fixed, "--sweep", "task.speed=0.5,1,1.25", "--report", "a.html")
    assert [run["value"] for run in result["sweep"]["runs"]] == [0.5, 1, 1.25]
    for run in result["sweep"]["runs"]:
        alone = mclq("replay", standing, *fixed, "--set", f"task.speed={run['value']}")[1]["replayed"]
        assert (run["laps"], run["closest_m"]) == (alone["laps"], alone["closest_m"])
    assert '"parameter":"task.speed"' in (tmp_path / "a.html").read_text()


def test_lists_and_infinity_survive_a_sweep_and_strict_json(mclq, standing):
    arguments = ["--set", "controller=none", "--set", "lambda=inf", "--sweep", "task.center=[0,0], [1, 0]"]
    _, result, _ = mclq("replay", standing, "--json", *arguments)
    assert [run["value"] for run in result["sweep"]["runs"]] == [[0, 0], [1, 0]]
    assert result["parameters"]["lambda"] == "inf"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "lamda=2"], "Did you mean 'lambda'"),
        (["--set", "frame=map"], "would change nothing"),
        (["--sweep", "lambda"], "as in lambda=0,0.5,2,8"),
        (["--sweep", "lambda=1,-1"], "'lambda' must be from 0"),
        (["--sweep", "task.height=1,9"], "inside the fence"),
        (["--sweep", "M=1", "--sweep", "N=1"], "once"),
        (["--report", "walk.csv"], ".html"),
        (["--report", "missing/a.html"], "cannot be written"),
        (["--person", "bob"], "no id 'bob'. It has: ann"),
        (["--drone", "ann"], "another id"),
        (["--reproduce"], "no bag"),
    ],
)
def test_a_bad_argument_is_refused_with_its_cause(mclq, standing, arguments, message):
    code, out, err = mclq("replay", standing, *arguments)
    assert (code, out) == (2, "") and message in err


@pytest.fixture
def planned(messages):
    """A bag's entries from the planner's own loop: joined late, a take-off at 0.4 s, a new λ at 1.2 s."""
    from mclq_ros.parameters.planner import PLANNER
    from mclq_ros.planning.loop import PlanningLoop

    loop, entries = PlanningLoop(Pilot.from_parameters({}), PLANNER.resolve()), []
    for count in range(120):
        t = EPOCH + count / 50
        loop.on_flight_state("grounded" if count < 20 else "taking_off" if count < 30 else "flying")
        loop.on_pose(t - 0.004, "world", (1.5, count / 100, 1.0))
        loop.on_people(t - 0.003, "world", [("ann", (1.4, 2.5 - count / 60, 1.6), 0.005)])
        if count == 60:
            loop.update({"lambda": 6.0})
        tick = loop.tick(t)
        people = [
            {"name": n, "position": messages.point(*p[0]), "age": tick.ages[n]}
            for n, p in tick.people.items()
        ]
        plan = messages.make(
            "mclq_ros/msg/Plan",
            **{name: getattr(tick, name) for name in ("reset", "time", "drone_age", "hold")},
            tick=tick.number,
            parameters=json.dumps(tick.parameters) if tick.parameters else "",
            drone=messages.point(*tick.drone),
            people=people,
            velocity=messages.point(*tick.command.velocity),
        )
        entries.append(("/plan", t, plan))
    return entries[5:] + messages.walk()


def test_recorded_inputs_reproduce_the_recorded_commands(mclq, write_bag, planned):
    code, result, _ = mclq("replay", write_bag(planned), "--reproduce", "--json")
    assert np.ptp([plan.velocity.x for _, _, plan in planned[:115]]) > 0.1
    assert (code, result["reproduced"]) == (
        0,
        {"ticks": 100, "skipped": 15, "differing": 0, "max_error_m_s": 0},
    )


@pytest.mark.parametrize("role", ["controller", "predictor", "task.kind"])
def test_a_bag_that_names_a_module_does_not_get_it_imported(
    mclq, write_bag, planned, tmp_path, monkeypatch, role
):
    (tmp_path / "trap.py").write_text("open('imported', 'w').close()\nclass Trap: pass")
    monkeypatch.syspath_prepend(tmp_path)
    for _, _, plan in planned[:115]:
        if plan.reset:
            plan.parameters = json.dumps(json.loads(plan.parameters) | {role: "trap:Trap"})
    bag = write_bag(planned)
    code, result, _ = mclq("replay", bag, "--json")
    assert code == 0 and ":" not in result["parameters"][role]
    assert any(f"set {role}=trap:Trap yourself" in note for note in result["notes"])
    code, _, err = mclq("replay", bag, "--reproduce")
    assert code == 2 and f"add --set {role}=trap:Trap" in err
    assert "Record for longer" in mclq("calibrate-margin", bag)[2]
    assert ":" not in replay_graph(None, {"bag": str(bag)})["planner"][role]
    assert not (tmp_path / "imported").exists()


def test_a_command_that_differs_fails_the_check(mclq, write_bag, planned):
    planned[70][2].velocity.x += 0.01
    code, out, _ = mclq("replay", write_bag(planned), "--reproduce")
    assert code == 1 and "Reproduced 99 of 100" in out


@pytest.mark.parametrize("flown_by", [None, "0123456789ab", pilot_version()])
def test_a_difference_is_put_down_to_another_version_only_if_it_was_one(
    mclq, write_bag, planned, tmp_path, monkeypatch, flown_by
):
    planned[70][2].velocity.x += 0.01
    bag = write_bag(planned)
    if flown_by:
        monkeypatch.setattr(writer, "pilot_version", lambda: flown_by)
        bag, store = tmp_path / "ours", known_types()
        ours = writer.BagWriter(bag)
        for topic, t, message in sorted(planned, key=lambda entry: entry[1]):
            described = writer.Topic(topic, message.__msgtype__, "")
            ours.write(described, round(t * 1e9), bytes(store.serialize_cdr(message, described.type)))
        ours.close()
    code, result, _ = mclq("replay", bag, "--reproduce", "--json")
    blamed = "another version of the pilot" in " ".join(result["notes"])
    assert code == 1 and blamed == (flown_by != pilot_version())


def test_commands_after_a_lost_plan_are_skipped_not_failed(mclq, write_bag, planned):
    del planned[65]
    code, result, _ = mclq("replay", write_bag(planned), "--reproduce", "--json")
    assert (code, result["reproduced"]["ticks"], result["reproduced"]["skipped"]) == (0, 50, 64)


def test_replay_needs_no_ros_and_no_device_library(write_bag, own_flight, tmp_path):
    script = (
        "import sys; absent = ['rclpy', 'std_msgs', 'mclq_ros.msg', 'cflib', 'openvr'];"
        "sys.modules.update(dict.fromkeys(absent));"
        "from mclq_ros.cli import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", script, "replay", write_bag(own_flight()), "--set", "controller=none"]
    done = subprocess.run([*command, "--json"], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["recorded"]["intrusions"] == 0

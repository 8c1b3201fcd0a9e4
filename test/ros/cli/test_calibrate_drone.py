import json
from pathlib import Path

import numpy as np
import pytest

from mclq_core.flight.model.response import DELAY, Response
from mclq_ros.analysis.commanded import calibration_advice, model_following
from mclq_ros.cli import main
from mclq_ros.cli.sources import pilot_overrides
from mclq_ros.recordings.recording import read_recording

EPOCH = 1_700_000_000.0


def entries(messages, trace, late=0.0, namespace=""):
    for t, ux, uy, _, x, y, *_ in trace:
        header, twist = messages.header(EPOCH + t), {"linear": messages.point(ux, uy, 0.0)}
        command = messages.make("geometry_msgs/msg/TwistStamped", header=header, twist=twist)
        yield f"{namespace}/cmd_vel", EPOCH + t, command
        yield f"{namespace}/drone/pose", EPOCH + t + late, messages.pose(EPOCH + t + late, (x, y))


@pytest.mark.parametrize(("name", "late"), [("steps", 0.0), ("steps_heavy", 0.06)])
def test_the_printed_model_follows_the_firmware(
    name, late, shared_data, messages, write_bag, tmp_path, capsys
):
    trace = np.loadtxt(shared_data / "firmware" / f"{name}.csv", delimiter=",", skiprows=1)
    assert main(["calibrate-drone", str(write_bag(list(entries(messages, trace, late, "/cf1"))))]) == 0
    (tmp_path / "drone.yaml").write_text(capsys.readouterr().out)
    values = pilot_overrides([tmp_path / "drone.yaml"], [])
    assert values["latency"] == pytest.approx(late, abs=0.02)
    response, t, misses = Response.of(values), trace[:, 0], []
    for commands, true in zip(trace[:, 1:3].T, trace[:, 7:9].T, strict=True):
        axis = (0.0,) * 4
        speeds = [(axis := response.step(axis, command, 0.02))[1] for command in commands]
        misses.append(np.interp(t + late, t + 0.02 + DELAY + values["latency"], speeds) - true)
    assert np.sqrt(np.mean(np.sum(np.square(misses), axis=0))) < 0.06


def test_only_the_time_on_task_counts(shared_data, messages, write_bag, capsys):
    trace = np.loadtxt(shared_data / "firmware" / "steps.csv", delimiter=",", skiprows=1)[:2500]
    trace[2000:, 1:3] *= -1  # the bridge lands, whatever the planner says
    states = [
        ("/flight_status", EPOCH + t, messages.make("mclq_ros/msg/FlightStatus", state=state))
        for t, state in ((0, "flying"), (40, "landing"))
    ]
    bag = write_bag([*entries(messages, trace, 0.04), *states])
    assert main(["calibrate-drone", str(bag), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["fit_s"] + result["check_s"] == pytest.approx(38, abs=0.5)
    assert 0.02 < model_following(read_recording(bag, None, "/drone/pose")).rms < 0.07


def test_a_table_serves_too(shared_data, capsys):
    assert main(["calibrate-drone", str(shared_data / "firmware" / "among_people.csv"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["check_rms_m_s"] < 0.06


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no column t"),
        ("t,id,x,y\n0,ann,1,2", "no column cmd_vx, cmd_vy"),
        ("t,cmd_vx,cmd_vy,x,y\n0,0,0,0,0\n1,0,fast,0,0", "line 3"),
        ("t,cmd_vx,cmd_vy,x,y", "Only 0 s"),
        ("t,cmd_vx,cmd_vy,x,y\n" + "".join(f"{k / 10},1,0,,\n" for k in range(99)), "Only 0 s"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(text, words, tmp_path, capsys):
    (tmp_path / "flight.csv").write_text(text)
    assert main(["calibrate-drone", str(tmp_path / "flight.csv")]) == 2
    assert words in capsys.readouterr().err


def test_a_bag_without_commands_is_refused(messages, write_bag, capsys):
    assert main(["calibrate-drone", str(write_bag(messages.walk()))]) == 2
    assert "no single topic of commands" in capsys.readouterr().err


@pytest.mark.parametrize(("ticks", "accepted"), [(1500, True), (400, False)])
def test_the_report_advises_the_command_only_on_a_bag_that_it_accepts(
    mclq, messages, write_bag, ticks, accepted
):
    trace = np.loadtxt(Path(__file__).parents[1] / "sim/firmware/steps.csv", delimiter=",", skiprows=1)[
        :ticks
    ]
    rows = np.c_[np.arange(ticks) * 0.02, trace[:, :3], np.cumsum(trace[:, 3:5], axis=0) * 0.02]
    bag = write_bag(list(entries(messages, rows, 0.1)))
    advice = calibration_advice(read_recording(bag, None, "/drone/pose"))
    assert advice.startswith("Run mclq calibrate-drone") == accepted == (mclq("calibrate-drone", bag)[0] == 0)
    assert accepted or "sharp turns" in advice

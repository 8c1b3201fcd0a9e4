"""Every drill, as real processes, ends as the table in docs/safety.md says."""

import itertools
import math
import re
from pathlib import Path

import pytest
from mcap.reader import make_reader
from rclpy.serialization import deserialize_message

from fixtures.rig import DROPOUT_METRES, LINK_FAILURES
from fixtures.truth import check_report_against_truth
from mclq_ros.bridge.link_loss import coast_distance
from mclq_ros.demo.terminal import NOTABLE_STALL
from mclq_ros.msg import Plan
from mclq_ros.parameters.bridge import BRIDGE
from mclq_ros.sim.drills import DRILLS

PAGE = (Path(__file__).parents[3] / "docs" / "safety.md").read_text()
HOLD_THEN_LAND = ["holding", "landing", "grounded"]
# The states that follow the fault, and words of the reason.
ENDINGS = {
    "planner-killed": (HOLD_THEN_LAND, "planner"),
    "planner-frozen": (HOLD_THEN_LAND, "planner"),
    "tracker-killed": (HOLD_THEN_LAND, "tracker"),
    "person-lost": (HOLD_THEN_LAND, "lost track of p0"),
    "person-frozen": (HOLD_THEN_LAND, "lost track of p0"),
    "person-jump": (["holding", "flying"], "lost track of p0"),
    "drone-pose-lost": (HOLD_THEN_LAND, "position is lost"),
    "drone-pose-jump": (HOLD_THEN_LAND, "position is lost"),
    "steamvr-quit": (HOLD_THEN_LAND, "position is lost|lost track of p0"),
    "deck-blinded": (HOLD_THEN_LAND, "Lighthouse deck"),
    "radio-delayed": (HOLD_THEN_LAND, "comes late"),
    "radio-dropout": (["holding", "landing"], "no telemetry"),
    "radio-lost": (["holding", "landing"], "no telemetry"),
    "nan-command": (["landing", "grounded"], "not finite"),
    "second-commander": (["landing", "grounded"], "more than one node publishes cmd_vel"),
    "bridge-terminated": (["landing", "grounded"], "asked to exit"),
    "bridge-killed": ([], None),
    "battery-low": (["landing", "grounded"], "battery"),
    "hand-lost": (None, None),
    "radio-lossy": (None, None),
    "cpu-overload": (None, None),
}
# Seconds to act where the fault takes time to show: the voltage is filtered, a queue or a variance grows.
SLOWER = {"battery-low": 1.5, "radio-delayed": 0.6, "deck-blinded": 0.4, "person-frozen": 0.6}


def fly(cli, drill, *settings):
    """The drill's result. One that a stalled computer has spoilt fails as that, and not as a wrong ending."""
    result = cli.demo("--fault", drill, "--duration", "6", "--no-record", *(f"--set={s}" for s in settings))
    spoilt = result["fault"] is None or any(
        e["state"] != "flying" for e in result["events"] if 0 < e["t"] < 3
    )
    stall = f"The computer stalled for {result['stall_s']} s, so this flight says nothing about the drill."
    assert not (spoilt and result["stall_s"] > NOTABLE_STALL), stall
    assert result["fault"] == drill, result["events"]
    return result


def assert_reaction(result, drill):
    states, words = ENDINGS[drill]
    account = f"The longest stall of the computer was {result['stall_s']} s. {result['events']}"
    if states is None:  # it may pause, but it finishes its task
        assert result["events"][-1]["reason"] == "landing was requested", account
        assert result["intrusions"] == 0, account
        return
    if drill == "second-commander" and result["events"][2]["state"] == "holding":
        states = HOLD_THEN_LAND  # before Kilted, which cannot tell the two apart and so heeds neither
    # A walker who comes near adds a reason, and so an event, to the state that the drone is in.
    changes = (next(run) for _, run in itertools.groupby(result["events"], lambda event: event["state"]))
    after = [event["state"] for event in changes if event["t"] >= 3.0]
    assert after[: len(states)] == states, account
    if drill == "bridge-killed":
        assert not after and result["reaction_s"] is None, account
    else:
        assert re.search(words, result["reason"]), account
        assert result["reaction_s"] <= SLOWER.get(drill, 0.3), account


def assert_landed_inside(result):
    assert result["landed"] and not result["fell"], result
    assert result["outside_fence_m"] == result["in_obstacle_m"] == 0, result


def test_the_safety_page_and_these_tests_cover_every_drill():
    assert len(DRILLS) == 21 and set(ENDINGS) == set(DRILLS)
    assert [drill for drill in DRILLS if f"`{drill}`" not in PAGE] == []


@pytest.mark.flight
@pytest.mark.parametrize("drill", [drill for drill in DRILLS if drill != "hand-lost"])
def test_a_drill_ends_as_documented(cli, drill):
    result = fly(cli, drill)
    assert_reaction(result, drill)
    if drill in ("radio-lost", "bridge-killed"):
        documented = coast_distance(BRIDGE.resolve())
        assert f"up to {documented:.1f} m" in PAGE
        assert result["fell"] and 0 < result["link_loss_m"] <= documented
    elif drill == "radio-dropout":  # whether it coasts through the fence depends on its course at that moment
        assert f"up to {DROPOUT_METRES} m" in PAGE
        assert result["landed"] and not result["fell"] and 0 < result["link_loss_m"] <= DROPOUT_METRES, result
    else:
        assert_landed_inside(result)


@pytest.mark.flight
def test_the_drone_flies_on_while_a_hand_is_hidden_and_the_pilot_is_given_it_back(cli):
    result = cli.demo(
        "--fault=hand-lost", "--duration=11", "--set=walkers.trackers=3", "--set=recorder.path=bag"
    )
    assert_reaction(result, "hand-lost")
    assert_landed_inside(result)
    assert result["fault"] == "hand-lost" and "p0" not in result["reason"], result
    with next((cli.folder / "bag").glob("*.mcap")).open("rb") as file:
        plans = [deserialize_message(m.data, Plan) for _, _, m in make_reader(file).iter_messages("/plan")]
    seen = [(plan.time, plan.people[0]) for plan in plans if not plan.hold]
    hidden = [time for time, person in seen if math.isnan(person.limbs[0].x)]
    assert hidden[-1] - hidden[0] == pytest.approx(5, abs=0.3) and hidden[-1] < seen[-1][0]
    assert all(math.isfinite(person.position.x + person.limbs[1].x) for _, person in seen)


@pytest.mark.flight
@pytest.mark.parametrize("source", ["tracker", "onboard"])
@pytest.mark.parametrize("drill", LINK_FAILURES)
def test_with_link_loss_land_the_drone_lands_near_where_its_commands_stopped(cli, drill, source):
    result = fly(cli, drill, "link_loss=land", f"pose_source={source}")
    assert_reaction(result, drill)
    assert_landed_inside(result)
    assert 0 < result["link_loss_m"] <= 1.2


# Those that the mode could change. The faults of the rest are flown in both modes in test/ros/bridge.
@pytest.mark.flight
@pytest.mark.parametrize("drill", ["radio-lossy", "radio-delayed", "bridge-terminated", "cpu-overload"])
def test_with_link_loss_land_another_drill_ends_as_it_does_without(cli, drill):
    result = fly(cli, drill, "link_loss=land")
    assert_reaction(result, drill)
    assert_landed_inside(result)


# Those after which `drone/pose` stops. They are recorded apart from the timed drills above.
@pytest.mark.flight
@pytest.mark.parametrize("drill", ["tracker-killed", "bridge-killed"])
def test_the_report_of_a_drill_matches_the_truth_or_says_what_it_did_not_see(cli, drill):
    result = cli.demo("--fault", drill, "--duration", "6", "--set", "recorder.path=bag")
    _, in_a_lab = check_report_against_truth(cli.folder / "bag", result)
    assert result["fault"] == drill
    assert drill != "tracker-killed" or in_a_lab["unscored_s"] > 1

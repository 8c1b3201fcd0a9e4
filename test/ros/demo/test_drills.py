"""Every drill, as real processes, ends as the table in docs/safety.md says."""

import itertools
import re
from pathlib import Path

import pytest

from mclq_ros.sim.drills import DRILLS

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
    "battery-low": (["landing", "grounded"], "battery"),
    "radio-lossy": (None, None),
    "cpu-overload": (None, None),
}
# Seconds to act where the fault takes time to show: the voltage is filtered, a queue grows, a status is slow.
SLOWER = {"battery-low": 1.5, "radio-delayed": 0.6, "deck-blinded": 0.6, "person-frozen": 0.6}


def test_the_safety_page_and_these_tests_cover_every_drill():
    page = (Path(__file__).parents[3] / "docs" / "safety.md").read_text()
    assert len(DRILLS) == 19 and set(ENDINGS) == set(DRILLS)
    assert [drill for drill in DRILLS if f"`{drill}`" not in page] == []


@pytest.mark.flight
@pytest.mark.parametrize("drill", DRILLS)
def test_a_drill_ends_as_documented(cli, drill):
    result = cli.demo("--fault", drill, "--duration", "6", "--no-record")
    if result["fault"] is None:  # a computer that stalls lands the drone before the fault can strike
        result = cli.demo("--fault", drill, "--duration", "6", "--no-record")
    states, words = ENDINGS[drill]
    assert result["fault"] == drill, result["events"]
    trespass = max(result["outside_fence_m"], result["in_obstacle_m"])
    assert trespass <= (1.0 if drill == "radio-lost" else 0)  # 2.5 s at the cruise speed, from 1.5 m inside
    assert (result["fell"], result["landed"]) == (drill == "radio-lost", drill != "radio-lost")
    if states is None:  # it may pause, but it finishes its task
        assert result["events"][-1]["reason"] == "landing was requested"
        assert result["intrusions"] == 0
        return
    if drill == "second-commander" and result["events"][2]["state"] == "holding":
        states = HOLD_THEN_LAND  # before Kilted, which cannot tell the two apart and so heeds neither
    # A walker who comes near adds a reason, and so an event, to the state that the drone is in.
    changes = (next(run) for _, run in itertools.groupby(result["events"], lambda event: event["state"]))
    after = [event["state"] for event in changes if event["t"] >= 3.0]
    assert after[: len(states)] == states, result["events"]
    assert re.search(words, result["reason"])
    assert result["reaction_s"] <= SLOWER.get(drill, 0.3)
    if trespass:
        pytest.xfail(f"It coasted {trespass:.2f} m too far: without a radio, nothing can brake the drone.")

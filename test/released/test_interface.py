"""Additions to a released interface pass. Whatever would stop a user's code or command line fails."""

import copy
import math

import pytest

from released import RELEASES, offered, pinned, running
from released.comparison import breaks
from released.launching import started_nodes

every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


@every_release
@pytest.mark.parametrize("part", [part for part in offered.PARTS if part != "extremes"])
def test_what_was_released_is_still_offered(release, part):
    assert breaks(pinned(release)[part], offered.PARTS[part]()) == []


@every_release
def test_no_new_rule_refuses_the_end_of_a_released_range(release):
    refusals = [
        offered.refusal(node, name, value)
        for node, parameters in pinned(release)["extremes"].items()
        for name, values in parameters.items()
        for value in values
    ]
    assert refusals and list(filter(None, refusals)) == []


@every_release
def test_the_launch_files_take_their_options_and_any_parameter(release, tmp_path):
    everywhere = {"task.speed": "0.75", "network": "false"}
    for name, arguments, nodes in (
        ("sim", {"record": str(tmp_path / "a")}, {"planner", "bridge", "tracker", "world", "recorder"}),
        (
            "live",
            {"record": "true", "uri": "udp://127.0.0.1:9"},
            {"planner", "bridge", "tracker", "recorder"},
        ),
        ("replay", {"bag": str(release / "flight")}, {"planner", "player"}),
    ):
        started = started_nodes(name, everywhere | arguments)
        assert nodes <= set(started) and "task.speed:=0.75" in started["planner"]
    assert "recorder" not in started_nodes("sim", {})


@pytest.mark.flight
@every_release
def test_the_nodes_keep_their_topics_and_services(release, ros_domain):
    expected = pinned(release)["nodes"]
    assert breaks(expected, running.connections(release / "flight", expected)) == []


def edited(path, change):
    """The first release's interface, and a copy with the entry at `path` changed, or removed by None."""
    before = pinned(RELEASES[0])
    holder = after = copy.deepcopy(before)
    *parents, last = path.split()
    for key in parents:
        holder = holder[key]
    if change is None:
        del holder[last]
    else:
        holder[last] = change(holder[last])
    return before, after


@pytest.mark.parametrize(
    ("path", "change"),
    [
        ("python mclq_core.games crowd", None),
        ("python mclq_core Pilot methods step positional", lambda names: names[::-1]),
        ("python mclq_core Pilot methods step keywords", lambda names: names[:-1]),
        ("python mclq_core Pilot methods step required", lambda names: [*names, "room"]),
        ("python mclq_core Solver defaults outer", lambda _: "21"),
        ("python mclq_core Plan attributes", lambda names: names[1:]),
        ("commands replay flags --y-up", None),
        ("commands demo flags --fault choices", lambda names: names[1:]),
        ("commands demo flags --walks choices", lambda _: ["a.csv"]),
        ("commands demo required", lambda _: ["--duration"]),
        ("launch live", lambda names: names[1:]),
        ("messages Person fields age", lambda _: "float"),
        ("parameters planner beta high", lambda high: min(high, 1e9) / 2),
        ("parameters bridge battery.land low", lambda low: low + 0.1),
        ("parameters planner task.waypoints lengths", lambda _: [8]),
        ("parameters planner lambda live", None),
        ("nodes /bridge serves /land", None),
        ("nodes /planner subscribes /people", lambda facts: [f for f in facts if f != "best_effort"]),
    ],
)
def test_a_removal_or_a_narrowing_is_a_break(path, change):
    (line,) = breaks(*edited(path, change))
    assert line.startswith(f"{path}: ")


@pytest.mark.parametrize(
    ("path", "change"),
    [
        ("python mclq_core.games", lambda games: games | {"chess": {}}),
        ("python mclq_core Pilot methods step positional", lambda names: [*names, "room"]),
        ("python mclq_core Pilot methods step required", lambda names: names[:-1]),
        ("commands demo flags --fault choices", lambda names: ["new", *names]),
        ("commands demo flags --pattern choices", lambda _: None),
        ("parameters bridge battery.land low", lambda _: -math.inf),
    ],
)
def test_an_addition_or_a_widening_is_no_break(path, change):
    assert breaks(*edited(path, change)) == []

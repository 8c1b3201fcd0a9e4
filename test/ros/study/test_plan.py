import itertools
import re
from collections import Counter
from dataclasses import replace

import pytest

from mclq_ros.study.order import block_size, labels, schedule


def orders(study):
    return [
        [trial.condition for trial in own]
        for _, own in itertools.groupby(schedule(study), lambda t: t.participant)
    ]


@pytest.mark.parametrize("count", range(1, 9))
def test_each_condition_is_as_often_at_each_place_and_after_each_other(make_study, count):
    study = replace(make_study(), conditions={f"c{n}": {} for n in range(count)}, seed=count)
    flown = orders(replace(study, participants=2 * block_size(study)))
    places = Counter(pair for order in flown for pair in enumerate(order))
    successions = Counter(pair for order in flown for pair in itertools.pairwise(order))
    assert all(sorted(order) == sorted(study.conditions) for order in flown)
    assert (len(places), len(set(places.values()))) == (count**2, 1)
    assert len(successions) == count * (count - 1) and len(set(successions.values())) <= 1


def test_the_seed_decides_the_order_and_more_participants_do_not_change_it(make_study):
    study = replace(make_study(), participants=24)
    assert orders(study)[:5] == orders(replace(study, participants=5))
    assert orders(study) != orders(replace(study, seed=1))
    # A study that is under way relies on this order in every later release.
    assert orders(study)[:4] == [["b", "a"], ["a", "b"], ["b", "a"], ["a", "b"]]


def test_a_blind_plan_gives_the_order_in_codes_only(mclq, make_study):
    study = make_study(more="blind: true\n")
    code, result, _ = mclq("study", "plan", study.path, "--json")
    assert code == 0 and [trial["condition"] for trial in result["trials"]] == [
        labels(study)[trial.condition] for trial in schedule(study)
    ]
    assert len(set(labels(study).values()) - {"a", "b"}) == 2


def test_nested_and_dotted_names_and_numbers_as_names_are_read(make_study):
    study = make_study(more="  010: {task: {speed: 0.5}, fence.max: [2, 2, 2]}\n  no: {}\n")
    assert (
        study.conditions["010"] == {"task.speed": 0.5, "fence.max": (2, 2, 2)}
        and study.conditions["no"] == {}
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("lambda", "lamda", "line 5: 'lamda' is not one of the pilot's parameters. Did you mean 'lambda'"),
        ("lambda: 3", "uri: x", "Set it in the launch"),
        ("lambda: 3", "lambda: 3, lambda: 4", "set twice"),
        ("ilq", "lqr", "line 4: 'controller' must be one of"),
        ("  b:", "  A:", "already given"),
        ("{controller: ilq}", "ilq", "a set of parameters"),
        ("participants: 4", "participants: 2.5", "whole number"),
        ("participants", "participant", "Did you mean 'participants'"),
        ("trial_seconds: 4\n", "", "does not give 'trial_seconds'"),
        ("trial_seconds: 4", "trial_seconds: 5 min", "must be a number"),
    ],
)
def test_a_mistake_in_the_file_is_named(make_study, old, new, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        make_study((old, new))


def test_each_condition_is_checked_in_the_room_that_will_be_launched(mclq, make_study, tmp_path):
    study = make_study(more="  c: {controller: none, task.height: 2.2}\n  d: {lambda: 3}\n")
    warnings = " ".join(mclq("study", "plan", study.path, "--json")[1]["warnings"])
    assert "'c': the controller 'none' ignores people" in warnings and "'b' and 'd' are the same" in warnings
    (tmp_path / "low.yaml").write_text("/**: {ros__parameters: {fence.max: [3, 3, 2]}}")
    code, _, err = mclq("study", "plan", study.path, "--params", "low.yaml")
    assert code == 2 and "condition 'c': 'task.height'" in err


@pytest.mark.parametrize(
    ("half", "other", "words"), [(1.5, 8, "space for only"), (6, 3.2, "kept"), (6, 30, "")]
)
def test_margins_that_would_fly_alike_are_warned_of(mclq, make_study, tmp_path, half, other, words):
    study = make_study(("controller: ilq", f"lambda: {other}"), ("participants: 4", "participants: 6"))
    room = f"fence.min: [-{half}, -{half}, 0], fence.max: [{half}, {half}, 2], task.radius: 1"
    (tmp_path / "room.yaml").write_text(f"/**: {{ros__parameters: {{{room}}}}}")
    result = mclq("study", "plan", study.path, "--params", "room.yaml", "--json")[1]
    assert [words in warning for warning in result["warnings"]] == [True] * bool(words)
    assert 2 <= result["tried"]["a"]["used_lambda"] <= other + 1e-9

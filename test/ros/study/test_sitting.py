"""Whole studies on a simulated clock: the real conductor, bags and report, with a scripted flight."""

import csv
import json
import math
from types import SimpleNamespace

import pytest

from fixtures.bags import EPOCH
from mclq_core.flight.filter.protective_landing import SETTING_DOWN
from mclq_core.flight.settings import PILOT
from mclq_ros.recordings.bags.decoding import known_types
from mclq_ros.recordings.writing.writer import BagWriter, Topic
from mclq_ros.study.order import schedule
from mclq_ros.study.panel import Panel
from mclq_ros.study.sitting import Choice, claimed, sit

pytest_plugins = ["fixtures.browser"]

STEP = 0.05
MARKUP = "=<img src=x>"


class Lab:
    """The drone flies a lap in 4 s. The participant stands 0.3 m outside the orbit under ilq, and else 0.8 m.

    The experimenter stands on it. `events` maps a take-off's number to what happens 2 s into that flight.
    """

    def __init__(self, messages, events=(), **launched):
        self.messages, self.events, self.values = messages, dict(events), PILOT.resolve(launched)
        self.t = self.since = 0.0
        self.state, self.reason, self.takeoffs, self.bag, self.said, self.problem = (
            "grounded",
            "",
            0,
            None,
            [],
            "",
        )
        self.flown, self.hidden = [], False

    def now(self):
        return self.t

    def log_time(self):
        return EPOCH + self.t

    def status(self):
        return SimpleNamespace(state=self.state, reason=self.reason, blockers=[])

    def parameters(self):
        return dict(self.values)

    def apply(self, changes):
        assert self.state == "grounded"
        self.values |= changes

    def order(self, command, reason=""):
        self.state, self.reason, self.since = (
            {"takeoff": "taking_off", "land": "landing"}[command],
            reason,
            self.t,
        )
        if command == "takeoff":
            self.takeoffs += 1
            self.flown.append(dict(self.values))

    def wait(self):
        self.t += STEP
        if self.state in ("taking_off", "landing") and self.t - self.since > 0.5:
            self.state, self.since = "flying" if self.state == "taking_off" else "grounded", self.t
        if self.state == "flying" and self.t - self.since > 2 and self.takeoffs in self.events:
            self.events.pop(self.takeoffs)(self)
        if self.bag:
            self._write_tick()

    def record(self, folder, take):
        self.bag = self.bag or BagWriter(folder)
        self._write("/study/trial", self.messages.make("std_msgs/msg/String", data=take.as_json()))
        self._write_tick()
        self.bag.flush()

    def recording_problem(self):
        return self.problem

    def end_recording(self):
        self.bag = self.bag.close()

    def say(self, text):
        self.said.append(text)

    def _write_tick(self):
        make, now = self.messages.make, self.log_time()
        angle = math.tau * (self.t - self.since) / 4 * (self.state == "flying")
        places = (
            {"eve": (0, 1.5)}
            if self.hidden
            else {"eve": (0, 1.5), "ann": (0, -1.8 if self.values["controller"] == "ilq" else -2.3)}
        )
        people = [{"name": name, "position": self.messages.point(*at)} for name, at in places.items()]
        self._write("/people", make("mclq_ros/msg/People", header=self.messages.header(now), people=people))
        self._write("/drone/pose", self.messages.pose(now, (1.5 * math.cos(angle), 1.5 * math.sin(angle))))
        self._write("/flight_status", make("mclq_ros/msg/FlightStatus", state=self.state, reason=self.reason))
        self._write("/plan", make("mclq_ros/msg/Plan", parameters=json.dumps(self.values)))

    def _write(self, topic, message):
        kind = message.__msgtype__
        self.bag.write(
            Topic(topic, kind, ""),
            round(self.log_time() * 1e9),
            bytes(known_types().serialize_cdr(message, kind)),
        )


def fly(study, lab, choice=None, panel=None):
    panel = panel or Panel(study, lambda: ["ann", "eve"])
    with claimed(study.results(simulated=False)):
        return sit(study, lab, panel, study.results(simulated=False), choice or Choice(), rehearsing=True)


def ctrl_c(_):
    raise KeyboardInterrupt


@pytest.fixture
def study(make_study):
    return make_study(("participants: 4", "participants: 2"), more="person: ann\n")


@pytest.fixture
def report(mclq, study):
    def report():
        code, result, err = mclq("study", "report", study.path, "--json")
        assert code == 0, err
        return result

    return report


def test_each_trial_is_flown_in_its_condition_and_scored_against_the_participant_alone(
    study, messages, report
):
    lab = Lab(messages, **{"lambda": 5})
    assert fly(study, lab) == 0
    assert [(v["controller"], v["lambda"]) for v in lab.flown] == [
        ("mclq", 3),
        ("ilq", 5),
        ("ilq", 5),
        ("mclq", 3),
    ]
    result = report()
    assert [(t["participant"], t["order"], t["condition"]) for t in result["trials"]] == schedule(study)
    for trial in result["trials"]:
        expected = [4, 1, 1, 0.3] if trial["condition"] == "a" else [4, 1, 0, 0.8]
        assert [trial[key] for key in ("duration_s", "laps", "intrusions", "closest_m")] == pytest.approx(
            expected, abs=0.04
        )
    assert [trial["other_intrusions"] for trial in result["trials"]] == [1] * 4  # on the experimenter
    assert result["left_out"] == [] and not result["simulated"]
    assert [row["difference"] for row in result["comparisons"]] == pytest.approx([-1, 0.5, 0, 0], abs=0.03)


@pytest.mark.parametrize(
    ("event", "why", "landings"),
    [
        (lambda lab: lab.order("land", "the battery is low"), "the battery is low", 0),
        (lambda lab: lab.order("land", SETTING_DOWN), SETTING_DOWN, 1),
        (lambda lab: lab.values.update({"lambda": 9.0}), "lambda changed", 0),
    ],
)
def test_a_take_that_is_cut_short_is_kept_marked_and_flown_again(
    study, messages, report, event, why, landings
):
    lab = Lab(messages, {1: event})
    assert fly(study, lab) == 0 and lab.flown[0] == lab.flown[1]
    result = report()
    (cut,) = result["left_out"]
    assert why in cut["reason"] and cut["take"] == 1 and 3 <= cut["duration_s"] < 4
    assert [(trial["take"], trial["landings"]) for trial in result["trials"]] == [
        (2, landings),
        (1, 0),
        (1, 0),
        (1, 0),
    ]


def test_after_ctrl_c_it_lands_and_a_new_run_goes_on_from_the_same_baseline(
    study, messages, report, tmp_path
):
    first = Lab(messages, {1: ctrl_c}, **{"lambda": 5})
    with pytest.raises(KeyboardInterrupt):
        fly(study, first)
    kept = {path: path.read_bytes() for path in tmp_path.rglob("*.mcap")}
    second = Lab(messages, **first.values)  # the launch still has the first trial's condition
    assert first.state == "grounded" and fly(study, second) == 0
    assert [values["lambda"] for values in second.flown] == [3, 5, 5, 3]
    assert kept and all(path.read_bytes() == content for path, content in kept.items())
    assert [row["reason"] for row in report()["left_out"]] == ["cut short: the study was interrupted"]


def test_a_skipped_trial_comes_last_and_a_complete_one_can_be_flown_again(study, messages, report):
    panel = Panel(study, lambda: ["ann"])
    panel.skipped = schedule(study)[0]
    with pytest.raises(KeyboardInterrupt):
        fly(study, Lab(messages, {2: ctrl_c}), panel=panel)
    assert fly(study, lab := Lab(messages)) == 0
    assert [text[6:28] for text in lab.said if "Next" in text] == [
        f"Participant {p}, trial {n}" for p, n in [(2, 1), (2, 2), (1, 1)]
    ]
    fly(study, Lab(messages), Choice(participant=1, again=2))
    assert [row["bag"] for row in report()["left_out"] if row["reason"] == "flown again"] == [
        "trials/p01_trial2_take1"
    ]


def test_the_report_checks_the_bag_itself_and_says_what_it_left_out(study, messages, report):
    def brief_change(lab):
        lab.values["clearance"] = 2.0
        lab.wait()
        lab.values["clearance"] = 0.95

    fly(
        study,
        Lab(messages, {1: brief_change, 2: lambda lab: setattr(lab, "hidden", True)}),
        Choice(participant=1),
    )
    reasons = [row["reason"] for row in report()["left_out"]]
    assert (
        "clearance differed" in reasons[0]
        and "seen for only 1.9 s" in reasons[1]
        and reasons[2:] == ["not flown"] * 2
    )


def test_a_full_disk_lands_the_drone_and_ends_the_run(study, messages):
    lab = Lab(messages, {1: lambda lab: setattr(lab, "problem", "Recording has stopped.")})
    with pytest.raises(OSError, match="Recording has stopped"):
        fly(study, lab)
    assert (lab.state, lab.takeoffs) == ("grounded", 1)


def test_there_is_no_take_off_until_it_is_clear_who_the_participant_is(make_study, messages):
    lab = Lab(messages)
    with pytest.raises(OSError, match="which tracked person"):
        fly(make_study(), lab)
    assert lab.takeoffs == 0


@pytest.mark.parametrize(
    "edit", [("lambda: 3", "lambda: 4"), ("trial_seconds: 4", "trial_seconds: 5"), ("  b:", "  c:")]
)
def test_a_study_whose_file_has_changed_does_not_go_on(study, make_study, messages, edit):
    fly(study, Lab(messages), Choice(participant=1))
    with pytest.raises(ValueError, match="has changed since p01_trial"):
        fly(make_study(edit, more="person: ann\n"), Lab(messages))


def test_two_runs_cannot_share_a_folder(study, messages):
    with claimed(study.results(simulated=False)), pytest.raises(OSError, match="Another"):
        fly(study, Lab(messages))


def test_users_text_stays_text_in_the_csv_and_the_page(mclq, make_study, messages, tmp_path, page):
    study = make_study(
        ("participants: 4", "participants: 2"), ("  a:", f"  '{MARKUP}':"), more="person: ann\n"
    )
    fly(study, Lab(messages))
    (tmp_path / "ratings.csv").write_text(
        "participant,order,<b>safe,says\n1,1,6,@SUM(A1)\n1,2,-2,é\n2,1,3,\n2,2,7,\n"
    )
    result = mclq("study", "report", study.path, "--json")[1]
    with open(result["csv"], encoding="utf-8-sig", newline="") as file:  # noqa: PTH123
        rows = list(csv.DictReader(file))
    assert [(row["condition"], row["rating_<b>safe"], row["rating_says"]) for row in rows[:2]] in (
        [("b", "6.0", "'@SUM(A1)"), (f"'{MARKUP}", "-2.0", "é")],
        [(f"'{MARKUP}", "6.0", "'@SUM(A1)"), ("b", "-2.0", "é")],
    )
    page.goto((tmp_path / result["report"]).as_uri())
    assert MARKUP in page.inner_text("#summary") and "Rating: <b>safe" in page.inner_text("#comparisons")
    assert page.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [True] * 5
    assert abs(result["comparisons"][-1]["difference"]) == 6

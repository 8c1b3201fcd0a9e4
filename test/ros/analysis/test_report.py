import json
import re

import numpy as np
import pytest

from mclq_core.flight.command import Command
from mclq_ros.analysis.report import write_page
from mclq_ros.analysis.report.own_flight import write_report
from mclq_ros.analysis.scenario import Scenario
from mclq_ros.recordings.recording import Recording, read_recording

pytest_plugins = ["fixtures.browser"]

BODIES = {"/drone/pose": 0.0, "/ann": 2.0}
MARKUP = "</script><img src=x onerror=document.title='broken'> $data <!--"


def data_of(path):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', path.read_text(), re.S)[1])


def test_the_report_holds_the_flight_as_it_was_recorded(write_bag, own_flight, tmp_path):
    write_report(write_bag(own_flight()), tmp_path / "a.html")
    data = data_of(tmp_path / "a.html")
    (flight,) = data["flights"]
    assert [person["name"] for person in data["people"]] == ["ann"]
    assert flight["summary"]["intrusions"] == 0  # she walked over the drone only while it was on the floor
    assert min(filter(None, flight["clearance"])) == pytest.approx(0.8, abs=0.002)
    assert flight["closestAt"] == pytest.approx(7, abs=0.03)
    assert (flight["laps"][-1], max(filter(None, flight["solveMs"]))) == (1.0, 4.0)
    assert flight["settings"]["lambda"] == 3
    assert flight["sketches"][0][2] == [150, 0] * 7 + [250, 0] * 14 + [0, 10, 20, 30, 40, 50, 60]
    events = {text: t for t, _, text in flight["events"]}
    assert events["Taking off: asked"] == 2 and events["planner: lambda 3.0 → 5.0"] == 6
    assert events["No plan passed the check: escaping for 0.20 s"] == 7


def test_users_text_stays_text_and_nothing_is_fetched(write_bag, own_flight, tmp_path):
    write_report(write_bag(own_flight(MARKUP, MARKUP), name="<b>bag"), tmp_path / "a.html")
    html = (tmp_path / "a.html").read_text()
    assert data_of(tmp_path / "a.html")["people"][0]["name"] == MARKUP
    assert html.count("</script>") == 2 and not re.search("<img|<b>|<!--|innerHTML", html)
    assert re.findall(r"https?://[^\"]+", html) == ["http://www.w3.org/2000/svg"]  # a name, not an address


@pytest.fixture
def rearranged(write_bag, own_flight, tmp_path):
    """The report of a flight whose room and orbit change at 6 s, and which is cornered from 7 s to 7.2 s."""
    changes = {"fence.max": [2.3, 2.3, 2], "task.radius": 0.9, "obstacles.circles": [0, -1.5, 0.3]}
    entries = list(own_flight(MARKUP, MARKUP))
    plans = [message for topic, _, message in entries if topic == "/plan"]
    plans[300].parameters = json.dumps(changes)
    for plan in plans[350:360]:
        plan.status = "cornered"
    for plan in plans[355:400]:
        plan.descent, plan.person = "sinking", MARKUP
    for plan in plans[450:500]:
        plan.status, plan.person = "blocked", "bob"
    write_report(write_bag(entries), tmp_path / "a.html")
    return tmp_path / "a.html"


def test_the_report_names_obstacles_that_were_entered_and_times_with_no_way_out(rearranged):
    (flight,) = data_of(rearranged)["flights"]
    assert flight["laps"][-1] == pytest.approx(3 / 8, abs=0.01)  # then it is far off the new orbit
    events = {text: t for t, _, text in flight["events"]}
    assert events["Cornered for 0.20 s: someone was about to reach the drone"] == 7
    assert events[f"Sinking for 0.90 s: {MARKUP} was closing in"] == 7.1
    assert events["The task was blocked by bob for 1.0 s"] == 9 and flight["summary"]["blocked_s"] == 1
    entered = 9 - 8 / np.pi * np.arcsin(0.1)  # where the chord to the orbit's lowest point is 0.3 m
    assert events["Inside the obstacle circle 1 at (0, -1.5), by 0.30 m"] == pytest.approx(entered, abs=0.03)


PIXEL = """([t, place]) => {
  const pen = drawTopView(byId("view"), bounds, sceneAt(report, state.flight, t));
  return [...pen.context.getImageData(...pen.at(place), 1, 1).data];
}"""


def test_a_browser_draws_the_report_with_the_room_as_it_was_at_each_time(rearranged, page):
    page.goto(rearranged.as_uri())
    text = page.inner_text("body")
    assert "nearest person 0.80 m" in text and page.locator("path.series").count() >= 3
    assert page.title() == "bag · flight report" and page.locator("img").count() == 0
    assert f"{MARKUP}: 9.5 s" in page.inner_text("#seen") and "Cornered\n0.20 s" in text
    assert "Protective landings\n0" in text and "Task blocked\n1.0 s" in text
    states = page.evaluate("[5, 7.5, 9.5].map((t) => sceneAt(report, state.flight, t).state ?? null)")
    assert states == [None, "sinking", "blocked"]

    def inked(t, place):
        return page.evaluate(PIXEL, [t, place])[3] > 0

    for place, before, after in [((2.3, -2.4), False, True), ((0.1, -1.35), False, True)]:
        assert (inked(5, place), inked(7, place)) == (before, after)
    assert page.evaluate("[5, 7].map((t) => sceneAt(report, state.flight, t).settings['task.radius'])") == [
        1.5,
        0.9,
    ]
    swatch = "(canvas) => [...canvas.getContext('2d').getImageData(10, 8, 1, 1).data]"
    legend = page.locator("#legend li", has_text="obstacle").locator("canvas").evaluate(swatch)
    assert legend == page.evaluate(PIXEL, [7, (0.1, -1.35)])


@pytest.mark.parametrize("obedient", [True, False])
def test_the_report_says_how_far_the_drone_was_from_its_model(messages, write_bag, tmp_path, obedient):
    """The drone stands still, which the model expects only of a drone that is told to."""
    entries = []
    for t in 1.7e9 + np.arange(0, 10, 0.02):
        twist = {"linear": {"x": 0.0 if obedient else 0.5}}
        command = messages.make("geometry_msgs/msg/TwistStamped", header=messages.header(t), twist=twist)
        poses = [(topic, t, messages.pose(t, (x + 1e-4 * np.sin(9 * t), 0))) for topic, x in BODIES.items()]
        entries += [("/cmd_vel", t, command), *poses]
    scenario = Scenario(read_recording(write_bag(entries), ["/ann"], "/drone/pose"))
    write_page(tmp_path / "a.html", scenario, [scenario.recorded()])
    model = data_of(tmp_path / "a.html")["flights"][0]["model"]
    assert [model["rms"], *model["errors"][50:90]] == pytest.approx([0 if obedient else 0.5] * 41, abs=0.05)
    assert not model["advice"] if obedient else "cannot be fitted" in model["advice"]


def test_an_hour_with_ten_people_stays_small_and_keeps_its_closest_call(tmp_path):
    t = np.arange(0, 3600, 0.04)
    people = {f"p{i}": np.c_[t, 2.5 * np.cos(t / 3 + i), 2.5 * np.sin(t / 3 + i)] for i in range(10)}
    drone = np.c_[t, 1.5 * np.cos(t), 1.5 * np.sin(t)]
    drone[50_001, 1:] = people["p3"][50_001, 1:] * 0.9
    (table := tmp_path / "hour.csv").write_text("t,id,x,y\n")
    recording, crowd = Recording(table, people, drone, "drone", {}), np.full((10, 13, 2), -2.22)
    for now in np.arange(0, 3600, 0.1):
        plan = Command(np.zeros(3), "clear", 1.0, crowd[0], tuple(people), crowd, crowd, crowd[..., 0])
        recording.log.plans.sketch(now, plan)
        recording.log.events.append((now, "state", "Holding"))
    scenario = Scenario(recording)
    write_page(tmp_path / "a.html", scenario, [scenario.recorded()])
    (flight,) = data_of(tmp_path / "a.html")["flights"]
    assert (tmp_path / "a.html").stat().st_size < 5e6
    assert min(flight["clearance"]) == 0.25 and flight["sketches"][-1][0] > 3590
    assert any("35,800 more" in text for *_, text in flight["events"])


def test_a_bag_without_a_flight_has_no_report(write_bag, own_flight, tmp_path):
    bag = write_bag(list(own_flight())[:200])
    with pytest.raises(ValueError, match="never took off"):
        write_report(bag, tmp_path / "a.html")


def test_a_wait_on_the_floor_is_cropped_and_a_motor_cut_is_pointed_out(
    messages, write_bag, own_flight, tmp_path
):
    entries = list(own_flight())
    start = entries[0][1]
    entries.append(("/drone/pose", start - 60, messages.pose(start - 60, (1.5, 0))))
    cut = messages.make("mclq_ros/msg/FlightStatus", state="stopped", reason="the drone has crashed")
    write_report(write_bag([*entries, ("/flight_status", start + 11.2, cut)]), tmp_path / "a.html")
    data = data_of(tmp_path / "a.html")
    assert data["duration"] == pytest.approx(12, abs=0.05)
    assert data["notes"][0] == "The motors were cut in this recording. Stopped: the drone has crashed."
    assert [11.2, "stop", "Stopped: the drone has crashed"] in data["flights"][0]["events"]

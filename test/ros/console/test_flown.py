"""The demo, flown from its console in a real browser."""

import json
import math

import pytest
import yaml

pytest_plugins = ["fixtures.browser"]
pytestmark = pytest.mark.flight

ON_SCREEN = """(place) => {
  const box = byId("view").getBoundingClientRect(), [x, y] = view.pen.at(place);
  return [box.left + x, box.top + y];
}"""


def test_take_off_dodge_a_dragged_person_change_the_margin_and_stop(cli, page):
    from playwright.sync_api import expect

    expect.set_options(timeout=60_000)
    (cli.folder / "stand.csv").write_text("t,id,x,y\n0,ann,-2,0\n1,ann,-2,0\n")
    demo = cli.start("demo", "--manual", "--json", "--no-record", "--walks", "stand.csv",
                     "--set", "task.kind=hover", "--set", "task.center=[0.5, 0]")  # fmt: skip
    address = next(line for line in demo.stderr if line.startswith("Console: ")).split()[1]
    assert page.goto(address.partition("?")[0]).status == 403

    def until(condition):
        page.wait_for_function(f"() => {condition}", timeout=60_000)

    page.goto(address)
    page.click("#takeoff", timeout=600_000)  # the first flight compiles the solver
    expect(page.locator("#state")).to_have_text("Flying")
    until("state.frame.drone && gapBetween(state.frame.drone, [0.5, 0]) < 0.3")

    page.mouse.move(*page.evaluate(ON_SCREEN, [-2, 0]))
    page.mouse.down()
    page.mouse.move(*page.evaluate(ON_SCREEN, [0.5, 0]), steps=3)
    page.mouse.up()
    until("gapBetween(state.frame.people[0].place, [0.5, 0]) < 0.1")
    until("state.frame.drone && gapBetween(state.frame.drone, [0.5, 0]) > 0.6")

    page.locator("#lambda").fill("4.5")
    expect(page.locator("#lambda-value")).to_have_text("4.5 m²/s²")
    with page.expect_download() as download:
        page.click("#save")
    assert yaml.safe_load(download.value.path().read_text())["/**"]["ros__parameters"]["lambda"] == 4.5

    page.click("#emergency")
    result = json.loads(demo.communicate(timeout=60)[0])
    assert (result["intrusions"], result["fell"]) == (0, True) and 0.5 < result["closest_m"] < math.inf
    assert result["events"][-1]["state"] == "stopped" and cli.processes() == []
    expect(page.locator("#past")).to_contain_text("The console has closed")
    assert page.inner_text("#state") == "Stopped" and not page.is_visible("#lost")

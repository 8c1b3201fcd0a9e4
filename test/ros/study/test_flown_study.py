"""Studies flown by real processes."""

import json
from collections import Counter

import pytest

from mclq_ros.graphs.as_processes import Runner
from mclq_ros.graphs.flight import sim_graph
from mclq_ros.study.order import labels, schedule

pytest_plugins = ["fixtures.browser"]
pytestmark = pytest.mark.flight


def report_of(cli):
    done = cli.run("study", "report", "study.yaml", "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_rehearsal_that_is_killed_half_way_goes_on_and_gives_eight_balanced_trials(
    cli, make_study, eventually
):
    study = make_study(("trial_seconds: 4", "trial_seconds: 2"))
    bags = study.results(simulated=True) / "trials"
    first = cli.start("study", "run", "study.yaml", "--simulate")
    eventually(
        lambda: first.poll() is not None or any(bags.glob("p03_trial1_take1/metadata.yaml")), seconds=900
    )
    assert first.poll() is None, first.stderr.read()
    first.kill()
    first.wait()
    before = {path: path.read_bytes() for path in bags.rglob("*.mcap")}

    second = cli.run("study", "run", "study.yaml", "--simulate")
    assert second.returncode == 0 and cli.processes() == [], second.stderr
    assert all(path.read_bytes() == content for path, content in before.items())
    result = report_of(cli)
    trials = result["trials"]
    assert [(trial["participant"], trial["order"], trial["condition"]) for trial in trials] == schedule(study)
    assert sorted(Counter((trial["order"], trial["condition"]) for trial in trials).values()) == [2] * 4
    assert all(trial["controller"] == study.conditions[trial["condition"]]["controller"] for trial in trials)
    assert [trial["duration_s"] + trial["unscored_s"] for trial in trials] == pytest.approx([2] * 8, abs=0.1)
    assert "trials/p03_trial1_take1" in [row["bag"] for row in result["left_out"]]
    assert result["simulated"] and "were simulated" in (cli.folder / result["report"]).read_text()


def test_a_blind_operator_flies_one_trial_from_the_console_beside_a_launch(cli, make_study, page, tmp_path):
    from playwright.sync_api import expect

    expect.set_options(timeout=120_000)
    study = make_study(
        ("{controller: ilq}", "{controller: mclq}"), ("mclq, lambda: 3", "cbf"), more="blind: true\n"
    )
    (tmp_path / "stand.csv").write_text(
        "t,id,x,y\n0,a,-2.6,2.6\n1,a,-2.6,2.6\n0,b,-2.6,-2.6\n1,b,-2.6,-2.6\n"
    )
    graph = sim_graph(None, {"takeoff.auto": False, "walkers.file": str(tmp_path / "stand.csv")})
    with Runner(graph, tmp_path):
        run = cli.start("study", "run", "study.yaml")
        page.goto(run.stdout.readline().split()[1])
        expect(page.locator("#study-step")).to_contain_text("Choose which", timeout=600_000)
        expect(page.locator("#study-condition")).to_have_text(f"Condition {labels(study)['b']}")
        assert page.is_disabled("#takeoff") and page.inner_text("#controller") == "Controller: hidden"
        page.select_option("#person", "p1")
        page.click("#takeoff", timeout=120_000)
        expect(page.locator("#state")).to_have_text("Flying")
        expect(page.locator("#study-title")).to_have_text("Participant 1 · trial 2 of 2")
        assert "cbf" not in page.inner_text("body")
        page.click("#skip", timeout=120_000)
        expect(page.locator("#study-title")).to_have_text("Participant 2 · trial 1 of 2")
        run.terminate()
        assert "cbf" not in "".join(run.communicate(timeout=120)) and run.returncode == 130
    (trial,) = report_of(cli)["trials"]
    assert (trial["participant"], trial["controller"], trial["person"]) == (1, "cbf", "p1")
    assert trial["duration_s"] == pytest.approx(4, abs=0.1) and trial["laps"] > 0.1

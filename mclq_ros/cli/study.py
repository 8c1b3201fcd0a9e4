"""`mclq study`: plan a user study, fly its trials from the console, and report on them."""

from __future__ import annotations

import argparse
import contextlib
import json
import shlex
import signal
from collections.abc import Iterator
from pathlib import Path

from mclq_ros.analysis.report.content import plain
from mclq_ros.analysis.score_table import aligned
from mclq_ros.cli import console
from mclq_ros.cli.sources import pilot_defaults, pilot_overrides
from mclq_ros.demo.terminal import say
from mclq_ros.parameters.configure import user_files
from mclq_ros.resources.command import mclq_command
from mclq_ros.study import tables
from mclq_ros.study.checks import TRIED_SECONDS, warnings_on
from mclq_ros.study.order import labels, schedule
from mclq_ros.study.page import write_report
from mclq_ros.study.panel import Panel
from mclq_ros.study.ratings import Ratings, find_ratings, read_ratings
from mclq_ros.study.results import results_of
from mclq_ros.study.sitting import Choice, claimed, sit, trials_left
from mclq_ros.study.study_file import Study, read_study
from mclq_ros.study.takes import bags_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    plan = actions.add_parser("plan", help="Check the conditions, and print each participant's order")
    fly = actions.add_parser("run", help="Fly the trials that are left, beside a running launch")
    report = actions.add_parser("report", help="Write a CSV, a page and a figure of the trials so far")
    for each in (plan, fly, report):
        each.add_argument("file", type=Path, metavar="FILE", help="the study file; its results go beside it")
    for each, purpose in (plan, "that you will launch with"), (fly, "for the room of --simulate"):
        each.add_argument(
            "--params", action="append", default=[], metavar="FILE", help=f"a parameter file {purpose}"
        )
    fly.add_argument(
        "--simulate", action="store_true", help="rehearse with simulated people, with no keypress"
    )
    fly.add_argument("--participant", type=int, metavar="N", help="fly only this participant's trials")
    fly.add_argument("--again", type=int, metavar="TRIAL", help="fly this trial of --participant once more")
    console.add_arguments(fly)
    fly.epilog = "Uses the ROS domain in ROS_DOMAIN_ID. Ctrl-C lands, and the next run goes on from there."
    report.add_argument("--ratings", type=Path, metavar="FILE.csv", help="default: ratings.csv beside FILE")
    report.add_argument(
        "--simulate", action="store_true", help="report the rehearsal, even if real trials exist"
    )
    for each in (plan, report):
        each.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    study = read_study(args.file.expanduser())
    if args.action == "report":
        return _report(study, args.simulate, args.ratings, args.json)
    return _plan(study, args) if args.action == "plan" else _run(study, args)


def _plan(study: Study, args: argparse.Namespace) -> int:
    warnings, tried = warnings_on(study, pilot_defaults() | pilot_overrides(user_files(args.params), []))
    shown = labels(study)
    trials = [trial._replace(condition=shown[trial.condition]) for trial in schedule(study)]
    if args.json:
        result = {"conditions": study.conditions, "trials": [trial._asdict() for trial in trials]}
        more = {"tried": {name: each._asdict() for name, each in tried.items()}, "warnings": warnings}
        print(json.dumps(plain(result | more), allow_nan=False))
        return 0
    for name, settings in study.conditions.items():
        print(f"Condition {name}: {tables.settings_text(settings)}")
    if tried:
        print(f"\nIn {TRIED_SECONDS:g} s beside a simulated participant, on average:")
        rows = [[name, *("-" if x is None else f"{x:.2f}" for x in each)] for name, each in tried.items()]
        print(aligned([["", "λ used", "clearance used (m)", "distance when near (m)"], *rows]))
    count = len(study.conditions)
    rows = [
        [str(t.participant), *(each.condition for each in trials[i : i + count])]
        for i, t in enumerate(trials)
        if t.order == 1
    ]
    print(f"\n{aligned([['participant', *(f'trial {n + 1}' for n in range(count))], *rows])}\n")
    print(f"{len(trials)} trials of {study.trial_seconds:g} s, in an order from seed {study.seed}.")
    if study.plugins:
        print(f'Launch with plugins:="[{", ".join(study.plugins)}]", so that the planner can switch to them.')
    for warning in warnings:
        print(f"Warning: {warning}")
    return 0


def _run(study: Study, args: argparse.Namespace) -> int:
    choice = _choice(study, args)
    namespace = console.flight_namespace(args) if not args.simulate else "/"
    with contextlib.ExitStack() as stack:
        stack.enter_context(_interrupted_by_any_signal())
        check = None
        if args.simulate:
            from mclq_ros.study.rehearsal import TURNAROUND_SECONDS, rehearsal_graph, simulated_lab

            stack.enter_context(claimed(study.results(simulated=True)))
            count = len(choice.trials(study, trials_left(study, study.results(simulated=True))))
            if not count:
                say(f"Nothing is left to rehearse. To begin again, delete {study.results(simulated=True)}.")
                return _report(study, simulated=True)
            graph = rehearsal_graph(study, args.params, count)
            minutes = count * (study.trial_seconds + TURNAROUND_SECONDS) / 60
            say(f"Rehearsing {count} trials with simulated people, in real time: about {minutes:.0f} min.")
            check = stack.enter_context(simulated_lab(graph))

        from mclq_ros.console.server import serving  # bad arguments need not wait for ROS
        from mclq_ros.study.lab import connected

        lab = stack.enter_context(connected(namespace, check or (lambda: None)))
        panel = Panel(study, lambda: lab.bags.people)
        address = stack.enter_context(serving(lab.node, args.port, panel))
        print(f"Console: {address}", flush=True)
        if args.open:
            console.open_browser(address)
        if not args.simulate:
            say(f"Looking for the launch in ROS domain {lab.node.domain}, namespace {namespace}")
        while (simulated := lab.is_simulated()) is None:
            lab.wait()
        if args.simulate:
            panel.chosen = graph["tracker"]["people"][0]
        else:
            stack.enter_context(claimed(study.results(simulated)))
        if simulated and not args.simulate:
            lab.say(f"The drone is simulated, so this is a rehearsal, kept in {study.results(simulated)}")
        left = sit(study, lab, panel, study.results(simulated), choice, rehearsing=args.simulate)
    say(f"Trials still to fly: {left}." if left else "Every trial has been flown.")
    if args.simulate:
        return _report(study, simulated=True) or int(left > 0 and choice == Choice())
    say(f"For the results so far: {mclq_command()} study report {shlex.quote(str(study.path))}")
    return 0


def _choice(study: Study, args: argparse.Namespace) -> Choice:
    if args.params and not args.simulate:
        raise ValueError(
            "--params is for --simulate. A real study flies with the files that you launch with."
        )
    if args.namespace and args.simulate:
        raise ValueError("A rehearsal starts a flight of its own. Leave out --namespace.")
    if args.participant is not None and not 1 <= args.participant <= study.participants:
        raise ValueError(f"--participant must be from 1 to {study.participants}, not {args.participant}.")
    if args.again is not None and (args.participant is None or not 1 <= args.again <= len(study.conditions)):
        raise ValueError(f"--again takes a trial from 1 to {len(study.conditions)}, and needs --participant.")
    return Choice(args.participant, args.again)


@contextlib.contextmanager
def _interrupted_by_any_signal() -> Iterator[None]:
    """So that closing the terminal lands the drone and marks the take, as Ctrl-C does."""
    stops = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    before = {stop: signal.signal(stop, signal.default_int_handler) for stop in stops}
    try:
        yield
    finally:
        for stop, handler in before.items():
            signal.signal(stop, handler)


def _report(study: Study, simulated: bool, ratings: Path | None = None, as_json: bool = False) -> int:
    folder = study.results(simulated or not bags_folder(study.results(simulated=False)).exists())
    ratings = ratings or find_ratings(study)
    results = results_of(study, folder, read_ratings(ratings, study) if ratings else Ratings())
    files = write_report(results, folder)
    if as_json:
        print(json.dumps(plain(results | files), allow_nan=False))
        return 0
    for table in (
        tables.summary_table(results),
        tables.comparison_table(results),
        tables.left_out_table(results),
    ):
        if len(table) > 1:
            print(aligned(table), end="\n\n")
    print(
        *(f"Warning: {text}" for text in results["cautions"]),
        *(f"Note: {n}" for n in results["notes"]),
        sep="\n",
    )
    print(f"Report: {files['report']}\nTrials: {files['csv']}\nFigure: {files['figure']}, and .pdf")
    return 0

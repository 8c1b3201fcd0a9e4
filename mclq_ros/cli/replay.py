"""`mclq replay`: score a recording, and fly other settings against its people."""

from __future__ import annotations

import argparse
import json
import os
import sys
from pathlib import Path
from typing import Any

from tqdm import tqdm

from mclq_ros.analysis.report import write_page
from mclq_ros.analysis.report.content import plain, spelt
from mclq_ros.analysis.reproduce import reproduce, why_it_differs
from mclq_ros.analysis.scenario import NO_REACTION, Outcome, Scenario
from mclq_ros.analysis.score_table import rows_of, score_table
from mclq_ros.analysis.sweep import Sweep, parse_sweep, run_sweep
from mclq_ros.cli.sources import add_source_arguments, pilot_defaults, pilot_overrides, request_of
from mclq_ros.recordings.bags.files import bags_in, is_bag
from mclq_ros.recordings.recording import read_request


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "path", type=Path, metavar="PATH", help="a bag, a folder of bags, a motion capture export or a table"
    )
    add_source_arguments(parser)
    add = parser.add_argument
    add("--params", action="append", default=[], type=Path, metavar="FILE", help="a ROS parameter file")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="one of the pilot's parameters")
    add("--sweep", action="append", default=[], metavar="NAME=A,B,...", help="also replay with each value")
    add("--reproduce", action="store_true", help="check that the recorded inputs give the recorded commands")
    add("--report", type=Path, metavar="FILE.html", help="default: NAME.report.html here; none with --json")


def run(args: argparse.Namespace) -> int:
    overrides = pilot_overrides(args.params, args.set)
    if bags := bags_in(args.path):
        return _run_folder(bags, args, overrides)
    if len(args.sweep) > 1:
        raise ValueError("Give --sweep once: a sweep varies one parameter. Fix the others with --set.")
    swept = parse_sweep(args.sweep[0]) if args.sweep else None
    report = _report_path(args)
    if args.reproduce and not is_bag(args.path):
        raise ValueError(f"--reproduce needs a bag that mclq_ros recorded, and {args.path} is no bag.")
    reproduced = reproduce(args.path, overrides, progress=True) if args.reproduce else None
    scenario = _scenario(args.path, args, overrides)
    scenario.notes += scenario.notes_on_plugins()
    if reproduced and reproduced["differing"]:
        scenario.notes.append(why_it_differs(args.path))
    for note in scenario.notes:
        print(f"Note: {note}", file=sys.stderr)
    recorded, sweep = scenario.recorded(), None
    total = scenario.ticks * (1 + len(swept[1]) if swept else 1)
    with tqdm(desc="Flying", total=total, unit=" ticks", unit_scale=True, leave=False, disable=None) as bar:
        if swept:
            replayed, sweep = run_sweep(scenario, *swept, bar.update)
        else:
            replayed = scenario.replayed(progress=bar.update)
    outcomes = [recorded, replayed] if recorded else [replayed]
    if not args.json:
        _print_text(scenario, outcomes, sweep, reproduced)
    if report:
        write_page(report, scenario, outcomes, sweep)
    if args.json:
        result = {
            "recorded": recorded and recorded.summary,
            "replayed": replayed.summary,
            "samples": scenario.samples,
            "sweep": sweep and {"parameter": sweep.parameter, "runs": sweep.runs()},
            "reproduced": reproduced,
            "parameters": replayed.parameters,
            "notes": [*scenario.notes, NO_REACTION],
            "report": report and str(report),
        }
        print(json.dumps(plain(result), allow_nan=False))
    else:
        print(f"Report: {report}")
    return 1 if reproduced and reproduced["differing"] else 0


def _scenario(path: Path, args: argparse.Namespace, overrides: dict[str, Any]) -> Scenario:
    return Scenario(read_request(path, request_of(args), progress=True), pilot_defaults(), overrides)


def _run_folder(bags: list[Path], args: argparse.Namespace, overrides: dict[str, Any]) -> int:
    """A row for each flight. A bag is flown again only with other settings, or if it holds no flight."""
    if args.sweep or args.reproduce or args.report:
        raise ValueError(f"--sweep, --reproduce and --report take one bag, such as {bags[0]}.")
    results, rows = [], []
    for bag in tqdm(bags, "Scoring", unit=" bags", leave=False, disable=None):
        name = str(bag.relative_to(args.path))
        result: dict[str, Any] = {"bag": name, "recorded": None, "replayed": None, "notes": [], "error": None}
        try:
            scenario = _scenario(bag, args, overrides)
            recorded = scenario.recorded()
            replayed = scenario.replayed() if overrides or not recorded else None
        except (ValueError, OSError) as error:  # one bad bag must not cost the others
            result["error"] = str(error)
        else:
            result["notes"] = scenario.notes + [*scenario.notes_on_plugins(), NO_REACTION] * bool(replayed)
            for outcome in filter(None, [recorded, replayed]):
                result[outcome.name] = outcome.summary
                rows += rows_of(name if outcome is recorded else f"{name} replayed", outcome.summary)
        results.append(result)
    for result in results:
        for note in [f"Left out: {result['error']}"] if result["error"] else result["notes"]:
            print(f"Note ({result['bag']}): {note}", file=sys.stderr)
    if args.json or rows:
        print(json.dumps(plain({"bags": results}), allow_nan=False) if args.json else score_table(rows))
    return 2 if any(result["error"] for result in results) else 0


def _report_path(args: argparse.Namespace) -> Path | None:
    if args.json and not args.report:
        return None
    source = args.path.resolve()
    path = args.report or Path(f"{source.name if source.is_dir() else source.stem}.report.html")
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise ValueError(f"--report must name an .html file, not {path}.")
    if not os.access(path.parent, os.W_OK):
        raise ValueError(f"The report cannot be written in {path.parent.resolve()}. Give another --report.")
    return path


def _print_text(
    scenario: Scenario, outcomes: list[Outcome], sweep: Sweep | None, reproduced: dict[str, Any] | None
) -> None:
    for name, count in scenario.samples.items():
        if name == scenario.drone_name:
            print(f"drone   {name}: {count:,} poses")
        else:
            seen = (f"{o.summary['seen_s'][name]:.2f} s of the {o.name} flight" for o in outcomes)
            print(f"person  {name}: {count:,} poses, seen for {' and '.join(seen)}")
            for limb in scenario.recording.limbs.get(name, ()):
                print(f"  limb  {limb.name}: {limb.samples:,} poses")
    rows = [row for outcome in outcomes for row in rows_of(outcome.name, outcome.summary)]
    rows += [(f"{sweep.parameter}={spelt(run['value'])}", run) for run in sweep.runs()] if sweep else []
    print(f"\n{score_table(rows)}")
    print(f"\n{NO_REACTION}")
    if reproduced:
        ticks, differing, skipped = (reproduced[key] for key in ("ticks", "differing", "skipped"))
        print(
            f"Reproduced {ticks - differing:,} of {ticks:,} recorded commands (largest difference "
            f"{reproduced['max_error_m_s']:.2g} m/s)."
        )
        if skipped:
            print(f"{skipped:,} more were skipped, as ticks before them are not in the bag.")

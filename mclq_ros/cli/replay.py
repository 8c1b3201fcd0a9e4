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
from mclq_ros.analysis.sweep import Sweep, parse_sweep, run_sweep
from mclq_ros.cli.sources import add_source_arguments, pilot_defaults, pilot_overrides, read_as_asked
from mclq_ros.recordings.bags.files import is_bag

_COLUMNS = {  # heading, decimals
    "intrusions": ("intrusions", 0),
    "landings": ("landings", 0),
    "closest_m": ("closest (m)", 3),
    "laps": ("   laps", 2),
    "outside_fence_m": ("outside fence (m)", 2),
    "in_obstacle_m": ("in obstacle (m)", 2),
    "cornered_s": ("cornered (s)", 2),
    "duration_s": ("time (s)", 1),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="PATH", help="a bag, a motion capture export or a table")
    add_source_arguments(parser)
    add = parser.add_argument
    add("--params", action="append", default=[], type=Path, metavar="FILE", help="a ROS parameter file")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="one of the pilot's parameters")
    add("--sweep", action="append", default=[], metavar="NAME=A,B,...", help="also replay with each value")
    add("--reproduce", action="store_true", help="check that the recorded inputs give the recorded commands")
    add("--report", type=Path, metavar="FILE.html", help="default: NAME.report.html here; none with --json")


def run(args: argparse.Namespace) -> int:
    overrides = pilot_overrides(args.params, args.set)
    if len(args.sweep) > 1:
        raise ValueError("Give --sweep once: a sweep varies one parameter. Fix the others with --set.")
    swept = parse_sweep(args.sweep[0]) if args.sweep else None
    report = _report_path(args)
    if args.reproduce and not is_bag(args.path):
        raise ValueError(f"--reproduce needs a bag that mclq_ros recorded, and {args.path} is no bag.")
    reproduced = reproduce(args.path, progress=True) if args.reproduce else None
    scenario = Scenario(read_as_asked(args.path, args), pilot_defaults(), overrides)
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
    rows = [(outcome.name, outcome.summary) for outcome in outcomes]
    rows += [(f"{sweep.parameter}={spelt(run['value'])}", run) for run in sweep.runs()] if sweep else []
    width = max(len(label) for label, _ in rows)
    print(f"\n{'':{width}}", *(heading for heading, _ in _COLUMNS.values()), sep="  ")
    for label, row in rows:
        cells = (
            ("-" if row[key] is None else f"{row[key]:.{decimals}f}").rjust(len(heading))
            for key, (heading, decimals) in _COLUMNS.items()
        )
        print(f"{label:{width}}", *cells, sep="  ")
    for label, row in rows:
        if row["repair_warning"]:
            print(f"Warning ({label}): {row['repair_warning']}")
    print(f"\n{NO_REACTION}")
    if reproduced:
        ticks, differing, skipped = (reproduced[key] for key in ("ticks", "differing", "skipped"))
        print(
            f"Reproduced {ticks - differing:,} of {ticks:,} recorded commands (largest difference "
            f"{reproduced['max_error_m_s']:.2g} m/s)."
        )
        if skipped:
            print(f"{skipped:,} more were skipped, as ticks before them are not in the bag.")

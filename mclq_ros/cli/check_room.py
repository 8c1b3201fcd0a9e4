"""`mclq check-room`: up to what walking speed the drone keeps flying, and up to what it is down in time."""

from __future__ import annotations

import argparse
import json
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

from mclq_core.flight.settings import PILOT
from mclq_core.flight.settings_warnings import settings_warnings
from mclq_ros.analysis.picture_style import SUFFIXES
from mclq_ros.cli.sources import pilot_defaults, pilot_overrides
from mclq_ros.parameters.configure import user_files

if TYPE_CHECKING:
    from mclq_core.evaluation.room_check import RoomCheck

_CAVEAT = (
    "This holds in the model: for one tracked person who starts 1.5 m away, and a simulated drone that "
    "answers as the firmware does. It is no proof, and promises nothing of a real flight. "
    "People walk at about 1.4 m/s."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--params", action="append", default=[], metavar="FILE", help="a file that you will fly with")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter of the pilot")
    add("--plot", type=Path, metavar="FILE.png", help="also draw the room as a picture; or .svg, .pdf")
    add("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    values = PILOT.resolve(pilot_defaults() | pilot_overrides(user_files(args.params), args.set))
    if args.plot and (args.plot.suffix.lower() not in SUFFIXES or not args.plot.parent.is_dir()):
        raise ValueError(
            f"--plot must name a {', '.join(SUFFIXES)} file in a folder that exists, not {args.plot}."
        )

    from mclq_core.evaluation.room_check import check_room, is_trap  # loads the solver
    from mclq_ros.analysis import room_map

    check = check_room(values, show=lambda step: print(f"{step}...", file=sys.stderr))
    if args.plot:
        room_map.draw(check, args.plot)
    warnings = settings_warnings(values)
    if (
        check.part.high - check.part.low + 1e-9
        < [values["fence.max"][i] - values["fence.min"][i] for i in (0, 1)]
    ).any():
        warnings.append("The room is large, so only the part round the task's tightest place was judged.")
    if args.json:
        result = {
            "safe_speed_m_s": check.safe_speed,
            "down_in_time_speed_m_s": check.down_in_time_speed,
            "best_drone_speed_m_s": round(check.best_speed, 2),
            "holds": _CAVEAT,
            "judged": {"min": check.part.low.tolist(), "max": check.part.high.tolist()},
            "trap_speed_m_s": round(check.trap_speed, 2),
            "traps": check.places[is_trap(check)].round(2).tolist(),
            "would_help": _advice(check),
            "warnings": warnings,
        }
        print(json.dumps(result))
        return 0
    print(f"safe_speed_m_s: {check.safe_speed:.2f}\ndown_in_time_speed_m_s: {check.down_in_time_speed:.2f}\n")
    claim = "Up to the first speed, the drone keeps flying 0.5 m from someone who tries to reach it."
    if not check.safe_speed:
        claim = "The drone cannot keep flying clear of even a very slow person."
    if values["protective_landing"]:
        claim += " Up to the second, it is on the floor before they come that close."
    else:
        claim += " It does not set down for anyone faster, because 'protective_landing' is false."
    print(textwrap.fill(f"{claim} {_CAVEAT}", 100), room_map.as_text(check), sep="\n\n")
    print(f"A drone that hovers in a trap can be caught from 1 m away, at {check.trap_speed:.2f} m/s.\n")
    print("\n".join([*_advice(check), *(f"Warning: {warning}" for warning in warnings)]))
    return 0


def _advice(check: RoomCheck) -> list[str]:
    advice = [
        f"{change[0].upper()}{change[1:]} would add about {gain:.2f} m/s."
        for change, gain in sorted(check.gains.items(), key=lambda item: -item[1])
    ]
    if check.safe_speed < 0.7 * check.best_speed:
        advice.append(
            f"The best drone could stand {check.best_speed:.2f} m/s here. Check 'controller', "
            "'clearance' and the drone's model, and keep the task away from the traps."
        )
    return advice or ["No small change helps. Give the drone a wider fence, and put the task in its middle."]

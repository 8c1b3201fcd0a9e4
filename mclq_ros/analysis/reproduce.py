"""Feeding the pilot the inputs in one of our own bags, to see whether it decides as it did then."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from mclq_core.flight.plugins.guard import unhurried
from mclq_core.flight.plugins.loading import plugins_in
from mclq_core.parameters import Values
from mclq_ros.recordings.bags.bag import Bag
from mclq_ros.recordings.bags.flight_log import json_object, plan_topics
from mclq_ros.recordings.bags.poses import points_of
from mclq_ros.recordings.pilot_version import pilot_version, recorded_version

TOLERANCE = 1e-6  # m/s


@unhurried()
def reproduce(
    path: str | os.PathLike[str], given: Values | None = None, *, progress: bool = False
) -> dict[str, Any]:
    """Compare every command that can be: those from a reset of the pilot up to a tick that is missing.

    Of the user's `given` parameters only the names of plug-ins count, as leave to import them.
    """
    from mclq_core import Pilot

    pilot, following = None, None
    compared = skipped = differing = 0
    largest = 0.0
    with Bag(path, progress=progress) as bag:
        for _, _, plan in bag.messages(plan_topics(bag)[:1]):
            if plan.reset:
                pilot = Pilot.from_parameters(_parameters(plan, given or {}))
            elif pilot is None or plan.tick != following:
                pilot, skipped = None, skipped + 1
                continue
            elif plan.parameters:
                pilot.update(_parameters(plan, given or {}))
            command = pilot.step(
                plan.time,
                _xyz(plan.drone),
                {person.name: np.array([*map(_xyz, points_of(person))]) for person in plan.people},
                ages={person.name: person.age for person in plan.people},
                drone_age=plan.drone_age,
                desired=_xyz(plan.desired),
                hold=plan.hold,
            )
            error = math.dist(command.velocity, _xyz(plan.velocity))
            compared, following = compared + 1, plan.tick + 1
            differing += not error <= TOLERANCE
            largest = max(largest, error)
    if not compared:
        cause = "it was begun after the pilot's last reset" if skipped else "it has no plan topic"
        raise ValueError(
            f"{path} cannot be reproduced: {cause}. Record with record:=true from before take-off."
        )
    return {"ticks": compared, "skipped": skipped, "differing": differing, "max_error_m_s": largest}


def _parameters(plan: Any, given: Values) -> dict[str, Any]:
    recorded = json_object(plan.parameters)
    for role, name in plugins_in(recorded).items():
        if given.get(role) != name:
            raise ValueError(
                f"The bag was flown with the plug-in {name}, and a bag never gets code imported. "
                f"If you trust it, add --set {role}={name}."
            )
    return recorded


def why_it_differs(path: Path) -> str:
    """The likeliest cause, in a sentence, of commands in the bag at `path` that were not reproduced."""
    recorded, installed = recorded_version(path), pilot_version()
    if recorded == installed:
        return (
            "The commands differ although this version of the pilot flew them. "
            "Another kind of processor rounds differently, which can send the search another way."
        )
    which = f"{recorded}, and this is {installed}" if recorded else "one from before bags named their pilot"
    return (
        f"The commands differ because another version of the pilot flew them ({which}). "
        "Reproduce the bag with the version that recorded it."
    )


def _xyz(point: Any) -> np.ndarray:
    return np.array([point.x, point.y, point.z])

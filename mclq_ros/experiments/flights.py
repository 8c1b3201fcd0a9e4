"""What the drone's experiments share: the pilots, their safety knobs, and the simulated people."""

from __future__ import annotations

import functools

import numpy as np

from mclq_core import Pilot
from mclq_core.evaluation import Flight, on_ticks
from mclq_core.evaluation.simulated_people import study_walk
from mclq_core.flight.command import TICK_SECONDS
from mclq_core.flight.settings import PILOT, ROLES
from mclq_core.parameters import Values
from mclq_ros.experiments.trials import Options, Row

DEFAULTS = PILOT.resolve(None)
CLEARANCES = (0.65, 0.8, 0.95, 1.1, 1.3)
KNOBS: dict[str, tuple[str, tuple[float, ...]]] = {
    "mclq": ("lambda", tuple(DEFAULTS["lambda"] * factor for factor in (0.25, 1, 2, 3, 5))),
    "cbf": ("clearance", CLEARANCES),
    "mppi": ("clearance", CLEARANCES),
    "ilq": ("clearance", CLEARANCES),
    "none": ("clearance", (DEFAULTS["clearance"],)),
}


def knob_of(controller: str) -> tuple[str, tuple[float, ...]]:
    """The parameter that trades laps for distance, and its values. A plug-in's is the clearance."""
    return KNOBS.get(controller, ("clearance", CLEARANCES))


def compared(options: Options) -> list[str]:
    return list(dict.fromkeys(["mclq", *(options.controllers or KNOBS)]))


@functools.cache
def _pilot(*components: tuple[str, str]) -> Pilot:
    return Pilot(dict(components))


def pilot(controller: str, changes: Values) -> Pilot:
    """This process's pilot for `controller`, at the defaults but for `changes`."""
    values = {**DEFAULTS, "controller": controller, **changes}
    flyer = _pilot(*((role, values[role]) for role in ROLES))
    flyer.update(values)
    return flyer


def simulated(patterns: tuple[str, ...], seconds: float, seed: int) -> np.ndarray:
    """One simulated person for each of `patterns`, in the room together, as (tick, person, xy)."""
    walks = [study_walk(pattern, seconds, 10 * seed + i) for i, pattern in enumerate(patterns)]
    return on_ticks(walks, (0.0, seconds))


def scored(flight: Flight, changes: Values = DEFAULTS) -> Row:
    """Its summary, with the laps of a drone that cruised along the orbit for as long."""
    values = {**DEFAULTS, **changes}
    free = len(flight.path) * TICK_SECONDS * values["task.speed"] / (2 * np.pi * values["task.radius"])
    return flight.summary() | {"free_laps": free}

"""What `plan` warns of: conditions that are unwise, or that would hardly differ in this room."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from mclq_core.flight.plugins.loading import load, loaded_class, plugins_in
from mclq_core.flight.settings_warnings import settings_warnings
from mclq_core.parameters import Values, is_plugin
from mclq_ros.recordings.bags.plans import in_play
from mclq_ros.study.order import block_size
from mclq_ros.study.statistics import FEWEST_FOR_SIGNIFICANCE
from mclq_ros.study.study_file import Study
from mclq_ros.study.takes import differing

BATTERY_SECONDS = 360.0  # of a Crazyflie 2.1+'s seven minutes, less the take-off and the landing
TRIED_SECONDS = 60.0
LEAST_METRES = 0.1  # by which two conditions should differ in the distance that they keep
_ROOM_BOUND = ("lambda", "clearance")
_WALKS_HALF_WIDTH = 3.0  # m: of the room for which the simulated walk is laid out


class Tried(NamedTuple):
    """Means over a simulated flight beside one simulated participant."""

    used_lambda: float | None
    used_clearance_m: float | None
    gap_m: float  # to the participant, over the nearest quarter of the time


def warnings_on(study: Study, launched: Values) -> tuple[list[str], dict[str, Tried]]:
    """The warnings, and the conditions that had to be flown in simulation to find them."""
    values = {name: study.values(name, launched) for name in study.conditions}
    found = [
        f"Condition '{name}': {text}" for name in values for text in _on_condition(study, name, values[name])
    ]
    tried: dict[str, Tried] = {}
    for one, other in itertools.combinations(values, 2):
        names = differing(values[one], values[other])
        if not names:
            found.append(f"Conditions '{one}' and '{other}' are the same.")
        elif set(names) <= set(_ROOM_BOUND):
            tried |= {name: _try(values[name]) for name in (one, other) if name not in tried}
            pair = f"Conditions '{one}' and '{other}' hardly differ in this room"
            found += [
                f"{pair}: {why}"
                for why in _alike(names, (values[one], values[other]), (tried[one], tried[other]))
            ]
    return found + _on_size(study), tried


def _alike(names: list[str], asked: tuple[Values, Values], tried: tuple[Tried, Tried]) -> list[str]:
    """Why two conditions that differ in only `names` would feel much the same, if they would."""
    for name in names:
        (first, second), wanted = (
            (each[_ROOM_BOUND.index(name)] for each in tried),
            [each[name] for each in asked],
        )
        if (
            first is not None
            and second is not None
            and abs(first - second) < abs(wanted[0] - wanted[1]) / 2 < math.inf
        ):
            return [
                f"'{name}' is set to {wanted[0]:g} and {wanted[1]:g}, but there was space for "
                f"only {first:.2f} and {second:.2f}. Widen the fence."
            ]
    if abs(tried[0].gap_m - tried[1].gap_m) < LEAST_METRES:
        return [
            f"near a simulated participant, the drone kept {tried[0].gap_m:.2f} m and "
            f"{tried[1].gap_m:.2f} m. Set {' and '.join(names)} further apart."
        ]
    return []


def _on_condition(study: Study, name: str, values: Values) -> list[str]:
    for role, plugin in plugins_in(values).items():  # so that a wrong name is found before anyone comes
        load(plugin)
        loaded_class(role, plugin)
    found = settings_warnings(values)
    if values["controller"] == "none" and values["safety_filter"] != "always":
        found.append("the controller 'none' ignores people, and will fly into the participant.")
    elif not values["protective_landing"]:
        found.append("without 'protective_landing', a cornered drone stays at its height.")
    if (
        "lambda" in study.conditions[name]
        and "lambda" not in in_play(values["controller"])
        and not is_plugin(values["controller"])
    ):
        found.append(f"only mclq plans with 'lambda', and its controller is {values['controller']}.")
    return found


def _on_size(study: Study) -> list[str]:
    found, block = [], block_size(study)
    if study.participants % block:
        found.append(
            f"The order is fully balanced only for a multiple of {block} participants, such as "
            f"{block * math.ceil(study.participants / block)}."
        )
    if study.participants < FEWEST_FOR_SIGNIFICANCE and len(study.conditions) > 1:
        found.append(
            f"With fewer than {FEWEST_FOR_SIGNIFICANCE} participants, no difference can be significant."
        )
    if study.trial_seconds > BATTERY_SECONDS:
        found.append(f"A Crazyflie's battery may not last a trial of over {BATTERY_SECONDS:g} s.")
    return found


def _try(values: Values) -> Tried:
    from mclq_core import Pilot  # loads the compiler, which most plans do without
    from mclq_core.evaluation import fly, on_ticks
    from mclq_core.evaluation.simulated_people import study_walk

    low, high = np.array(values["fence.min"][:2]), np.array(values["fence.max"][:2])
    scale = np.minimum((high - low) / 2 / _WALKS_HALF_WIDTH, 1.0)
    middle = np.clip(values["task.center"], low + scale * _WALKS_HALF_WIDTH, high - scale * _WALKS_HALF_WIDTH)
    people, used = middle + scale * on_ticks([study_walk("random", TRIED_SECONDS)]), []
    flight = fly(
        Pilot(values), people, watch=lambda _, plan: used.append((plan.used_lambda, plan.used_clearance))
    )
    gaps = np.sort(np.linalg.norm(flight.path - people[:, 0], axis=1)[~flight.landed])
    means = (
        mean if name in in_play(values["controller"]) and math.isfinite(mean) else None
        for name, mean in zip(_ROOM_BOUND, np.mean(used, axis=0).tolist(), strict=True)
    )
    return Tried(next(means), next(means), float(gaps[: 1 + len(gaps) // 4].mean()))

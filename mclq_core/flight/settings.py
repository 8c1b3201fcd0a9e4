"""The pilot's parameters, which are also the planner node's."""

from __future__ import annotations

import math

from mclq_core.flight.model.room import MAX_OBSTACLES
from mclq_core.parameters import Parameter, ParameterError, Schema, Values


def fence_has_room(values: Values) -> None:
    low, high = values["fence.min"], values["fence.max"]
    if any(top - bottom < 0.5 for bottom, top in zip(low, high, strict=True)):
        raise ParameterError(
            f"'fence.max' {list(high)} must exceed 'fence.min' {list(low)} by 0.5 m or more on every axis."
        )
    if not low[2] < values["task.height"] < high[2]:
        raise ParameterError(
            f"'task.height' {values['task.height']:g} m must lie inside the fence, "
            f"between {low[2]:g} and {high[2]:g} m."
        )


def obstacles_are_shapes(values: Values) -> None:
    circles, boxes = values["obstacles.circles"], values["obstacles.boxes"]
    if len(circles) % 3:
        raise ParameterError(
            f"'obstacles.circles' must be x, y, radius for each, in one list, not {len(circles)} numbers."
        )
    if len(boxes) % 4:
        raise ParameterError(
            "'obstacles.boxes' must be low x, low y, high x, high y for each, in one list, "
            f"not {len(boxes)} numbers."
        )
    if (count := len(circles) // 3 + len(boxes) // 4) > MAX_OBSTACLES:
        raise ParameterError(f"There are {count} obstacles. Join neighbours, to {MAX_OBSTACLES} at most.")
    for number, radius in enumerate(circles[2::3], 1):
        if radius <= 0:
            raise ParameterError(
                f"Circle {number} of 'obstacles.circles' needs a radius above 0, not {radius:g}."
            )
    for first in range(0, len(boxes), 4):
        west, south, east, north = box = boxes[first : first + 4]
        if west > east or south > north:
            raise ParameterError(
                f"Box {first // 4 + 1} of 'obstacles.boxes', {list(box)}, must give its low x and y first, "
                "then its high x and y."
            )


def _places_are_pairs(values: Values) -> None:
    for name, least in (("task.waypoints", 1), ("people.stations", 0)):
        count = len(values[name])
        if count < 2 * least or count % 2:
            raise ParameterError(f"'{name}' must be x, y pairs in one list, not {count} numbers.")


# The parameters that can name a plug-in, and the method that its class must then have.
USUAL_REACH, MAX_REACH = 0.4, 1.2  # m of arm that every distance allows for, and the most that anyone has
ROLES = {"controller": "plan", "predictor": "predict", "task.kind": "goal"}

# Of the drone game's cost, by their names in that game. Each multiplies a square, in metres or m/s.
WEIGHTS = {
    name: Parameter(f"weights.{name}", default, f"Cost of {penalised}", "", low, high)
    for name, default, low, high, penalised in (
        ("orbit_radius", 2.75, 0.0, 25.0, "distance from the orbit"),
        ("orbit_speed", 0.2, 0.0, 10.0, "an error in the speed along the orbit"),
        ("orbit_slowness", 9.0, 0.0, 100.0, "being too slow along it, on top of that"),
        ("velocity", 4.0, 0.0, 50.0, "an error in the velocity that any other task asks for"),
        ("smoothness", 4.9, 0.1, 50.0, "a change of command from one step of the plan to the next"),
        ("continuity", 50.0, 0.1, 500.0, "a change from the last tick's command"),
        ("worst_case", 380.0, 0.0, 2000.0, "being within the clearance of the worst case within λ"),
        ("collision", 990.0, 0.0, 10000.0, "being near a predicted person, which rises steeply, so that a "
         "quick pass through someone is never cheaper than a slow one beside them"),
        ("proximity", 1.3, 0.0, 10.0, "being within three clearances of a predicted person, so that the "
         "drone gives way before it has to"),
        ("safety_value", 300.0, 0.0, 2000.0, "too low a safety value, which keeps the drone out of corners"),
        ("fence", 400.0, 0.0, 2000.0, "heading for a rest beyond the fence"),
        ("obstacles", 150.0, 0.0, 1000.0, "being near an obstacle"),
    )
}  # fmt: skip

PILOT = Schema(
    Parameter("lambda", 2.0, "Safety margin λ: bound on each person's squared deviation from the "
              "predicted velocity, summed over the plan", "m²/s²", 0.0, math.inf),
    Parameter("beta", 10.0, "Inverse temperature β of the search", "", 0.01, math.inf),
    Parameter("M", 8, "Outer iterations: robot proposals a tick; under 3 counts as 3, since the first "
              "only chooses where to start", "", 1, 1000),
    Parameter("N", 1, "Inner iterations: human proposals for each robot proposal", "", 1, 100),
    Parameter("seed", 0, "Seed of the search", "", 0, 2**31 - 1),
    Parameter("controller", "mclq", "What chooses the command; all but mclq are baselines for comparison. "
              "It changes only on the ground", choices=("mclq", "cbf", "mppi", "ilq", "none"), plugin=True),
    Parameter("predictor", "constant_velocity", "What predicts each person's path, from which λ is measured. "
              "It changes only on the ground", choices=("constant_velocity", "stations"), plugin=True),
    Parameter("safety_filter", "default", "Whether an unsafe plan is blended with the backup policy; default "
              "does so for mclq alone", choices=("default", "always", "never")),
    Parameter("clearance", 0.95, "Distance to keep, in the plane, from wherever a person may be",
              "m", 0.1, 3.0),
    Parameter("min_clearance", 0.5, "Worst-case distance below which a plan fails the check and the "
              "drone escapes", "m", 0.0, 3.0),
    Parameter("protective_landing", True, "Sink, and if need be set down, before anyone comes within 0.5 m; "
              "with false the drone keeps its height whatever happens"),
    Parameter("task.kind", "orbit", "What the drone does when nobody is in its way",
              choices=("orbit", "waypoints", "hover", "follow"), plugin=True),
    Parameter("task.center", (0.0, 0.0), "Centre of the orbit, and the place to hover", "m", -100.0, 100.0,
              length=2),
    Parameter("task.radius", 1.5, "Radius of the orbit", "m", 0.2, 20.0),
    Parameter("task.speed", 1.0, "Cruise speed; an orbit runs counter-clockwise", "m/s", 0.0, 3.0),
    Parameter("task.height", 1.0, "Height of flight", "m", 0.2, 10.0),
    Parameter("task.waypoints", (1.5, 1.5, -1.5, 1.5, -1.5, -1.5, 1.5, -1.5),
              "Points to visit in a loop: x1, y1, x2, y2, ...", "m", -100.0, 100.0),
    Parameter("drone.max_speed", 1.5, "Largest speed to command", "m/s", 0.1, 3.0),
    Parameter("drone.max_accel", 3.5, "Largest acceleration that the drone reaches", "m/s²", 0.5, 10.0),
    Parameter("drone.lag", 0.23, "Time constant of the drone's velocity loop", "s", 0.05, 1.0),
    Parameter("drone.tilt_lag", 0.2, "Time constant with which the drone's tilt follows that loop",
              "s", 0.02, 1.0),
    Parameter("drone.descent_accel", 4.5, "Largest acceleration downwards, at the least thrust: 3.6 for a "
              "Brushless, and 3 with the thrust upgrade kit", "m/s²", 1.0, 9.0),
    Parameter("latency", 0.04, "Delay of tracking and radio beyond the measured age of a fix",
              "s", 0.0, 0.3),
    Parameter("fence.min", (-3.0, -3.0, 0.0), "Low corner of the box to stay in", "m", -100.0, 100.0,
              length=3),
    Parameter("fence.max", (3.0, 3.0, 2.5), "High corner of the box to stay in", "m", -100.0, 100.0,
              length=3),
    Parameter("obstacles.circles", (), "Round columns to keep out of: x, y, radius, x, y, radius, ...",
              "m", -100.0, 100.0),
    Parameter("obstacles.boxes", (), "Square columns to keep out of: low x, low y, high x, high y, ...; "
              f"with the circles, {MAX_OBSTACLES} at most", "m", -100.0, 100.0),
    Parameter("people.reach", USUAL_REACH, "How far a person's hands may be from their head or trunk, in the "
              "plane; every distance allows for 0.4 m, and grows by the rest", "m", USUAL_REACH, MAX_REACH),
    Parameter("people.stale_speed", 1.0, "How fast a person's margin grows with the age of their last fix",
              "m/s", 0.0, 3.0),
    Parameter("people.forget_after", 10.0, "Time after which a person who is no longer reported has left",
              "s", 0.5, math.inf),
    Parameter("people.stations", (), "Places at which people stop, for the stations predictor: x1, y1, x2, "
              "y2, ...", "m", -100.0, 100.0),
    *WEIGHTS.values(),
    rules=(fence_has_room, obstacles_are_shapes, _places_are_pairs),
)  # fmt: skip

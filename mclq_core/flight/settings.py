"""The pilot's parameters, which are also the planner node's."""

from __future__ import annotations

import math

from mclq_core.flight.room import MAX_OBSTACLES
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


def _waypoints_are_pairs(values: Values) -> None:
    count = len(values["task.waypoints"])
    if count == 0 or count % 2:
        raise ParameterError(f"'task.waypoints' must be x, y pairs in one list, not {count} numbers.")


PILOT = Schema(
    Parameter("lambda", 2.0, "Safety margin λ: bound on each person's squared deviation from the "
              "predicted velocity, summed over the plan", "m²/s²", 0.0, math.inf),
    Parameter("beta", 10.0, "Inverse temperature β of the search", "", 0.01, math.inf),
    Parameter("M", 8, "Outer iterations: robot proposals a tick; under 3 counts as 3, since the first "
              "only chooses where to start", "", 1, 1000),
    Parameter("N", 1, "Inner iterations: human proposals for each robot proposal", "", 1, 100),
    Parameter("seed", 0, "Seed of the search", "", 0, 2**31 - 1),
    Parameter("controller", "mclq", "What chooses the command; all but mclq are baselines for comparison. "
              "It changes only on the ground", choices=("mclq", "cbf", "mppi", "ilq", "none")),
    Parameter("clearance", 0.95, "Distance to keep, in the plane, from wherever a person may be",
              "m", 0.1, 3.0),
    Parameter("min_clearance", 0.5, "Worst-case distance below which a plan fails the check and the "
              "drone escapes", "m", 0.0, 3.0),
    Parameter("protective_landing", True, "Sink, and if need be set down, before anyone comes within 0.5 m; "
              "with false the drone keeps its height whatever happens"),
    Parameter("task.kind", "orbit", "What the drone does when nobody is in its way",
              choices=("orbit", "waypoints", "hover", "follow")),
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
    Parameter("people.stale_speed", 1.0, "How fast a person's margin grows with the age of their last fix",
              "m/s", 0.0, 3.0),
    Parameter("people.forget_after", 10.0, "Time after which a person who is no longer reported has left",
              "s", 0.5, math.inf),
    rules=(fence_has_room, obstacles_are_shapes, _waypoints_are_pairs),
)  # fmt: skip

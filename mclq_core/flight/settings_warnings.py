"""Settings that are allowed, but are unlikely to be what was meant."""

from __future__ import annotations

import numpy as np

from mclq_core.flight.model.room import Room
from mclq_core.parameters import Values, is_plugin


def settings_warnings(values: Values) -> list[str]:
    """A warning for each part of the pilot's `values` that is at odds with the rest, with its fix."""
    room, found = Room.of(values), []
    for name, (x, y), radius, fix in _task_circles(values):
        if (np.subtract((x, y), radius) < room.low).any() or (np.add((x, y), radius) > room.high).any():
            found.append(f"{name} lies outside the fence. Change {fix}, or the fence.")
        # A circle meets an obstacle when its radius lies between the nearest and the furthest point of that.
        far_corner = np.maximum(abs(room.obstacles[:, :2] - (x, y)), abs(room.obstacles[:, 2:4] - (x, y)))
        met = (room.obstacle_gaps((x, y)) <= radius) & (
            radius <= np.hypot(*far_corner.T) + room.obstacles[:, 4]
        )
        for obstacle in np.flatnonzero(met):
            found.append(f"{name} lies inside {room.names[obstacle]}. Change {fix}, or the obstacle.")
    if values["min_clearance"] > values["clearance"]:
        found.append(
            f"'min_clearance' ({values['min_clearance']:g} m) is above 'clearance' "
            f"({values['clearance']:g} m), which then counts in its place. Lower it, or raise 'clearance'."
        )
    if values["task.speed"] > values["drone.max_speed"] and values["task.kind"] != "follow":
        found.append(
            f"'task.speed' ({values['task.speed']:g} m/s) is above 'drone.max_speed' "
            f"({values['drone.max_speed']:g} m/s), which then counts in its place."
        )
    if is_plugin(values["controller"]) and values["safety_filter"] == "default":
        found.append(
            f"The controller {values['controller']} flies without the safety filter. "
            "Set 'safety_filter' to always, or to never if that is meant."
        )
    if values["people.stations"] and values["predictor"] == "constant_velocity":
        found.append("'people.stations' has no effect unless 'predictor' is stations.")
    return found


def _task_circles(values: Values) -> list[tuple[str, tuple[float, float], float, str]]:
    """Each part of the task: its name, its centre and radius, and the parameters that place it."""
    centre = values["task.center"]
    if values["task.kind"] == "hover":
        return [("The place to hover, ({:g}, {:g}),".format(*centre), centre, 0.0, "'task.center'")]
    if values["task.kind"] == "orbit":
        return [("Part of the orbit", centre, values["task.radius"], "'task.center' or 'task.radius'")]
    points = np.reshape(values["task.waypoints"] if values["task.kind"] == "waypoints" else (), (-1, 2))
    return [
        (f"Waypoint {number}, ({x:g}, {y:g}),", (x, y), 0.0, "'task.waypoints'")
        for number, (x, y) in enumerate(points, 1)
    ]

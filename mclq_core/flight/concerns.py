"""Settings that are allowed, but are unlikely to be what was meant."""

from __future__ import annotations

import numpy as np

from mclq_core.flight.room import Room
from mclq_core.parameters import Values


def concerns(values: Values) -> list[str]:
    """A warning for each part of the pilot's `values` that is at odds with the rest, with its fix."""
    room, found = Room.of(values), []
    for name, places, fix in _task_places(values):
        if ((places < room.low) | (places > room.high)).any():
            found.append(f"{name} lies outside the fence. Change {fix}, or the fence.")
        for obstacle in np.flatnonzero((room.obstacle_gaps(places) <= 0).any(axis=0)):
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
    return found


def _task_places(values: Values) -> list[tuple[str, np.ndarray, str]]:
    """The name of each part of the task, its points, and the parameters that place it."""
    centre = np.array([values["task.center"]])
    if values["task.kind"] == "hover":
        return [("The place to hover, ({:g}, {:g}),".format(*centre[0]), centre, "'task.center'")]
    if values["task.kind"] == "orbit":
        angles = np.linspace(0, 2 * np.pi, 1440, endpoint=False)
        ring = centre + values["task.radius"] * np.c_[np.cos(angles), np.sin(angles)]
        return [("Part of the orbit", ring, "'task.center' or 'task.radius'")]
    points = np.reshape(values["task.waypoints"] if values["task.kind"] == "waypoints" else (), (-1, 2))
    return [
        (f"Waypoint {number}, ({x:g}, {y:g}),", np.array([[x, y]]), "'task.waypoints'")
        for number, (x, y) in enumerate(points, 1)
    ]

"""What the page draws, from the newest messages. Times are those of a steady clock."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mclq_core.flight.command import notice
from mclq_ros.recordings.bags.plans import state_of

STALE_AFTER = 0.3  # s, for a person's fix, a plan and the drone's position
SILENT_AFTER = 1.0  # s, for the bridge

Heard = Mapping[str, tuple[float, Any]]  # by topic: when its newest message came, and that message


def picture(now: float, heard: Heard) -> dict[str, Any]:
    """One frame, ready for strict JSON. What is too old to be true is left out, or marked."""

    def fresh(topic: str, seconds: float) -> Any:
        when, message = heard.get(topic, (-math.inf, None))
        return message if now - when <= seconds else None

    status, pose, plan = (
        fresh("flight_status", SILENT_AFTER),
        fresh("drone/pose", STALE_AFTER),
        fresh("plan", STALE_AFTER),
    )
    when, crowd = heard.get("people", (now, None))
    placed, last_pose = heard.get("drone/pose", (now, None))
    return {
        "time": now,
        "bridge": status
        and {
            "state": status.state,
            "reason": status.reason,
            "blockers": list(status.blockers),
            "battery": status.battery if 0 < status.battery < math.inf else None,
            "stopSocketProblem": status.stop_socket_problem,
        },
        "drone": pose and _place(pose.pose.position),
        "lostDrone": None
        if pose or not last_pose
        else {"place": _place(last_pose.pose.position), "seconds": now - placed},
        "people": [
            {
                "name": person.name,
                "place": _place(person.position) if math.isfinite(person.age) else None,
                "limbs": [_place(limb) for limb in person.limbs] if math.isfinite(person.age) else [],
                "stale": not person.age + now - when <= STALE_AFTER,
            }
            for person in (crowd.people if crowd else ())
        ],
        "plan": plan and _plan(plan),
    }


def _place(point: Any) -> list[float] | None:
    place = [round(value, 3) for value in (point.x, point.y, point.z)]
    return place if all(map(math.isfinite, place)) else None


def _plan(plan: Any) -> dict[str, Any] | None:
    points, count = len(plan.path) // 2, len(plan.names)
    shapes = [(points, 2), (count, points, 2), (count, points, 2), (count, points)]
    parts = [np.asarray(part, dtype=float) for part in (plan.path, plan.predicted, plan.worst, plan.margin)]
    if not points or any(part.size != math.prod(shape) for part, shape in zip(parts, shapes, strict=True)):
        return None
    path, *people = (
        np.nan_to_num(part.reshape(shape), posinf=1e4, neginf=-1e4)[every_other].round(2).tolist()
        for part, shape, every_other in zip(parts, shapes, [np.s_[::2], *[np.s_[:, ::2]] * 3], strict=True)
    )
    used = {"lambda": plan.used_lambda, "clearance": plan.used_clearance}
    return {
        "status": plan.status,
        "state": state_of(plan),
        "used": {name: value if math.isfinite(value) else None for name, value in used.items()},
        "notice": notice(plan),
        "path": path,
        "people": [{"predicted": p, "worst": w, "margin": m} for p, w, m in zip(*people, strict=True)],
    }

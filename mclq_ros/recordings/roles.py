"""A guess at who is who among all the bodies of a recording, which `mclq inspect` offers to the user."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from mclq_core.evaluation.resample import resample, seconds_seen
from mclq_ros.recordings import names
from mclq_ros.recordings.bags.files import listing
from mclq_ros.recordings.contents import Trajectory
from mclq_ros.recordings.markers import ONE_HEAD, ONE_PERSON, best_marker, one_for_each_hand, wearers
from mclq_ros.recordings.recording import Recording

_FIXED = 0.1  # m within which a body is furniture
_COMPARED = 200  # poses
_MATCH = 0.3  # m, and as a share of the walk's size: how far two systems may differ on one walk


@dataclass
class Roles:
    people: list[Trajectory]
    drone: Trajectory | None
    reasons: list[str] = field(default_factory=list)  # what became of the other bodies
    hands: dict[Trajectory, list[Trajectory]] = field(default_factory=dict)  # of the people who have any

    def source(self, person: Trajectory) -> str:
        """What --person takes to choose them with their hands."""
        return "+".join([person.source, *([h.source for h in self.hands.get(person, ())] or person.hands)])

    def leave_out(self, bodies: list[Trajectory], why: str) -> None:
        if bodies:
            self.people = [body for body in self.people if body not in bodies]
            self.reasons.append(f"Left out, {why}: {listing((body.name for body in bodies), 5)}.")


def likely_roles(recording: Recording) -> Roles:
    """Each person once, and the drone, in one frame. Where there is no person, another body stands in."""
    bodies = [body for body in recording.bodies if not body.problem]
    named = [body for body in bodies if body.name == recording.drone_name]
    drones = named + [body for body in bodies if names.is_drone(body.name) and body not in named]
    ghosts = [body for body in bodies if body.is_ghost]
    flown = sorted((body for body in drones if body not in ghosts), key=lambda b: (b not in named, _fixed(b)))
    roles = Roles([body for body in bodies if body not in flown[:1]], next(iter(flown), None))
    roles.leave_out(ghosts, "as never seen")
    roles.leave_out(flown[1:], "as a further drone")
    roles.leave_out(_robots(roles.people), "as a robot or a part of one")
    if not all(map(_fixed, roles.people)):
        roles.leave_out(_furniture(roles.people), "for never moving")
    hands = [body for body in roles.people if _wearer(body, roles.people)]
    _one_body_each(roles, hands)
    _share_out(roles, hands)
    if not roles.people and bodies:
        stand_in = min(bodies, key=lambda body: (body in ghosts, _fixed(body), body is roles.drone))
        roles = Roles([stand_in], None if stand_in is roles.drone else roles.drone)
        roles.reasons.append(f"No body looks like a person, so '{stand_in.name}' stands in for one.")
    _one_frame(roles)
    return roles


def _fixed(body: Trajectory) -> bool:
    return bool(np.ptp(body.positions, axis=0).max() <= _FIXED)


def _furniture(bodies: list[Trajectory]) -> list[Trajectory]:
    """What never moves, unless it is a part of someone who stands and moves a hand."""
    moving = [body for body in bodies if names.which_hand(body.name) and not _fixed(body)]

    def is_standing(body: Trajectory) -> bool:
        is_worn = names.body_part(body.name) != names.UNKNOWN or names.which_hand(body.name)
        return bool(is_worn) and any(_stay_within(hand, body, ONE_PERSON) for hand in moving)

    return [body for body in bodies if _fixed(body) and not is_standing(body)]


def _robots(bodies: list[Trajectory]) -> list[Trajectory]:
    """What is named like a robot or reports others in its own frame, and what rides on that."""
    unsure = [body for body in bodies if not names.is_person(body.source)]
    sensing = {(frame, body.topic) for body in bodies for frame in body.frames}
    robots = [
        body
        for body in unsure
        if names.is_robot(body.name)
        or any(frame == body.name and topic != body.topic for frame, topic in sensing)
    ]
    return [body for body in unsure if body in robots or any(_rides_on(body, robot) for robot in robots)]


def _rides_on(body: Trajectory, robot: Trajectory) -> bool:
    if body.topic == robot.topic and robot.name in body.frames:  # a joint, on /tf
        return _stay_within(body, robot, ONE_PERSON)
    if body.topic == robot.topic:
        return False
    # Another account of the robot. Someone who carries a camera is not at its height.
    above = np.median(body.positions[:, 2]) - np.median(robot.positions[:, 2])
    return abs(above) < ONE_HEAD and _stay_within(body, robot, ONE_HEAD)


def _wearer(hand: Trajectory, bodies: list[Trajectory]) -> Trajectory | None:
    """For a body that is named for a hand, the nearest other kind of body that it stays within reach of."""
    if not names.which_hand(hand.name):
        return None
    others = (body for body in bodies if not names.which_hand(body.name) and body.frame == hand.frame)
    near = [body for body in others if _stay_within(hand, body, ONE_PERSON)]
    return min(near, key=lambda body: _apart(hand, body)[0], default=None)


def _share_out(roles: Roles, hands: list[Trajectory]) -> None:
    owners = {hand: _wearer(hand, roles.people) for hand in hands}
    for person in roles.people:
        roles.hands[person] = one_for_each_hand([hand for hand in hands if owners[hand] is person])
        if taken := listing(hand.name for hand in roles.hands[person]):
            roles.reasons.append(f"Taken as the hands of '{person.name}': {taken}.")
    spare = [hand for hand in hands if not any(hand in taken for taken in roles.hands.values())]
    roles.leave_out(spare, "as a further marker on a hand, or as nobody's")


def _one_body_each(roles: Roles, hands: list[Trajectory]) -> None:
    """Leaves one body of each person, and none of the `hands`."""
    groups = wearers([body for body in roles.people if body.is_marker])
    roles.people = [body for body in roles.people if body not in hands]
    for chosen, group in groups.items():
        if worn := [marker for marker in group if marker not in hands]:
            best = chosen if chosen in worn else best_marker(worn)
            roles.leave_out([marker for marker in worn if marker is not best], f"as worn with '{best.name}'")
    accounts: dict[Trajectory, list[Trajectory]] = {}
    for body in sorted((body for body in roles.people if not body.is_marker), key=_preference):
        accounts.setdefault(next((kept for kept in accounts if _one_walker(body, kept)), body), []).append(
            body
        )
    for kept, (_, *others) in accounts.items():
        roles.leave_out(others, f"as the same person as '{kept.name}'")
    for one, other in combinations(accounts, 2):
        if _system(one) != _system(other) and _walk_alike(one, other):
            roles.reasons.append(
                f"'{one.name}' and '{other.name}' walk the same path in different places. If they are one "
                "person in two tracking systems, keep only one."
            )


def _preference(body: Trajectory) -> tuple[object, ...]:
    """One that names its frame, is no limb and is seen for longest; then `person_1` before `face_1`."""
    part, seconds = names.body_part(body.name), round(float(seconds_seen(body.times)[-1]))
    return not body.frame, part == names.LIMB, -seconds, "person" not in body.name.lower(), part


def _system(body: Trajectory) -> str:
    return body.topic.strip("/").partition("/")[0]


def _one_walker(body: Trajectory, kept: Trajectory) -> bool:
    if body.frame != kept.frame and _walk_alike(body, kept):
        return True
    # The entries of one list or table are meant to be different people, however close they come.
    if body.name.isdecimal() and body.topic == kept.topic:
        return False
    return _stay_within(body, kept, ONE_PERSON if names.body_part(body.name) == names.LIMB else ONE_HEAD)


def _paired(body: Trajectory, other: Trajectory) -> tuple[np.ndarray, np.ndarray] | None:
    """Both in the plane at the times of `body`. None unless `other` is seen at most of those."""
    if body.times[0] > other.times[-1] or other.times[0] > body.times[-1]:
        return None
    rows = body.rows[:: max(1, len(body.rows) // _COMPARED)]
    there = resample(other.rows, rows[:, 0])
    seen = np.isfinite(there[:, 0])
    return (rows[seen, 1:3], there[seen]) if seen.mean() > 0.5 else None


def _apart(body: Trajectory, other: Trajectory) -> np.ndarray:
    """Their usual distance in the plane, and the furthest but for a tenth of the time."""
    pair = _paired(body, other)
    return np.percentile(np.linalg.norm(pair[0] - pair[1], axis=1), [50, 90]) if pair else np.full(2, np.inf)


def _stay_within(body: Trajectory, other: Trajectory, metres: float) -> bool:
    usual, furthest = _apart(body, other)
    return bool(usual < metres and furthest < ONE_PERSON)


def _walk_alike(body: Trajectory, other: Trajectory) -> bool:
    """Whether one path, turned and shifted, is the other. Any two straight walks would pass for one."""
    if not (pair := _paired(body, other)):
        return False
    one, two = (path - path.mean(axis=0) for path in pair)
    spreads = np.linalg.svd(one, compute_uv=False) / np.sqrt(len(one))
    left, _, right = np.linalg.svd(one.T @ two)  # the orthogonal Procrustes problem
    miss = np.median(np.linalg.norm(one @ left @ right - two, axis=1))
    return bool(spreads[-1] > _MATCH and miss < _MATCH * min(1.0, spreads[0]))


def _one_frame(roles: Roles) -> None:
    """`replay` refuses bodies in frames that nothing joins, so keep to the frame that has most people."""
    frames = [body.frame for body in roles.people if body.frame]
    if not frames:
        return
    room = max(frames, key=frames.count)
    bodies = [*roles.people, roles.drone] if roles.drone else roles.people
    elsewhere = [body for body in bodies if body.frame not in ("", room)]
    roles.leave_out(elsewhere, f"as not in the frame '{room}'")
    roles.drone = None if roles.drone in elsewhere else roles.drone

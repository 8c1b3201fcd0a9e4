"""Which bodies of a bag are the people, and which is the drone."""

from __future__ import annotations

from collections.abc import Sequence

from mclq_ros.recordings.bags.files import absolute, listing
from mclq_ros.recordings.bags.poses import READERS, TF_TYPES, UNNAMED_TYPES, Body, Survey

_NAMED_TYPES = [kind for kind in READERS if kind not in UNNAMED_TYPES]


def choose(survey: Survey, people: Sequence[str], drone: str | None) -> tuple[list[Body], Body | None]:
    """Resolve each SOURCE: a topic, a frame or body name, or TOPIC:NAME. Our own bags need none."""
    bag = survey.bag
    if not bag.of_type(*READERS):
        raise ValueError(_without_poses(survey))
    own_people = [topic for topic in bag.of_type("People") if topic.endswith("/people")]
    if len(own_people) == 1:
        own_drone = own_people[0].removesuffix("people") + "drone/pose"
        people = people or own_people
        drone = drone or (own_drone if own_drone in bag.topics else None)
    named = {absolute(source.partition(":")[0]) for source in [*people, drone or ""]}
    survey.bodies(named.intersection(bag.of_type(*READERS)))  # in one pass over the bag
    flown = _only(drone, _matches(survey, drone), "--drone") if drone else None
    chosen: list[Body] = []
    for source in people:
        matches = _matches(survey, source)
        others = [body for body in matches if not _same(body, flown)]
        if matches and not others:
            raise ValueError(f"'{source}' cannot be both a person and the drone.")
        everyone = absolute(source) in bag.of_type("People")
        chosen += others if everyone else [_only(source, others, "--person")]
    return list(dict.fromkeys(chosen)) if people else [_only_person(survey, flown)], flown


def _matches(survey: Survey, source: str) -> list[Body]:
    bag = survey.bag
    topic, _, name = source.partition(":")
    if absolute(topic) in bag.of_type(*READERS):
        bodies = survey.bodies([absolute(topic)])
        found = [body for body in bodies if not name or body.name == name.lstrip("/")]
        if found or not name:
            return found
    for kind in _NAMED_TYPES:
        if found := [body for body in survey.bodies(bag.of_type(kind)) if body.name == source.lstrip("/")]:
            return [body for body in found if not body.static] or found
    # Motion capture drivers put the body's name in the topic: /vrpn/ann/pose.
    if topics := [name for name in bag.of_type(*READERS) if f"/{source.strip('/')}/" in f"{name}/"]:
        return survey.bodies(topics)
    if absolute(source) in bag.topics:
        cause = f"{absolute(source)} is a {bag.topics[absolute(source)].type}, which holds no pose"
    else:
        cause = f"The bag has no poses of a topic, frame or body '{source}'"
    raise ValueError(f"{cause}. It has: {_describe(_candidates(survey))}.{_notes(survey)}")


def _only(source: str, bodies: list[Body], flag: str) -> Body:
    if not bodies:
        raise ValueError(f"No pose can be read from '{source}': it is empty or damaged. Choose another.")
    if len(bodies) > 1:
        raise ValueError(f"{flag} {source} is ambiguous. Choose from: {_describe(bodies)}.")
    return bodies[0]


def _only_person(survey: Survey, flown: Body | None) -> Body:
    found = [body for body in _candidates(survey) if not body.static and not _same(body, flown)]
    if not found:
        what = "only the drone's poses" if flown else "no moving pose that can be read"
        raise ValueError(f"{survey.bag.path} holds {what}, and a person's are needed.{_notes(survey)}")
    if not all(_same(body, found[0]) for body in found):
        raise ValueError(
            f"{survey.bag.path} holds several bodies. Say who is who with --person SOURCE (repeatable) "
            f"and --drone SOURCE. It has: {_describe(found)}."
        )
    return _only(found[0].label, _matches(survey, found[0].label), "--person")


def _same(one: Body, other: Body | None) -> bool:
    """Whether they are one body, perhaps published in two ways, as on /tf and /poses."""
    if other is None or one.name != other.name:
        return False
    return one.topic == other.topic or (bool(one.name) and (one.type != other.type or one.type in TF_TYPES))


def _candidates(survey: Survey) -> list[Body]:
    """Every body, best type first. A topic that names no body is listed from the index, undecoded."""
    bag = survey.bag
    named = survey.bodies([topic for kind in _NAMED_TYPES for topic in bag.of_type(kind)])
    return named + [Body(topic, "", "", bag.topics[topic].count) for topic in bag.of_type(*UNNAMED_TYPES)]


def _describe(bodies: list[Body]) -> str:
    return listing((f"{body.label} ({body.count:,} poses)" for body in bodies), 40) or "none"


def _without_poses(survey: Survey) -> str:
    bag = survey.bag
    if not bag.topics:
        return f"{bag.path} holds no messages: nothing was recorded.{_notes(survey)}"
    topics = listing(f"{name} ({topic.count:,} {topic.type})" for name, topic in sorted(bag.topics.items()))
    return (
        f"{bag.path} holds {sum(topic.count for topic in bag.topics.values()):,} messages but no poses: "
        f"{topics}. Record PoseStamped, PoseWithCovarianceStamped, TransformStamped, Odometry, /tf or "
        f"NamedPoseArray.{_notes(survey)}"
    )


def _notes(survey: Survey) -> str:
    return "".join(f" {note}" for note in survey.bag.notes)

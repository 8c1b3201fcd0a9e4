"""Which bodies of a bag are the people, and which is the drone."""

from __future__ import annotations

import numpy as np

from mclq_ros.recordings.bags.bag import Bag
from mclq_ros.recordings.bags.files import absolute, listing
from mclq_ros.recordings.bags.poses import TF_TYPES, Body, Survey
from mclq_ros.recordings.contents import Request

Wearer = tuple[str, list[Body]]  # the name that the user gave a person, if any; their head, and their limbs

_TOGETHER = 0.02  # m between two accounts of one body


def own_topics(bag: Bag) -> list[str]:
    """The people's topic and any drone's, if the bag is one of ours."""
    people = [topic for topic in bag.of_type("People") if topic.endswith("/people")]
    people = [topic for topic in people if bag.topics[topic].type.startswith("mclq_ros/")]
    if len(people) != 1:
        return []
    return [
        topic for topic in (people[0], people[0].removesuffix("people") + "drone/pose") if topic in bag.topics
    ]


def choose(survey: Survey, request: Request) -> tuple[list[Wearer], Body | None]:
    """Resolve each SOURCE: a topic, a frame or body name, or TOPIC:NAME. Our own bags need none."""
    bag, ours = survey.bag, own_topics(survey.bag)
    if not survey.topics:
        raise ValueError(_without_poses(survey))
    people = request.wearers(lambda source: _lookup(survey, source) is not None)
    if ours and not people and request.people is not None:
        people = [("", ours[:1])]
    drone = request.drone or "".join(ours[1:])
    sources = [source for _, worn in people for source in worn]
    named = {absolute(source.partition(":")[0]) for source in [*sources, drone]}
    survey.bodies(named.intersection(survey.topics))  # in one pass over the bag
    flown = _only(drone, _matches(survey, drone), "--drone") if drone else None
    if request.people is None:
        return [], flown or _only(str(bag.path), _distinct(survey, None), "--drone")
    chosen: list[Wearer] = []
    for name, worn in people:
        matches = [_besides(flown, source, _matches(survey, source)) for source in worn]
        topic = absolute(worn[0]) if len(worn) == 1 and not name else ""
        if topic in ours[:1] or (topic in _crowds(survey) and matches[0]):
            chosen += [("", [body]) for body in matches[0]]
        else:
            chosen.append((name, [_only(*each, "--person") for each in zip(worn, matches, strict=True)]))
    if not people:
        chosen = [("", [body]) for body in _unasked(survey, flown, request.every_body)]
    chosen = [person for at, person in enumerate(chosen) if person not in chosen[:at]]
    return _with_listed_limbs(survey, chosen), flown


def _besides(flown: Body | None, source: str, matches: list[Body]) -> list[Body]:
    others = [body for body in matches if not _same(body, flown)]
    if matches and not others:
        raise ValueError(f"'{source}' cannot be both a person and the drone.")
    return others


def _with_listed_limbs(survey: Survey, chosen: list[Wearer]) -> list[Wearer]:
    """A person on a topic of our People brings their limbs, which are then no people of their own."""
    people: list[Wearer] = []
    for name, (head, *limbs) in sorted(chosen, key=lambda person: bool(person[1][0].wearer)):  # heads first
        if head.wearer and any(head in worn for _, worn in people):
            continue
        if head.wearer:
            head.defects.append(f"it stands for {head.wearer}, whose head was never seen or was not chosen")
        listed = (body for body in survey.bodies([head.topic]) if body.wearer and body is not head)
        own = [body for body in listed if body.wearer == (head.wearer or head.name)]
        people.append((name, [head, *(limbs or sorted(own, key=lambda limb: limb.name))]))
    return people


def _crowds(survey: Survey) -> list[str]:
    """The topics that stand for everyone on them."""
    return [*survey.bag.of_type("People"), *survey.lists]


def _lookup(survey: Survey, source: str) -> list[Body] | None:
    """None if the bag has no such source."""
    bag = survey.bag
    topic, _, name = source.partition(":")
    if absolute(topic) in survey.topics:
        bodies = survey.bodies([absolute(topic)])
        found = [body for body in bodies if not name or body.name == name.lstrip("/")]
        if found or not name:
            return found
    for kind in dict.fromkeys(bag.topics[each].type for each in survey.topics if survey.has_names(each)):
        bodies = survey.bodies([each for each in survey.topics if bag.topics[each].type == kind])
        if found := [body for body in bodies if body.name == source.lstrip("/")]:
            return [body for body in found if not body.static] or found
    # Motion capture drivers put the body's name in the topic: /vrpn/ann/pose.
    if topics := [name for name in survey.topics if f"/{source.strip('/')}/" in f"{name}/"]:
        return survey.bodies([name for name in topics if survey.is_tracking(name)] or topics)
    return None


def _matches(survey: Survey, source: str) -> list[Body]:
    if (found := _lookup(survey, source)) is not None:
        return found
    bag = survey.bag
    if absolute(source) in bag.topics:
        cause = f"{absolute(source)} is a {bag.topics[absolute(source)].type}, which holds no pose"
    else:
        cause = f"The bag has no poses of a topic, frame or body '{source}'"
    raise ValueError(f"{cause}. It has: {_describe(survey.bodies(survey.topics))}.{_notes(survey)}")


def _only(source: str, bodies: list[Body], flag: str) -> Body:
    if not bodies:
        raise ValueError(f"No pose can be read from '{source}': it is empty or damaged. Choose another.")
    if len(bodies) > 1:
        raise ValueError(f"{flag} {source} is ambiguous. Choose from: {_describe(bodies)}.")
    return bodies[0]


def _unasked(survey: Survey, flown: Body | None, every_body: bool) -> list[Body]:
    """The people, where nobody was named: the one body there is, or those of the one list."""
    found = _distinct(survey, flown)
    if not found and not (flown and every_body):
        what = "only the drone's poses" if flown else "no moving pose that can be read"
        raise ValueError(f"{survey.bag.path} holds {what}, and a person's are needed.{_notes(survey)}")
    if len(found) > 1 and not every_body:
        if {body.topic for body in found} != {found[0].topic} or found[0].topic not in _crowds(survey):
            bodies = [
                body for body in survey.bodies(survey.topics) if not body.static and not _same(body, flown)
            ]
            raise ValueError(
                f"{survey.bag.path} holds several bodies. Say who is who with --person SOURCE (repeatable) "
                f"and --drone SOURCE. It has: {_describe(bodies)}."
            )
        survey.bag.notes.append(
            f"Every body on {found[0].topic} was taken as a person. Choose with --person."
        )
    return found


def _distinct(survey: Survey, flown: Body | None) -> list[Body]:
    """Each moving body but the drone once, from its best source. Lone points count if nothing else does."""
    tracking = [topic for topic in survey.topics if survey.is_tracking(topic)]
    others = [topic for topic in survey.topics if topic not in tracking]
    found: list[Body] = []
    for topics in tracking, others:
        # A list of the driver's own says more about its bodies than their frames on /tf do.
        for body in sorted(survey.bodies(topics), key=lambda body: body.topic not in survey.lists):
            if not body.static and not any(
                _same(body, one) or coincide(body, one) for one in [flown, *found]
            ):
                found.append(body)
        if found and others and topics is tracking:
            survey.bag.notes.append(
                f"There are positions on {listing(others, 5)} too, which --person can name."
            )
        if found:
            break
    return found


def _same(one: Body, other: Body | None) -> bool:
    """Whether they are one body by name, perhaps published in two ways, as on /tf and /poses."""
    if other is None or one.name != other.name:
        return False
    is_named = bool(one.name) and not one.name.isdecimal()
    return one.topic == other.topic or (is_named and (one.type != other.type or one.type in TF_TYPES))


def coincide(one: Body, other: Body | None) -> bool:
    """Whether two topics have a body in the same places at the same times, whatever they call it."""
    if other is None or one.topic == other.topic or not one.values or not other.values:
        return False
    rows, others = one.rows(), other.rows()
    rows, others = rows[:: max(1, len(rows) // 200)], others[np.isfinite(others[:, 2])]
    rows = rows[np.isfinite(rows[:, 2]) & rows[:, 2:5].any(axis=1)]
    if not len(rows) or not len(others):
        return False
    there = np.transpose([np.interp(rows[:, 0], others[:, 0], others[:, axis]) for axis in (2, 3, 4)])
    return bool(np.percentile(np.linalg.norm(rows[:, 2:5] - there, axis=1), 80) < _TOGETHER)


def _describe(bodies: list[Body]) -> str:
    return listing((f"{body.label} ({body.count:,} poses)" for body in bodies), 40) or "none"


def _without_poses(survey: Survey) -> str:
    bag = survey.bag
    if not bag.topics:
        return f"{bag.path} holds no messages: nothing was recorded.{_notes(survey)}"
    topics = listing(f"{name} ({topic.count:,} {topic.type})" for name, topic in sorted(bag.topics.items()))
    return (
        f"{bag.path} holds {sum(topic.count for topic in bag.topics.values()):,} messages but no poses: "
        f"{topics}. Record a type that has a position, such as PoseStamped or /tf; a driver's own type "
        f"needs its definition in the bag, as MCAP has it.{_notes(survey)}"
    )


def _notes(survey: Survey) -> str:
    return "".join(f" {note}" for note in survey.bag.notes)

"""A bag as the bodies that were asked for, in one frame and on one clock."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path

import numpy as np

from mclq_ros.recordings.bags.bag import Bag
from mclq_ros.recordings.bags.flight_log import FlightLog, read_flight_log
from mclq_ros.recordings.bags.frames import Route, compose, disagreement, inverted, read_tree, route_to_room
from mclq_ros.recordings.bags.poses import Body, Survey
from mclq_ros.recordings.bags.sources import choose, own_topics
from mclq_ros.recordings.bags.stamps import Clock
from mclq_ros.recordings.bags.stand_ins import fill_dropouts
from mclq_ros.recordings.contents import Contents, Request, Trajectory, as_people
from mclq_ros.tracking.plausible import UNITS

_DRIVER_WORDS = re.compile(r"pose\w*|odom\w*|position|point|transform|\w*(mocap|vrpn|_node)\w*")


def read_bag(path: Path, request: Request, progress: bool) -> tuple[Contents, FlightLog]:
    with Bag(path, progress=progress) as bag:
        for option, value in ("--rate", request.rate), ("--columns", request.columns):
            if value:
                bag.notes.append(f"{option} does not apply to a bag.")
        survey = Survey(bag)
        people, drone = choose(survey, request)
        bodies = list(dict.fromkeys(filter(None, [*(body for _, worn in people for body in worn), drone])))
        if not bodies:
            raise ValueError(f"Nobody was ever tracked in {bag.path}, and it has no pose of the drone.")
        found = dict(zip(bodies, _trajectories(survey, bodies, request), strict=True))
        flown = found[drone] if drone else None
        kinds = dict.fromkeys(bag.topics[body.topic].type for body in bodies)
        contents = Contents(
            f"bag of {', '.join(kinds)}",
            as_people([(name, [found[body] for body in worn]) for name, worn in people], flown),
            flown,
            notes=bag.notes,
        )
        log = read_flight_log(bag)
        fill_dropouts(bag, contents, log)
        ends = [each.times[[0, -1]] for each in found.values() if len(each.rows)]
        contents.seconds = float(np.ptp(ends)) if ends else 0.0
        return contents, log


def _trajectories(survey: Survey, bodies: list[Body], request: Request) -> list[Trajectory]:
    only_shown = request.every_body and not request.people
    routes, problems = _routes(survey, bodies, only_shown)
    uses = Counter(link for route in routes for link in route.links)
    survey.keep_only(uses)
    clock, timed, found = Clock(), {}, []
    for name, route in zip(_names(bodies, request), routes, strict=True):
        if all(link.static for link in route.links):
            raise ValueError(
                f"{route.body.label} is a static frame, which has no times. Choose one that moves."
            )
        for link in route.links:
            if link not in timed:
                timed[link] = link.rows()[-1:, 1:].copy() if link.static else clock.timed(link)
                link.values = None
        found.append(_in_the_room(survey, name, route, timed))
        found[-1].problem = problems.get(route.body, "")
        if not len(found[-1].rows) and all(len(timed[link]) for link in route.links):
            problem = f"The transforms that lead to {name} were never published at the same time."
            if not only_shown:
                raise ValueError(problem)
            survey.bag.notes.append(problem)
        for link in route.links:
            uses[link] -= 1
            if not uses[link]:
                del timed[link]
    return found


def _in_the_room(survey: Survey, name: str, route: Route, timed: dict[Body, np.ndarray]) -> Trajectory:
    body, *above = route.links
    is_ours = body.topic in own_topics(survey.bag)
    own, unit = timed[body], "m" if is_ours else survey.unit(body.topic)
    if unit and above:  # transforms are in metres
        own, unit = np.c_[own[:, 0], own[:, 1:] * UNITS[unit]], "m"
    links = [own, *(timed[link] for link in route.up), *(inverted(timed[link]) for link in route.down)]
    rows = compose(links) if all(map(len, links)) else np.zeros((0, 4))
    samples = max(link.count for link in route.links if not link.static) if body.static else body.count
    defects = [*body.defects, *(f"in {link.label}, {text}" for link in above for text in link.defects)]
    if (unplaced := len(own) - len(rows)) > 0 and not body.static:
        defects.append(f"{unplaced:,} poses have no transform to '{route.frames[-1]}', and were left out")
        samples -= unplaced
    return Trajectory(
        name,
        body.label,
        rows.copy(),
        samples,
        unit,
        body.topic,
        is_marker=survey.lists_markers(body.topic),
        is_gated=is_ours,
        defects=defects,
        thinned=body.thinned,
        frames=route.frames,
    )


def _routes(survey: Survey, bodies: list[Body], only_shown: bool) -> tuple[list[Route], dict[Body, str]]:
    """Each body's way to the room. Bodies that are `only_shown` may have a problem in place of one."""
    ours, notes = own_topics(survey.bag), survey.bag.notes
    # Our own bags are in the flight frame, in which their fence is given.
    needs_tf = any(any(body.frames) and body.topic not in ours for body in bodies)
    tree = read_tree(survey) if needs_tf else {}
    routes, problems = [], {}
    for body in bodies:
        try:
            routes.append(route_to_room(body, tree))
        except ValueError as error:
            if not only_shown:
                raise
            routes.append(Route(body, [], [], ()))
            problems[body] = str(error)
    notes += dict.fromkeys(problems.values())
    if problem := disagreement(routes):
        if not only_shown:
            raise ValueError(problem)
        notes.append(f"{problem} Each body is shown in its own frame.")
    carried = (
        route for route in routes if len(route.frames) > 1 and route.body.topic not in survey.tf_topics
    )
    notes += dict.fromkeys(
        f"{route.body.topic} was carried from '{route.frames[0]}' to '{route.frames[-1]}' by the bag's tf."
        for route in carried
    )
    return routes, problems


def _names(bodies: list[Body], request: Request) -> list[str]:
    """The shortest names that tell the bodies apart, and as the user gave them where that is clear."""
    sources = (source for text in request.people or () for source in re.split("[=+]", text))
    typed = {source.lstrip("/") for source in (*sources, request.drone or "")}
    names = []
    for body in bodies:
        by_topic = body.topic[1:] in typed and body.type in ("Odometry", "TransformStamped")
        words = [word for word in body.topic.split("/") if word and not _DRIVER_WORDS.fullmatch(word)]
        topic = words[-1] if words and request.every_body else body.topic
        names.append(topic if by_topic or not body.name else body.name)
    return [name if names.count(name) == 1 else body.label for name, body in zip(names, bodies, strict=True)]

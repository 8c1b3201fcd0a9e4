"""A bag as the bodies that were asked for, in one frame and on one clock."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from mclq_ros.recordings.bags.bag import Bag
from mclq_ros.recordings.bags.flight_log import FlightLog, read_flight_log
from mclq_ros.recordings.bags.frames import compose, find_chains
from mclq_ros.recordings.bags.poses import Body, Survey
from mclq_ros.recordings.bags.sources import choose, own_topics
from mclq_ros.recordings.bags.stamps import Clock
from mclq_ros.recordings.contents import Contents, Request, Trajectory

_DRIVER_WORDS = re.compile(r"pose\w*|odom\w*|position|point|transform|\w*(mocap|vrpn|_node)\w*")


def read_bag(path: Path, request: Request, progress: bool) -> tuple[Contents, FlightLog]:
    with Bag(path, progress=progress) as bag:
        for option, value in ("--rate", request.rate), ("--columns", request.columns):
            if value:
                bag.notes.append(f"{option} does not apply to a bag.")
        survey = Survey(bag)
        people, drone = choose(survey, request)
        bodies = [*people, drone] if drone else people
        if not bodies:
            raise ValueError(f"Nobody was ever tracked in {bag.path}, and it has no pose of the drone.")
        found = _trajectories(survey, bodies, request)
        times = np.concatenate([each.times[[0, -1]] for each in found if len(each.rows)] or [np.zeros(1)])
        kinds = dict.fromkeys(bag.topics[body.topic].type for body in bodies)
        contents = Contents(
            f"bag of {', '.join(kinds)}",
            found[: len(people)],
            found[-1] if drone else None,
            seconds=float(np.ptp(times)),
            notes=bag.notes,
        )
        return contents, read_flight_log(bag)


def _trajectories(survey: Survey, bodies: list[Body], request: Request) -> list[Trajectory]:
    chains = _chains(survey, bodies, request.every_body and not request.people)
    survey.keep_only({link for chain in chains for link in chain})
    names, ours, clock = _names(bodies, request), own_topics(survey.bag), Clock()
    timed: dict[Body, np.ndarray] = {}
    found = []
    for number, (name, chain) in enumerate(zip(names, chains, strict=True)):
        body, moving = chain[0], [link for link in chain if not link.static]
        if not moving:
            raise ValueError(f"{body.label} is a static frame, which has no times. Choose one that moves.")
        for link in chain:
            if link not in timed:
                timed[link] = link.rows()[-1:, 1:].copy() if link.static else clock.timed(link)
                link.values = None
        links = [timed[link] for link in chain]
        rows = compose(links) if all(map(len, links)) else np.zeros((0, 4))
        if all(map(len, links)) and not len(rows):
            raise ValueError(f"The transforms that lead to {name} were never published at the same time.")
        found.append(
            Trajectory(
                name,
                body.label,
                rows.copy(),
                max(link.count for link in moving) if body.static else body.count,
                "m" if body.topic in ours else survey.unit(body.topic),
                body.topic,
                is_marker=survey.lists_markers(body.topic),
                is_gated=body.topic in ours,
                defects=[
                    *body.defects,
                    *(f"in {up.label}, {text}" for up in chain[1:] for text in up.defects),
                ],
            )
        )
        timed = {link: rows for link, rows in timed.items() if any(link in c for c in chains[number + 1 :])}
    return found


def _chains(survey: Survey, bodies: list[Body], may_disagree: bool) -> list[list[Body]]:
    try:
        return find_chains(survey, bodies)
    except ValueError as error:
        if not may_disagree:
            raise
        survey.bag.notes.append(f"{error} Each body is shown in its own frame.")
        return [[body] for body in bodies]


def _names(bodies: list[Body], request: Request) -> list[str]:
    """The shortest names that tell the bodies apart, and as the user gave them where that is clear."""
    typed = {source.lstrip("/") for source in (*(request.people or ()), request.drone or "")}
    names = []
    for body in bodies:
        by_topic = body.topic[1:] in typed and body.type in ("Odometry", "TransformStamped")
        words = [word for word in body.topic.split("/") if word and not _DRIVER_WORDS.fullmatch(word)]
        topic = words[-1] if words and request.every_body else body.topic
        names.append(topic if by_topic or not body.name else body.name)
    return [name if names.count(name) == 1 else body.label for name, body in zip(names, bodies, strict=True)]

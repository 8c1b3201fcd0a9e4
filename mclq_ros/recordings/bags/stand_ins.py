"""Where a flight lost sight of the drone or a person, another topic of our own bag may still place them."""

from __future__ import annotations

import numpy as np

from mclq_core.evaluation.resample import GAP_SECONDS
from mclq_ros.parameters.tracker import DRONE
from mclq_ros.recordings.bags.bag import Bag
from mclq_ros.recordings.bags.flight_log import AIRBORNE, FlightLog
from mclq_ros.recordings.bags.poses import Survey
from mclq_ros.recordings.bags.sources import own_topics
from mclq_ros.recordings.bags.stamps import Clock
from mclq_ros.recordings.contents import Contents, Trajectory


def fill_dropouts(bag: Bag, contents: Contents, log: FlightLog) -> None:
    """Adds those positions to each dropout in flight, and says so in the body's defects."""
    heads = filter(None, [*contents.people, contents.drone])  # a hidden limb stays hidden
    bodies = [body for body in heads if body.is_gated and len(body.rows)]
    if not bodies:
        return
    prefix, survey = own_topics(bag)[0].removesuffix("people"), Survey(bag)
    end = max(log.end, *(body.times[-1] for body in bodies))
    for body in bodies:
        is_drone = body is contents.drone
        listed = body.source.partition(":")[2]  # the user may have given them another name
        sources = [("sim/truth", DRONE), ("tracker/drone_pose", "")] if is_drone else [("sim/truth", listed)]
        for topic, name in sources:
            dropouts = _dropouts(body, end, log.spans(*AIRBORNE))
            if len(dropouts) and prefix + topic in survey.topics:
                for other in survey.bodies([prefix + topic]):
                    if other.name == name:
                        _fill(body, dropouts, Clock().timed(other), other.topic)


def _dropouts(body: Trajectory, end: float, flights: list[tuple[float, float]]) -> np.ndarray:
    """Rows of when each began and ended."""
    waits = np.c_[body.times, np.r_[body.times[1:], end]]
    waits = waits[waits[:, 1] - waits[:, 0] > GAP_SECONDS]
    return waits[[any(lost < down and found > up for up, down in flights) for lost, found in waits]]


def _fill(body: Trajectory, dropouts: np.ndarray, rows: np.ndarray, topic: str) -> None:
    parts = [rows[(rows[:, 0] > lost) & (rows[:, 0] < found)] for lost, found in dropouts]
    if seconds := round(sum(float(np.ptp(part[:, 0])) for part in parts if len(part)), 1):
        merged = np.concatenate([body.rows, *parts])
        body.rows = merged[np.argsort(merged[:, 0], kind="stable")]
        body.defects.append(f"the flight lost sight of it, so {seconds:.1f} s of its track are from {topic}")

"""The stretches of a recorded flight in which the drone flew on the recorded velocity commands."""

from __future__ import annotations

import csv
import math
import shlex
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mclq_core.flight.settings import PILOT
from mclq_core.text import read_text
from mclq_ros.analysis.drone_fit import (
    LONGEST_SECONDS,
    MANOEUVRES,
    SETTLE_SECONDS,
    Following,
    Stretch,
    fit_drone,
    following,
)
from mclq_ros.recordings.bags.bag import Bag
from mclq_ros.recordings.bags.files import is_bag
from mclq_ros.recordings.recording import Recording
from mclq_ros.tracking.topics import stamp_of

LONGEST_SILENCE = 0.25  # s between commands; after about that long the bridge steers
_SAME_CLOCK = 0.05  # s between a command's stamp and its log time
_COLUMNS = ("t", "cmd_vx", "cmd_vy", "x", "y")


def command_topics(bag: Bag, name: str = "/cmd_vel") -> list[str]:
    """The topic of velocities that is called `name`, or else those that end in it."""
    topics = bag.of_type("TwistStamped", "Twist")
    return [name] if name in topics else [topic for topic in topics if topic.endswith(name)]


def read_commands(bag: Bag, topic: str) -> np.ndarray:
    """The finite commands on `topic`, as rows of t, vx, vy with t increasing."""
    rows = []
    for _, logged, message in bag.messages([topic]):
        header, velocity = getattr(message, "header", None), getattr(message, "twist", message).linear
        sent = stamp_of(message) if header else logged
        rows.append((sent if abs(sent - logged) < _SAME_CLOCK else logged, velocity.x, velocity.y))
    return _in_order(np.reshape(rows, (-1, 3)))


def read_table(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The commands and the positions of a CSV with the columns t, cmd_vx, cmd_vy, x and y."""
    reader = csv.DictReader(read_text(path).splitlines(), skipinitialspace=True, restval="missing")
    try:
        if missing := [name for name in _COLUMNS if name not in (reader.fieldnames or ())]:
            raise ValueError(f"there is no column {', '.join(missing)}")
        rows = np.reshape([[float(row[name] or "nan") for name in _COLUMNS] for row in reader], (-1, 5))
    except (ValueError, csv.Error) as error:
        raise ValueError(
            f"{path}, line {max(reader.line_num, 1)}: {error}. Give a flight's bag, or a CSV of numbers "
            f"under {','.join(_COLUMNS)} in seconds, m/s and metres."
        ) from None
    return _in_order(rows[:, :3]), _in_order(rows[:, [0, 3, 4]])


def _in_order(rows: np.ndarray) -> np.ndarray:
    rows = rows[np.isfinite(rows).all(axis=1)]
    return np.asarray(rows[np.unique(rows[:, 0], return_index=True)[1]])


def task_spans(recording: Recording) -> list[tuple[float, float]] | None:
    """When the bridge passed the commands on; None if the recording does not say."""
    return recording.log.spans("flying") if recording.log.states else None


def stretches(
    commands: np.ndarray, positions: np.ndarray, spans: Sequence[tuple[float, float]] | None = None
) -> list[Stretch]:
    """The runs of `commands` that have no silence and lie in one of `spans`, if given. Rows are t, x, y."""
    found = []
    for start, end in [(-math.inf, math.inf)] if spans is None else spans:
        inside = commands[(commands[:, 0] >= start) & (commands[:, 0] <= end)]
        for run in np.split(inside, np.flatnonzero(np.diff(inside[:, 0]) > LONGEST_SILENCE) + 1):
            if len(run) and run[-1, 0] - run[0, 0] > SETTLE_SECONDS:
                found.append(Stretch(run, positions))
    return found


def first_part(commands: np.ndarray, spans: Sequence[tuple[float, float]] | None) -> np.ndarray:
    """As much of the flight's commands as is fitted."""
    commands = commands[commands[:, 0] >= (spans[0][0] if spans else -math.inf)]
    return np.asarray(commands[commands[:, 0] <= commands[:1, 0] + LONGEST_SECONDS])


def model_following(recording: Recording) -> Following | None:
    """How closely the drone followed the pilot's model as it was set when the flight began.

    None unless the recording is a bag with one `cmd_vel` topic, on which its drone flew.
    """
    commands = _commands_of(recording)
    if recording.drone is None or commands is None:
        return None
    flight = stretches(commands, recording.drone, task_spans(recording))
    return following(flight, PILOT.resolve(base=recording.parameters))


def calibration_advice(recording: Recording) -> str:
    """For a flight that was far off the model: to run the command, but only if that accepts the bag."""
    commands, spans = _commands_of(recording), task_spans(recording)
    assert commands is not None and recording.drone is not None
    try:
        flight = stretches(first_part(commands, spans), recording.drone, spans)
        fit_drone(flight, PILOT.resolve(base=recording.parameters))
    except ValueError as refusal:
        cause = str(refusal).removesuffix(MANOEUVRES).strip()
        return f"The model cannot be fitted to this bag. {cause} {MANOEUVRES}"
    drone = next(body for body in recording.bodies if body.name == recording.drone_name)
    option = "" if drone.is_gated else f" --drone {shlex.quote(drone.source)}"
    return f"Run mclq calibrate-drone{option} on this bag."


def _commands_of(recording: Recording) -> np.ndarray | None:
    if recording.drone is None or not is_bag(recording.path):
        return None
    with Bag(recording.path) as bag:
        topics = command_topics(bag)
        return read_commands(bag, topics[0]) if len(topics) == 1 else None

"""The bridge node's parameters."""

from __future__ import annotations

import re

from mclq_core.flight.model.room import OBSTACLE_PARAMETERS
from mclq_core.flight.settings import PILOT, fence_has_room, obstacles_are_shapes
from mclq_core.parameters import Parameter, ParameterError, Schema, Values
from mclq_ros.parameters.frame import FRAME

_URI = re.compile(
    r"radio://\w+/\d+/(250K|1M|2M)(/[0-9A-Fa-f]{1,10})?(\?.*)?|usb://\d+|(udp|tcp)://[^:/]+:\d+"
)


def _uri_is_well_formed(values: Values) -> None:
    if values["uri"] and not _URI.fullmatch(values["uri"]):
        raise ParameterError(
            f"'uri' must be like radio://0/80/2M/E7E7E7E7E7 or udp://127.0.0.1:19850, not {values['uri']!r}."
        )


def is_simulator(uri: str) -> bool:
    """Whether the drone at `uri` is a program on this computer."""
    return uri.startswith("udp://127.0.0.1:")


def _only_a_simulator_takes_off_unasked(values: Values) -> None:
    if values["takeoff.auto"] and not is_simulator(values["uri"]):
        raise ParameterError(
            "'takeoff.auto' is only for a simulator at udp://127.0.0.1. Use `mclq takeoff` for a real drone."
        )


def _one_answer_to_a_lost_link(values: Values) -> None:
    if values["link_loss"] == "land" and values["estop_watchdog"]:
        raise ParameterError(
            "'estop_watchdog' would cut the motors 1 s into the landing of 'link_loss: land'. Choose one."
        )


def _stages_are_in_order(values: Values) -> None:
    for first, second in (
        ("timeout.hold", "timeout.land"),
        ("timeout.hold", "timeout.pose"),
        ("battery.land", "battery.takeoff"),
    ):
        if values[first] > values[second]:
            raise ParameterError(
                f"'{first}' ({values[first]:g}) must not exceed '{second}' ({values[second]:g})."
            )


BRIDGE = Schema(
    Parameter("uri", "", "The drone's cflib address, such as radio://0/80/2M/E7E7E7E7E7", live=False),
    Parameter("pose_source", "tracker", "Where the drone's position comes from: a tracker, sent up to the "
              "drone, or its own estimate from a Lighthouse deck", choices=("tracker", "onboard"),
              live=False),
    FRAME,
    PILOT["protective_landing"],
    PILOT["task.height"],
    *(PILOT[f"drone.{name}"] for name in ("max_speed", "max_accel", "lag", "tilt_lag", "descent_accel")),
    PILOT["people.reach"],
    PILOT["people.stale_speed"],
    PILOT["latency"],
    PILOT["fence.min"],
    PILOT["fence.max"],
    *(PILOT[name] for name in OBSTACLE_PARAMETERS),
    Parameter("fence.lookahead", 0.5, "A command is slowed so that reaching the fence or an obstacle would "
              "take this long; 3 also covers the coast after a lost radio", "s", 0.5, 5.0),
    Parameter("fence.cutoff", 1.0, "Distance outside the fence at which control counts as lost and the "
              "motors are cut", "m", 0.2, 10.0),
    Parameter("takeoff.auto", False, "Take off once, unasked, when every check passes; simulator only",
              live=False),
    Parameter("takeoff.clearance", 1.2, "Distance from every person that a take-off needs and a touchdown "
              "waits for", "m", 0.5, 5.0),
    Parameter("takeoff.alone", False, "Allow flight while nobody is listed on the people topic"),
    Parameter("vertical_speed", 0.5, "Speed of take-off and landing, and the largest vertical speed "
              "except in a protective landing",
              "m/s", 0.3, 1.0),
    Parameter("timeout.hold", 0.2, "Age of any input at which the task is set aside", "s", 0.1, 0.5),
    Parameter("timeout.land", 1.0, "Age of a command, a person's fix or telemetry at which the drone lands",
              "s", 0.1, 5.0),
    Parameter("timeout.pose", 0.5, "Age of the drone's position at which it lands", "s", 0.1, 2.0),
    Parameter("estimate.tolerance", 0.3, "Largest distance in flight between the drone's own estimate and "
              "the tracker; a take-off needs a third of it", "m", 0.1, 1.0),
    Parameter("estimate.max_std", 0.05, "Largest standard deviation at which the drone's own estimate "
              "counts as a position", "m", 0.01, 0.5),
    Parameter("battery.takeoff", 3.7, "Lowest voltage for a take-off", "V", 3.0, 17.0),
    Parameter("battery.land", 3.2, "Filtered voltage at which the drone lands", "V", 2.8, 17.0),
    Parameter("link_loss", "coast", "What the drone does when the radio, the bridge or the computer fails: "
              "coast for 2 s and fall, or brake and land by itself, which has never flown on hardware",
              choices=("coast", "land"), live=False),
    Parameter("estop_watchdog", False, "Use the firmware's emergency-stop watchdog: the motors stop 1 s "
              "after the radio or the bridge does, and every exit then needs a restart of the drone",
              live=False),
    rules=(fence_has_room, obstacles_are_shapes, _uri_is_well_formed, _only_a_simulator_takes_off_unasked,
           _one_answer_to_a_lost_link, _stages_are_in_order),
)  # fmt: skip

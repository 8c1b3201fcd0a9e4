"""The gamepad node's parameters. The default numbers are those that `game_controller_node` gives any pad."""

from __future__ import annotations

from mclq_core.parameters import Parameter, ParameterError, Schema, Values
from mclq_ros.parameters.frame import FRAME

BUTTONS = {"emergency": "gamepad.stop_button", "land": "gamepad.land_button",
           "takeoff": "gamepad.takeoff_button"}  # fmt: skip
STICKS = "gamepad.x_axis", "gamepad.y_axis"
NUMBERS = (*BUTTONS.values(), *STICKS)


def joy_driver(given: Values) -> str:
    """The `joy` package's executable for the values that the user has given the gamepad node.

    `joy_node` passes on each pad's own numbers, so only someone who has looked theirs up can use it.
    """
    return "joy_node" if any(name in given for name in NUMBERS) else "game_controller_node"


def _one_job_each(values: Values) -> None:
    for names in (list(BUTTONS.values()), STICKS):
        if len({values[name] for name in names}) < len(names):
            raise ParameterError(f"Give each of {', '.join(map(repr, names))} a number of its own.")


GAMEPAD = Schema(
    FRAME,
    Parameter("gamepad.stop_button", 1, "Button that cuts the motors (B)", "", 0, 63, live=False),
    Parameter("gamepad.land_button", 0, "Button that lands (A)", "", 0, 63, live=False),
    Parameter("gamepad.takeoff_button", 3, "Button that takes off (Y)", "", 0, 63, live=False),
    Parameter("gamepad.x_axis", 1, "Axis that steers along +x (left stick, forwards)", "", 0, 63, live=False),
    Parameter("gamepad.y_axis", 0, "Axis that steers along +y (left stick, left)", "", 0, 63, live=False),
    Parameter("gamepad.speed", 1.0, "Speed asked for at full stick", "m/s", 0.0, 3.0),
    Parameter("gamepad.dead_zone", 0.1, "Share of the stick's travel that counts as centred", "", 0.0, 0.5),
    Parameter("gamepad.timeout", 0.3, "Silence of the pad after which it commands zero", "s", 0.1, 2.0),
    rules=(_one_job_each,),
)

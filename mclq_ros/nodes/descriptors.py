"""A declared parameter as ROS describes, stores and announces it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import rclpy
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor

from mclq_core.parameters import Parameter, Values
from mclq_ros.parameters.configure import allowed
from mclq_ros.parameters.sliders import slider

_Type = rclpy.Parameter.Type
_SINGLE = {bool: _Type.BOOL, int: _Type.INTEGER, float: _Type.DOUBLE, str: _Type.STRING}
_LIST = {bool: _Type.BOOL_ARRAY, int: _Type.INTEGER_ARRAY, float: _Type.DOUBLE_ARRAY, str: _Type.STRING_ARRAY}

# An open rqt turns each announced value into a slider's position of 32 bits, and dies if that overflows.
LARGEST_ANNOUNCED = 999999.0


def ros_type(parameter: Parameter) -> Any:
    return _LIST[parameter.item] if isinstance(parameter.default, tuple) else _SINGLE[type(parameter.default)]


def ros_parameter(parameter: Parameter, value: Any) -> rclpy.Parameter:
    """`value`, which is checked, with the declared type even where it is an empty list."""
    return rclpy.Parameter(
        parameter.name, ros_type(parameter), list(value) if isinstance(value, tuple) else value
    )


def announced(parameter: Parameter, value: Any) -> rclpy.Parameter:
    """`value` for /parameter_events, where LARGEST_ANNOUNCED stands for anything greater."""
    return ros_parameter(parameter, LARGEST_ANNOUNCED if _is_vast(parameter, value) else value)


def plain_value(parameter: rclpy.Parameter) -> Any:
    """ROS has no type for an empty list in YAML, and gives it as no value."""
    return [] if parameter.value is None else parameter.value


def descriptor(
    parameter: Parameter, value: Any, allows: Callable[[Values], bool] = lambda _: True
) -> ParameterDescriptor:
    """`parameter` at `value`, with a slider that keeps to the changes that `allows` accepts."""
    text = parameter.help + (f" [{parameter.unit}]" if parameter.unit else "")
    if _is_vast(parameter, math.inf):
        text += f". rqt shows a change to more than {LARGEST_ANNOUNCED:g}, such as inf, as that number"
    described = ParameterDescriptor(
        name=parameter.name,
        type=ros_type(parameter).value,
        description=text,
        additional_constraints=allowed(parameter),
        read_only=not parameter.live,
    )
    span = None if _is_vast(parameter, value) else slider(parameter, value, allows)
    if span is not None and isinstance(parameter.default, int):
        described.integer_range = [IntegerRange(from_value=int(span.low), to_value=int(span.high), step=1)]
    elif span is not None:
        described.floating_point_range = [
            FloatingPointRange(from_value=span.low, to_value=span.high, step=span.step)
        ]
    return described


def _is_vast(parameter: Parameter, value: Any) -> bool:
    return isinstance(parameter.default, float) and parameter.high == math.inf and value > LARGEST_ANNOUNCED

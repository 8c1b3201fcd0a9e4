"""A declared parameter as ROS describes and stores it."""

from __future__ import annotations

import math
from typing import Any

import rclpy
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor

from mclq_core.parameters import Parameter
from mclq_ros.parameters.configure import allowed

_Type = rclpy.Parameter.Type
_SINGLE = {bool: _Type.BOOL, int: _Type.INTEGER, float: _Type.DOUBLE, str: _Type.STRING}
_LIST = {bool: _Type.BOOL_ARRAY, int: _Type.INTEGER_ARRAY, float: _Type.DOUBLE_ARRAY, str: _Type.STRING_ARRAY}

# rqt_reconfigure has 100 slider positions and fails on an infinite range or value, so a parameter with
# no upper limit gets a slider that ends at this multiple of its default.
SLIDER_DEFAULTS = 5


def ros_type(parameter: Parameter) -> Any:
    return _LIST[parameter.item] if isinstance(parameter.default, tuple) else _SINGLE[type(parameter.default)]


def ros_parameter(parameter: Parameter, value: Any) -> rclpy.Parameter:
    """`value`, which is checked, with the declared type even where it is an empty list."""
    return rclpy.Parameter(
        parameter.name, ros_type(parameter), list(value) if isinstance(value, tuple) else value
    )


def plain_value(parameter: rclpy.Parameter) -> Any:
    """ROS has no type for an empty list in YAML, and gives it as no value."""
    return [] if parameter.value is None else parameter.value


def descriptor(parameter: Parameter, value: Any) -> ParameterDescriptor:
    described = ParameterDescriptor(
        name=parameter.name,
        type=ros_type(parameter).value,
        description=parameter.help + (f" [{parameter.unit}]" if parameter.unit else ""),
        additional_constraints=allowed(parameter),
        read_only=not parameter.live,
    )
    low, high, default = parameter.low, parameter.high, parameter.default
    if low is None or high is None or not isinstance(default, int | float) or not math.isfinite(value):
        return described
    if math.isinf(high):
        high = max(SLIDER_DEFAULTS * default if low < default < math.inf else low + 100, value)
    if isinstance(default, int):
        described.integer_range = [IntegerRange(from_value=int(low), to_value=int(high), step=1)]
    else:
        described.floating_point_range = [FloatingPointRange(from_value=float(low), to_value=float(high))]
    return described

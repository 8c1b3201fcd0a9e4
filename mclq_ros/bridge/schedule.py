"""A command and its fallback as a trajectory that the drone plays by itself. docs/link-loss.md explains why.

With GAINS, the firmware's position loop passes its setpoint straight on to the velocity loop. A trajectory's
x, y and z are then velocities, and the drone answers them exactly as it answers velocity setpoints.
The bytes are the firmware's compressed format: a starting point, and then segments that are flat or linear.
"""

from __future__ import annotations

import itertools
import math
import struct

from mclq_ros.bridge.limits import clamp
from mclq_ros.bridge.link_loss import SINK_SPEED
from mclq_ros.bridge.signals import Fallback, Order

GAINS = {
    f"posCtlPid.{axis}{name}": value
    for axis in "xyz"
    for name, value in {"Kp": 0.0, "Ki": 0.0, "Kd": 0.0, "Kff": 1.0, "VelMax": 5.0}.items()
}
_X, _Y, _Z = 0b01, 0b01_00, 0b01_00_00  # in a segment's first byte: this axis is linear
_STEP = 0.01  # s in which a velocity changes, as the format has no jumps
_LARGEST = 32.0  # s or m/s, whose thousandths fit the format's 16 bits

# The firmware documents no way to stop the motors at the end of an uploaded trajectory. A segment of no
# length ends one, and if it is linear its slope is a division by zero. The high-level commander switches
# itself off at the NaN that follows, and 2 s later the setpoint watchdog stops the motors.
_END = struct.pack("<BH", _X, 0)


def encode(order: Order, fallback: Fallback) -> tuple[bytes, bytes]:
    """The trajectory in two parts, each of which fits a packet. The second changes only slowly."""
    braking, sinking, down = fallback.sideways
    wait, descent = (later - earlier - _STEP for earlier, later in itertools.pairwise(fallback.times))
    heading = round(10 * math.degrees(math.remainder(order.heading, math.tau)))
    command = (
        _thousandths(*order.velocity)
        + struct.pack("<h", heading)
        + _segment(0, fallback.times[0])
        + _segment(_X | _Y | _Z, _STEP, braking.real, braking.imag, fallback.climb)
    )
    landing = (
        _segment(_X | _Y, wait, sinking.real, sinking.imag)
        + _segment(_Z, _STEP, min(fallback.climb, -SINK_SPEED))
        + _segment(_X | _Y, descent, down.real, down.imag)
    )
    return command, landing + _END


def _segment(axes: int, seconds: float, *ends: float) -> bytes:
    return bytes([axes]) + _thousandths(max(seconds, _STEP), *ends)


def _thousandths(*values: float) -> bytes:
    return struct.pack(f"<{len(values)}h", *(round(1000 * clamp(value, _LARGEST)) for value in values))

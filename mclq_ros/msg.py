"""Stands in for the messages in a checkout or a pip install: generates them once, then becomes them.

They are compiled against the ROS that runs them, so one wheel serves every distribution.
A colcon install has the generated package here instead.
"""

import ctypes
import importlib
import sys
from typing import TYPE_CHECKING, Any

import mclq_ros
from mclq_ros.resources.message_build import generated_messages

if TYPE_CHECKING:

    def __getattr__(name: str) -> Any: ...


_prefix = generated_messages()
# ROS opens these by bare name, which finds a library that is already loaded without LD_LIBRARY_PATH.
for _library in _prefix.glob("lib/libmclq_ros__*.so"):
    ctypes.CDLL(str(_library))
mclq_ros.__path__.insert(0, str(next(_prefix.glob("**/mclq_ros/msg/__init__.py")).parents[1]))
del sys.modules[__name__]
importlib.import_module(__name__)

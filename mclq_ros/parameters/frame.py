"""The parameter that every node has."""

from mclq_core.parameters import Parameter

FRAME = Parameter("frame", "world", "Name of the flight frame", live=False)

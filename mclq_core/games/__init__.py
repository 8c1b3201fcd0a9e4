"""Ready-made games, written with nothing but the public `Game`."""

from mclq_core.games.arms import manipulator
from mclq_core.games.cars import driving
from mclq_core.games.points import crowd, point_mass
from mclq_core.games.pursuit import pursuit

__all__ = ["crowd", "driving", "manipulator", "point_mass", "pursuit"]

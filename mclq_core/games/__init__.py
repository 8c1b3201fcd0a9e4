"""Ready-made games, written with nothing but the public `Game`."""

from mclq_core.games.pursuit import pursuit

__all__ = ["pursuit"]

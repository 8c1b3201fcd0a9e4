"""The MCLQ solver and the drone pilot. Imports no ROS, no device and no plotting."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mclq_core.bounds import Ball, Box
    from mclq_core.errors import GameError
    from mclq_core.flight.command import Command
    from mclq_core.flight.pilot import Pilot
    from mclq_core.game import Game
    from mclq_core.plan import Plan
    from mclq_core.solver import Solver

__all__ = ["Ball", "Box", "Command", "Game", "GameError", "Pilot", "Plan", "Solver"]

# Imported on first use, so that a node which needs only the parameters starts without loading Numba.
_HOMES = {
    "Ball": "bounds", "Box": "bounds", "Command": "flight.command", "Game": "game", "GameError": "errors",
    "Pilot": "flight.pilot", "Plan": "plan", "Solver": "solver",
}  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mclq_core' has no attribute '{name}'")
    try:
        module = importlib.import_module(f"mclq_core.{_HOMES[name]}")
    except AttributeError as error:  # Python would take it to mean that there is no such name, and hide it
        raise ImportError(f"mclq_core.{name} could not be imported: {error}") from error
    return getattr(module, name)

"""The console's look, for pictures that Matplotlib draws."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from mclq_core.flight.model.room import Room

SUFFIXES = (".png", ".svg", ".pdf")


@cache
def colours() -> dict[str, str]:
    """The pages' light theme, by the names in theme.css."""
    light = (
        (Path(__file__).parent / "report" / "theme.css").read_text(encoding="utf-8").partition("@media")[0]
    )
    return dict(re.findall(r"--([\w-]+): (#\w+)", light))


def people_colours() -> list[str]:
    return [colour for name, colour in colours().items() if name.startswith("person")]


@contextlib.contextmanager
def console_look() -> Iterator[dict[str, str]]:
    """Make and save a figure within this. Gives the colours."""
    from matplotlib import rc_context  # slow to import

    theme = colours()
    settings: Any = {
        "text.parse_math": False,  # a name with dollars in it stays text
        "font.size": 10,
        **dict.fromkeys(("figure.facecolor", "axes.facecolor"), theme["card"]),
        **dict.fromkeys(("text.color", "axes.titlecolor"), theme["ink"]),
        **dict.fromkeys(("axes.labelcolor", "xtick.color", "ytick.color"), theme["muted"]),
        **dict.fromkeys(("axes.edgecolor", "grid.color"), theme["line"]),
        **dict.fromkeys(("xtick.major.size", "ytick.major.size"), 0),
        **dict.fromkeys(("axes.titleweight", "figure.titleweight"), "bold"),
        "axes.titlelocation": "left",
        "axes.titlesize": 11,
        "axes.grid": True,
        "axes.axisbelow": True,
        "legend.frameon": False,
        "figure.constrained_layout.use": True,
        "savefig.dpi": 120,
    }
    with rc_context(settings):
        yield theme


def draw_room(axes: Any, room: Room) -> None:
    """The fence and the obstacles, as the top view has them."""
    from matplotlib.patches import Circle, Rectangle

    muted = colours()["muted"]
    size = np.subtract(room.high, room.low)
    axes.add_patch(
        Rectangle(tuple(room.low), size[0], size[1], fill=False, color=muted, linewidth=1.2, zorder=3)
    )
    for west, south, east, north, radius in room.obstacles:
        box = Rectangle((west, south), east - west, north - south)
        patch = axes.add_patch(Circle((west, south), radius) if radius else box)
        patch.set(facecolor="#afb5bd", edgecolor=muted, zorder=3)  # half of muted on white, but opaque
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")

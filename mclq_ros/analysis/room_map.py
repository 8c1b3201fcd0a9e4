"""A checked room with its traps, as text and as a picture."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from mclq_core.evaluation import INTRUSION_METRES
from mclq_core.evaluation.room_check import TRAP_DISTANCE, RoomCheck, is_trap
from mclq_ros.analysis.picture_style import console_look, draw_room

LEGEND = "## obstacle   xx trap   () task"
_LONGEST_SIDE = 22  # cells


def as_text(check: RoomCheck) -> str:
    """The room from above, x to the right and y up, in square cells of two characters."""
    low, high = check.part.low, check.part.high
    counts = np.maximum(np.round(_LONGEST_SIDE * (high - low) / (high - low).max()).astype(int), 1)
    cell = (high - low) / counts
    centres = low + cell * (np.moveaxis(np.indices(counts), 0, -1) + 0.5)
    nearest = np.linalg.norm(centres[:, :, None] - check.places.reshape(-1, 2), axis=-1).argmin(axis=-1)
    cells = np.where(is_trap(check).ravel()[nearest], "xx", "  ")
    for i, j in np.floor((check.task - low) / cell).astype(int):
        if 0 <= i < counts[0] and 0 <= j < counts[1]:
            cells[i, j] = "()"
    cells[check.part.obstacle_gaps(centres).min(axis=-1, initial=np.inf) <= cell.min() / 3] = "##"
    edge = "+" + "--" * counts[0] + "+"
    rows = [f"|{''.join(row)}|" for row in cells.T[::-1]]
    return "\n".join(
        [f"{edge} ({high[0]:.3g}, {high[1]:.3g})", *rows, edge, f"({low[0]:.3g}, {low[1]:.3g})   {LEGEND}"]
    )


def draw(check: RoomCheck, path: Path) -> None:
    """Write a picture of the distance that can be kept from each place, at the speed of the traps."""
    from matplotlib.colors import to_rgba  # slow to import
    from matplotlib.figure import Figure

    with console_look() as theme:
        figure = Figure(figsize=(7, 6.2))
        axes, levels = figure.subplots(), [0, INTRUSION_METRES, 0.75, 1.0, 1.5]
        tints = ("danger", 0.75), ("person", 0.35), ("drone", 0.14), ("drone", 0.04)
        shades = [to_rgba(theme[name], alpha) for name, alpha in tints]
        shading = axes.contourf(
            *np.moveaxis(check.places, -1, 0), check.kept.clip(0, 1.49), levels, colors=shades
        )
        draw_room(axes, check.part)
        axes.plot(*check.task.T, ".", color=theme["drone"], label="task")
        edges = np.array([check.part.low - 0.1, check.part.high + 0.1])
        axes.set(
            xlim=edges[:, 0],
            ylim=edges[:, 1],
            title=f"Traps, in red, against a chaser at {check.trap_speed:.2f} m/s",
        )
        figure.legend(loc="outside lower left")
        label = f"m that a hovering drone can keep from that chaser, who starts {TRAP_DISTANCE:g} m away"
        figure.colorbar(shading, label=label, shrink=0.9)
        figure.savefig(path)

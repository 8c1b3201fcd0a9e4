"""A checked room with its traps, as text and as a picture."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from mclq_core.evaluation import INTRUSION_METRES
from mclq_core.evaluation.room_check import RoomCheck, is_trap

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
    """Write a picture of the distance that can be kept from each place."""
    from matplotlib.figure import Figure  # slow to import
    from matplotlib.patches import Circle, Rectangle

    figure = Figure(figsize=(7, 6), layout="constrained")
    axes, low, high = figure.subplots(), check.part.low, check.part.high
    levels, colours = [0, INTRUSION_METRES, 0.75, 1.0, 1.5], ["#d7301f", "#fdcc8a", "#d0e6f0", "#f4f9fb"]
    shading = axes.contourf(
        *np.moveaxis(check.places, -1, 0), check.kept.clip(0, 1.49), levels, colors=colours
    )
    for west, south, east, north, radius in check.part.obstacles:
        box = Rectangle((west, south), east - west, north - south, color="0.35")
        axes.add_patch(Circle((west, south), radius, color="0.35") if radius else box)
    axes.plot(*check.task.T, "k.", label="task")
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=1, xlabel="x, m", ylabel="y, m")
    axes.set_title(f"Safe up to {check.safe_speed:.2f} m/s, in the model. Red: traps")
    axes.legend(loc="upper right")
    figure.colorbar(
        shading,
        label=f"m that a hovering drone can keep from a chaser 1 m off, at {check.trap_speed:.2f} m/s",
    )
    figure.savefig(path, dpi=120)

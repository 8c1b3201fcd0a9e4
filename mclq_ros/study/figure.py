"""The study's figure: for each measure, every participant's values joined across the conditions."""

from __future__ import annotations

import io
import math
import textwrap
from typing import Any

import numpy as np

from mclq_ros.analysis.picture_style import console_look, people_colours

_PER_ROW = 4


def figure_of(
    results: dict[str, Any], measures: list[dict[str, Any]], kind: str, *, alone: bool = True
) -> bytes:
    """A file of the `kind` png, svg or pdf. One that stands `alone` has a caption."""
    from matplotlib.figure import Figure  # slow to import

    columns, rows = min(len(measures), _PER_ROW), math.ceil(len(measures) / _PER_ROW)
    width = max(2.9, 0.9 * len(results["conditions"]))
    with console_look() as theme:
        figure = Figure((width * columns, 2.9 * rows + 0.3 * alone))
        for number, measure in enumerate(measures, 1):
            _draw(figure.add_subplot(rows, columns, number), results, measure, theme)
        if alone:
            key = "Lines join a participant's trials. Bars show the mean and one standard deviation."
            figure.supxlabel("Simulated people. " * results["simulated"] + key, color=theme["muted"], size=9)
        figure.savefig(file := io.BytesIO(), format=kind, dpi=200 if alone else None)
    return file.getvalue()


def _draw(axes: Any, results: dict[str, Any], measure: dict[str, Any], theme: dict[str, str]) -> None:
    from matplotlib.ticker import MaxNLocator

    names, palette = list(results["conditions"]), [theme["drone"], *people_colours()]
    values = [measure["values"].get(name, {}) for name in names]
    participants = sorted({number for each in values for number in each})
    places = np.arange(len(names))
    for number, shift in zip(participants, np.linspace(-0.14, 0.14, len(participants) + 2)[1:], strict=False):
        own = [each.get(number, math.nan) for each in values]
        # Shifted, so that equal counts do not hide each other.
        axes.plot(
            places + shift,
            own,
            "o-",
            color=theme["muted"],
            alpha=0.45,
            linewidth=0.8,
            markersize=3,
            clip_on=False,
        )
    for place, condition in enumerate(results["conditions"].values()):
        summary, colour = condition["scores"][measure["key"]], palette[place % len(palette)]
        if summary["n"]:
            axes.bar(place, summary["mean"], 0.62, color=colour, alpha=0.22)
            axes.errorbar(
                place, summary["mean"], summary["sd"], fmt="_", color=colour, markersize=22, mew=2.2, zorder=4
            )
    tests = [each for each in results["comparisons"] if each["measure"] == measure["key"]]
    if len(tests) == 1 and (p := tests[0]["p_holm"]) is not None:
        axes.set_xlabel(("p < 0.001" if p < 0.001 else f"p = {p:.3f}") + " *" * tests[0]["significant"])
    axes.set_title(textwrap.fill(measure["label"], 26, max_lines=2, placeholder="…"))
    axes.set_xticks(places, [textwrap.fill(name, 12) for name in names], color=theme["ink"])
    axes.set_xlim(-0.6, len(names) - 0.4)
    axes.grid(visible=False, axis="x")
    if measure["is_count"]:
        axes.set_ylim(0, max(axes.get_ylim()[1], 1))
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))

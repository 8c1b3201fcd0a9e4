"""From rows of trials to means with confidence intervals, tables, CSV and figures."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from mclq_ros.experiments.trials import Row

COLOURS = {
    "mclq": "#0072b2", "printed": "#56b4e9", "ilq": "#d55e00", "dare-na": "#e69f00", "exact": "#444444",
    "cbf": "#009e73", "mppi": "#cc79a7", "none": "#888888",
}  # fmt: skip


def colour_of(method: str) -> str:
    return COLOURS.get(method, "#000000")  # black for a plug-in


class Mean(NamedTuple):
    value: float
    spread: float  # half the width of the 95% interval, by Student's t; NaN from one sample

    def __format__(self, spec: str) -> str:
        return f"{self.value:{spec}}" + (
            "" if math.isnan(self.spread) else f" ± {self.spread:{spec.lstrip('+')}}"
        )


def mean(values: Iterable[float]) -> Mean:
    samples = np.array(list(values), dtype=float)
    if len(samples) < 2:
        return Mean(float(samples[0]) if len(samples) else math.nan, math.nan)
    error = samples.std(ddof=1) / math.sqrt(len(samples))
    return Mean(float(samples.mean()), float(error * stats.t.ppf(0.975, len(samples) - 1)))


def column(rows: Iterable[Row], name: str) -> np.ndarray:
    return np.array([row[name] for row in rows], dtype=float)


def average(rows: Iterable[Row], name: str) -> Mean:
    return mean(column(rows, name))


def grouped(rows: Iterable[Row], name: str) -> dict[Any, list[Row]]:
    """By their value of `name`, in the order in which the values first come."""
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[name], []).append(row)
    return groups


def table(title: str, header: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    """Markdown that also lines up in a terminal."""
    cells = [[str(cell).replace("|", "\\|") for cell in line] for line in (header, *lines)]
    widths = [max(map(len, texts)) for texts in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return f"{title}\n\n" + "".join(f"| {' | '.join(map(str.ljust, line, widths))} |\n" for line in cells)


def write_csv(path: Path, rows: Sequence[Row]) -> None:
    def as_text(value: object) -> object:  # a spreadsheet would run a file name such as "=x"
        return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value

    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list({name: None for row in rows for name in row}))
        writer.writeheader()
        writer.writerows({name: as_text(value) for name, value in row.items()} for row in rows)


def bars(axes: Axes, groups: dict[str, list[Row]], name: str, label: str) -> None:
    """One bar a method, with its 95% interval."""
    values, spreads = zip(*(average(rows, name) for rows in groups.values()), strict=True)
    colours = [colour_of(method.split()[0]) for method in groups]
    axes.bar(list(groups), values, yerr=np.nan_to_num(spreads), color=colours, capsize=3)
    axes.set_ylabel(label)

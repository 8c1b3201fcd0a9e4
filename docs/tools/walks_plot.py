"""Plots what benchmarks/walks.py prints:

./run python benchmarks/walks.py FOLDER | ./run python docs/tools/walks_plot.py docs/walks.png
"""

import re
import sys

import numpy as np
from matplotlib.figure import Figure

from mclq_core.evaluation import INTRUSION_METRES
from mclq_ros.analysis.picture_style import console_look

FLIGHT = re.compile(r"(\S+) seed \d+: closest ([\d.]+) m, \d+ landings, laps ([\d.]+) of ([\d.]+)")


def main(path):
    flights = FLIGHT.findall(sys.stdin.read())
    walks = sorted({walk for walk, *_ in flights})
    with console_look() as theme:
        figure = Figure((9, 3.2))
        distances, shares = figure.subplots(1, 2, sharey=True)
        for row, walk in enumerate(walks):
            closest, laps, free = np.array([numbers for name, *numbers in flights if name == walk], float).T
            spread = row + np.linspace(-0.25, 0.25, len(closest))
            for axes, values in ((distances, closest), (shares, 100 * laps / free)):
                axes.plot(values, spread, ".", color=theme["drone"], alpha=0.6)
        distances.axvline(INTRUSION_METRES, color=theme["ink"], linestyle=":")
        distances.set(
            title="Closest approach in each flight", xlabel="m", yticks=range(len(walks)), yticklabels=walks
        )
        shares.set(title="Laps", xlabel="% of free flight")
        figure.savefig(path)


if __name__ == "__main__":
    main(sys.argv[1])

"""Draws the stages of a tick: ./run python docs/tools/tick_diagram.py docs/tick.png"""

import sys

from matplotlib.figure import Figure

from mclq_ros.analysis.picture_style import console_look

# Each stage, what it gives the next, and the parameter by which a plug-in replaces it.
STAGES = (
    ("Estimate", "positions and\nvelocities now", ""),
    ("Predict", "each person's\nnominal path", "predictor"),
    ("Task", "the next turn\nof the route", "task.kind"),
    ("Safety value", "how well it could\nstill get away", ""),
    ("Plan", "commands for\nthe next 1.2 s", "controller"),
    ("Filter", "a checked velocity,\nand a height", ""),
)


def main(path):
    with console_look() as theme:
        figure = Figure((11, 1.7))
        axes = figure.subplots()
        arrow = {"arrowstyle": "->", "color": theme["muted"]}
        for place, (name, result, parameter) in enumerate(STAGES):
            colour = theme["drone"] if parameter else theme["ink"]
            box = {"boxstyle": "round,pad=0.6", "facecolor": "none", "edgecolor": colour}
            axes.text(place, 0.6, name, ha="center", va="center", weight="bold", color=colour, bbox=box)
            axes.text(place, 0.36, result, ha="center", va="top", color=theme["muted"])
            axes.text(place, 0.86, parameter, ha="center", color=colour, family="monospace")
        for place in range(-1, len(STAGES)):
            axes.annotate("", (place + 0.6, 0.6), (place + 0.4, 0.6), arrowprops=arrow)
        axes.text(-0.65, 0.6, "poses", ha="right", va="center")
        axes.text(len(STAGES) - 0.35, 0.6, "cmd_vel", va="center")
        axes.set(xlim=(-1.1, len(STAGES) + 0.2), ylim=(0, 1))
        axes.set_axis_off()
        figure.savefig(path)


if __name__ == "__main__":
    main(sys.argv[1])

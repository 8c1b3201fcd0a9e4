"""Draws the README's moving picture: ./run python docs/tools/dodge_picture.py docs/dodge.gif"""

import io
import sys

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from PIL import Image

from mclq_core import Pilot
from mclq_core.evaluation import INTRUSION_METRES, fly, on_ticks
from mclq_core.evaluation.simulated_people import study_walk
from mclq_core.flight.command import TICK_SECONDS
from mclq_core.flight.model.room import Room
from mclq_ros.analysis.picture_style import console_look, draw_room, people_colours

SECONDS, TICKS_A_FRAME, TRAIL_TICKS = 10.0, 5, 75


def frame(flight, command, tick, room, theme):
    figure = Figure((4.2, 4.2))
    axes = figure.subplots()
    draw_room(axes, room)
    axes.add_patch(Circle((0, 0), 1.5, fill=False, color=theme["muted"], linestyle=(0, (4, 5))))
    for person, colour in zip(range(len(command.names)), people_colours(), strict=False):
        axes.add_patch(Circle(flight.people[tick, person], INTRUSION_METRES, color=colour, alpha=0.25))
        axes.plot(*flight.people[tick, person], "o", color=colour, markersize=9)
        axes.plot(*command.worst[person].T, ":", color=colour)
    axes.plot(
        *flight.path[max(tick - TRAIL_TICKS, 0) : tick + 1].T, color=theme["drone"], alpha=0.3, linewidth=3
    )
    axes.plot(*command.path.T, color=theme["drone"])
    axes.plot(*flight.path[tick], "X", color=theme["drone"], markersize=12)
    axes.set(xlim=(-3.1, 3.1), ylim=(-3.1, 3.1), title="A simulated drone among simulated people")
    axes.set_axis_off()
    figure.savefig(picture := io.BytesIO(), dpi=90)
    return Image.open(picture).convert("RGB").quantize(64, dither=Image.Dither.NONE)


def main(path):
    pilot, commands = Pilot(), []
    people = on_ticks([study_walk("random", SECONDS, seed) for seed in (1, 2)], (0, SECONDS))
    flight = fly(pilot, people, watch=lambda _, command: commands.append(command))
    with console_look() as theme:
        ticks = range(0, len(commands), TICKS_A_FRAME)
        first, *rest = (
            frame(flight, commands[tick], tick, Room.of(pilot.parameters), theme) for tick in ticks
        )
    first.save(path, save_all=True, append_images=rest, duration=1e3 * TICKS_A_FRAME * TICK_SECONDS, loop=0)
    print(f"The closest approach was {np.round(flight.score.closest_m, 2)} m.")


if __name__ == "__main__":
    main(sys.argv[1])

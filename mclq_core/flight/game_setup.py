"""A tick's situation, as the drone game's state and parameters."""

from __future__ import annotations

import numpy as np

from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.game import OBSTACLES
from mclq_core.flight.limits import REST_GAP
from mclq_core.flight.response import Response
from mclq_core.flight.room import Room
from mclq_core.flight.route import KEPT_GAP
from mclq_core.flight.situation import Situation
from mclq_core.game import Game
from mclq_core.parameters import Values

SIZES = (1, 2, 5, 10)  # a game is compiled for each of these numbers of people; the nearest ten are played
_FAR = 1e3  # m from the drone, where a person or an obstacle that is not there stands
_URGENCY = 0.6  # by which room to escape counts more in a chase; in a crowd that would mostly add jitter
# Among people who move, a wrong guess about one may leave no way past the others. So the far checkpoint,
# where that can still be avoided, asks for more room to escape.
_MORE_IN_COMPANY = 0.07  # m


class GameSetup:
    """Sets the parameters of one drone game: those of the room only when the pilot's values are new."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._values: Values | None = None

    def pose(self, situation: Situation, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """Returns the game's state, and the people's predicted actions."""
        if values is not self._values:
            self._furnish(values)
        game, crowd, goal, (x, y, vx, vy) = self._game, situation.crowd, situation.goal, situation.motion[:4]
        people = np.empty((max(len(crowd.names), game.people), 6))
        people[:] = x + _FAR, y, 0.0, 0.0, 0.0, 0.0
        there = people[: len(crowd.names)]
        there[:, :2], there[:, 2:4] = crowd.positions, crowd.velocities
        there[:, 4], there[:, 5] = crowd.margins + situation.clearance, 1 - crowd.standing
        if len(people) > game.people:
            gaps = np.hypot(people[:, 0] - x, people[:, 1] - y) - people[:, 4]
            people = people[np.sort(np.argsort(gaps)[: game.people])]
        turn_rate = goal.speed / goal.radius if goal.radius else 0.0
        game.set(
            goal=(*goal.point, goal.radius, goal.speed, *(goal.desired or (0.0, 0.0)), turn_rate),
            people=people,
            lacking=_lacking(situation),
        )
        if len(self._grown) > OBSTACLES:
            gaps = self._room.obstacle_gaps((x + self._coast * vx, y + self._coast * vy))
            game.set(obstacles=self._grown[np.argsort(gaps)[:OBSTACLES]])
        state = np.concatenate(
            [(*situation.motion, *situation.last_command, 0.0, 1.0), people[:, :2].ravel()]
        )
        return state, people[:, 2:4].reshape(1, -1).repeat(STEPS, axis=0)

    def _furnish(self, values: Values) -> None:
        self._values, self._room, response = values, Room.of(values), Response.of(values)
        self._coast = response.mean_lag
        self._grown = np.add(self._room.obstacles, (0.0, 0.0, 0.0, 0.0, KEPT_GAP))
        absent = np.tile((_FAR, _FAR, _FAR, _FAR, 0.0), (OBSTACLES, 1))
        self._game.set(
            max_speed=values["drone.max_speed"],
            response=response.stepped(STEP_SECONDS),
            coast=self._coast,
            fence=(*(self._room.low + REST_GAP), *(self._room.high - REST_GAP)),
            obstacles=np.vstack([self._grown, absent])[:OBSTACLES],
        )


def _lacking(situation: Situation) -> np.ndarray:
    """The outlook's rows, weighted for the game."""
    outlook = situation.outlook
    if len(situation.crowd.names) < 2:
        return outlook.lacking * (1 + _URGENCY * outlook.chased)
    lacking = outlook.lacking.copy()
    lacking[-1, 0] += _MORE_IN_COMPANY * (1 - situation.crowd.standing.min())
    return lacking

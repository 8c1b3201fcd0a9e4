"""A tick's situation, as the drone game's state and parameters."""

from __future__ import annotations

import numpy as np

from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.model.response import Response
from mclq_core.flight.model.room import Room
from mclq_core.flight.model.tuning import REST_GAP
from mclq_core.flight.plan import tuning
from mclq_core.flight.plan.game import GoalRow, PersonRow, drone_game
from mclq_core.flight.plan.situation import Situation
from mclq_core.flight.predict.predictors import nominal_velocities
from mclq_core.flight.settings import WEIGHTS
from mclq_core.flight.task.tuning import KEPT_GAP
from mclq_core.parameters import Values

_FAR = 1e3  # m from the drone, where a person or an obstacle that is not there stands
_POSITION, _VELOCITY, _CLEARANCE, _MOVING = slice(0, 2), slice(2, 4), 4, 5  # of a PersonRow


class DroneGame:
    """The game for one number of people, and the setting of its parameters."""

    def __init__(self, people: int, curved: bool) -> None:
        self.game, self._curved = drone_game(people, curved), curved
        self._values: Values | None = None

    @classmethod
    def of_every_size(cls, curved: bool) -> list[DroneGame]:
        return [cls(people, curved) for people in tuning.GAME_SIZES]

    @staticmethod
    def smallest(games: list[DroneGame], situation: Situation) -> DroneGame:
        """The first of `games` that holds everyone, or else the largest."""
        return next((each for each in games if each.game.people >= len(situation.crowd.names)), games[-1])

    def pose(self, situation: Situation, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """Sets the game's parameters. Returns its state, and the people's nominal actions ŵ."""
        if values is not self._values:
            self._adopt(values)
        game, crowd, goal, motion = self.game, situation.crowd, situation.goal, situation.motion
        people = np.empty((max(len(crowd.names), game.people), len(PersonRow._fields)))
        people[:] = PersonRow(motion.x + _FAR, motion.y, 0.0, 0.0, 0.0, 0.0)
        there = people[: len(crowd.names)]
        there[:, _POSITION], there[:, _VELOCITY] = crowd.positions, crowd.velocities
        there[:, _CLEARANCE], there[:, _MOVING] = crowd.margins + situation.clearance, 1 - crowd.standing
        played: slice | np.ndarray = slice(None)
        if len(people) > game.people:
            played = np.sort(np.argsort(situation.distances() - people[:, _CLEARANCE])[: game.people])
        people = people[played]
        turn_rate = goal.speed / goal.radius if goal.radius else 0.0
        game.set(
            goal=GoalRow(*goal.point, goal.radius, goal.speed, *(goal.desired or (0.0, 0.0)), turn_rate),
            people=people,
            lacking=np.concatenate([situation.safety.offsets[:, None], situation.safety.gradients], axis=1),
        )
        if len(self._columns) > tuning.GAME_OBSTACLES:
            gaps = self._room.obstacle_gaps(situation.position + self._coast * situation.velocity)
            game.set(columns=self._columns[np.argsort(gaps)[: tuning.GAME_OBSTACLES]])
        state = np.concatenate([(*motion, *situation.last_command, 0.0, 1.0), people[:, _POSITION].ravel()])
        if not self._curved:
            return state, people[:, _VELOCITY].reshape(1, -1).repeat(STEPS, axis=0)
        paths = people[:, None, _POSITION].repeat(STEPS + 1, axis=1)
        paths[: len(crowd.names)] = situation.predicted[played]
        game.set(paths=paths)
        return state, nominal_velocities(paths).swapaxes(0, 1).reshape(STEPS, -1)

    def _adopt(self, values: Values) -> None:
        self._values, self._room, response = values, Room.of(values), Response.of(values)
        self._coast = response.mean_lag
        self._columns = np.add(self._room.obstacles, (0.0, 0.0, 0.0, 0.0, KEPT_GAP))
        absent = np.tile((_FAR, _FAR, _FAR, _FAR, 0.0), (tuning.GAME_OBSTACLES, 1))
        self.game.set(
            max_speed=values["drone.max_speed"],
            response=response.stepped(STEP_SECONDS),
            coast=self._coast,
            low=self._room.low + REST_GAP,
            high=self._room.high - REST_GAP,
            columns=np.vstack([self._columns, absent])[: tuning.GAME_OBSTACLES],
            **{name: values[weight.name] for name, weight in WEIGHTS.items()},
        )

"""One tick of flight: filter, set the task, look ahead, solve, check, and choose the height."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.flight import check, tasks
from mclq_core.flight.caution import Caution
from mclq_core.flight.command import STEP_SECONDS, STEPS, TICK_SECONDS, Command, Status
from mclq_core.flight.controllers import make_controller
from mclq_core.flight.drone import DroneFilter
from mclq_core.flight.escapes import ESCAPE_STEP_SECONDS
from mclq_core.flight.last_resort import LastResort
from mclq_core.flight.limits import Limits, entry_point
from mclq_core.flight.minimax import Minimax
from mclq_core.flight.outlook import BAND, Lookout
from mclq_core.flight.protective_landing import ProtectiveLanding, time_left
from mclq_core.flight.pursuit import Pursuit
from mclq_core.flight.response import Response
from mclq_core.flight.room import Room
from mclq_core.flight.settings import PILOT
from mclq_core.flight.situation import Situation
from mclq_core.flight.standing import Standing
from mclq_core.flight.tasks import Task
from mclq_core.flight.tracks import Tracks, planar
from mclq_core.flight.warnings import Warnings
from mclq_core.game import checked
from mclq_core.parameters import Values

CLIMB_GAIN, MAX_CLIMB = 2.0, 0.5  # 1/s, m/s
_OVERHEAD_SECONDS = 5e-4  # of a tick, besides the solve
_TIMES = STEP_SECONDS * np.arange(STEPS + 1.0)[:, None]
_compiled_time_left = entry_point(time_left)


class Pilot:
    """Turns positions into a safe velocity command. The same calls after a reset give the same commands."""

    def __init__(self, parameters: Values | None = None) -> None:
        self._values = PILOT.resolve(parameters)
        self._adopt(self._values)
        self._controller = make_controller(self._values["controller"])
        tasks.load()
        self.reset()
        self.step(0.0, (0.0, 0.0, 1.0), {"warm-up": (0.3, 0.0, 1.0)})  # compiles what is left
        self.reset()

    @classmethod
    def from_parameters(cls, parameters: Values | None = None) -> Pilot:
        """A pilot with everything compiled. The names are the planner node's."""
        return cls(parameters)

    @property
    def parameters(self) -> Values:
        return MappingProxyType(self._values)

    def update(self, changes: Values) -> None:
        """Apply all of `changes` from the next step on, or raise ParameterError and apply none."""
        values = PILOT.resolve(changes, self._values)
        if values["controller"] != self._values["controller"]:
            self._controller = make_controller(values["controller"])
        self._adopt(values)

    def tick_seconds(self, changes: Values | None = None) -> float:
        """About how long a step would take on this machine with `changes`, for the people in the room."""
        values = PILOT.resolve(changes, self._values)
        solve = self._controller.solve_seconds(values) if isinstance(self._controller, Minimax) else 0.0
        return solve + _OVERHEAD_SECONDS

    def reset(self) -> None:
        """Forget every track, the task's progress and the last plan. Call it to fly again after a landing."""
        self._time: float | None = None
        self._drone, self._tracks, self._task = DroneFilter(), Tracks(), Task()
        self._pursuit, self._lookout, self._last_resort = Pursuit(), Lookout(), LastResort()
        self._plan, self._spare, self._standing = np.zeros((STEPS, 2)), 0.0, Standing()
        self._landing, self._warnings = ProtectiveLanding(_compiled_time_left), Warnings()
        self._controller.reset()

    def step(
        self,
        t: float,
        drone: ArrayLike,
        people: Mapping[str, ArrayLike],
        *,
        ages: Mapping[str, float] | None = None,
        drone_age: float = 0.0,
        desired: ArrayLike | None = None,
        hold: bool = False,
    ) -> Command:
        """The command for time `t` in seconds, from positions (x, y, z) in metres.

        A person who is left out, or whose position is not finite, is stale: still avoided, by more and more.
        `ages` and `drone_age` are the seconds since each fix. `desired` is the user's velocity for the
        follow task. `hold` sets the task aside: stay, but dodge. A `t` before the last one resets the pilot.
        """
        x, y, z = checked("drone", drone, (3,)).tolist()
        if not (math.isfinite(t) and 0 <= drone_age < math.inf):
            raise ValueError(f"t and drone_age must be finite seconds, not {t!r} and {drone_age!r}.")
        if self._time is not None and t < self._time:
            self.reset()
        values, elapsed = self._values, TICK_SECONDS if self._time is None else t - self._time
        caution = self._caution
        wish = (0.0, 0.0) if desired is None else planar("desired", desired)
        if not math.isfinite(math.hypot(*wish)):
            wish = (0.0, 0.0)

        crowd = self._tracks.update(t, people, ages or {}, values)
        motion = self._drone.update(t, x, y, drone_age, values)
        room = self._room
        if self._controller.avoids_people:
            room = self._standing.among(room, crowd, caution.passing)
        crowd = self._standing.to_be_passed(crowd, tasks.must_pass_people(room, values))
        goal = self._task.goal(elapsed, (motion[0], motion[1]), values, room, wish, hold)
        pursuers = self._pursuit.update(elapsed, crowd, motion, values["drone.max_speed"])
        outlook = self._lookout.look(
            motion, self._plan, pursuers, self._limits, self._escape_step, caution.wanted, caution.wished
        )
        outlook = caution.raised(outlook)
        self._spare = caution.spare(self._spare, outlook)
        situation = Situation(
            elapsed, motion, self._drone.last_command, crowd, goal, outlook, *caution.afforded(self._spare),
            self._full_tilt,
        )  # fmt: skip
        proposal = self._controller.propose(situation, values)
        predicted = crowd.positions[:, None] + crowd.velocities[:, None] * _TIMES
        verdict, status = self._review(proposal.commands, situation, predicted)

        vx, vy = verdict.commands[0].tolist()
        self._time, self._plan = t, verdict.commands
        self._drone.sent(t, vx, vy)
        landing = self._landing
        landing.watch(t - drone_age, drone_age + values["latency"], z, verdict.path, crowd)
        climb = max(-MAX_CLIMB, min(CLIMB_GAIN * (values["task.height"] - z), MAX_CLIMB))
        if values["protective_landing"] and self._controller.avoids_people:
            chased = outlook.chased > 0.0
            climb = landing.climb(climb, self._room, verdict.path[0], trapped=outlook.trapped, chased=chased)
        status, person = self._warnings.update(t, status, landing, situation, self._task.progress.stalled)
        return Command(
            velocity=np.array([vx, vy, climb]),
            status=status,
            clearance=verdict.clearance(caution.stray),
            path=verdict.path,
            names=crowd.names,
            predicted=predicted,
            worst=predicted if proposal.worst is None else proposal.worst,
            margin=crowd.stale[:, None] + caution.stray,
            descent=landing.descent,
            person=person,
            used_lambda=situation.margin,
            used_clearance=situation.clearance,
        )

    def _review(
        self, commands: np.ndarray, situation: Situation, predicted: np.ndarray
    ) -> tuple[check.Verdict, Status]:
        """The proposal as it will be flown."""
        judge = partial(
            check.judge, motion=situation.motion, predicted=predicted, stale=situation.crowd.stale,
            limits=self._limits,
        )  # fmt: skip
        verdict, caution, outlook = judge(commands), self._caution, situation.outlook
        # Baselines get the limits, but no last resort: they are to be seen as they are.
        if not isinstance(self._controller, Minimax):
            return verdict, "clear"
        if situation.goal.desired is not None and min(outlook.now, *outlook.planned) > caution.wanted + BAND:
            plain = judge(np.tile(situation.goal.desired, (STEPS, 1)))
            verdict = plain if plain.clearance(caution.stray, STEPS) >= self._values["clearance"] else verdict
        verdict, status = self._last_resort.review(verdict, situation, caution, judge)
        self._controller.flown(verdict.commands, self._values)
        return verdict, status

    def _adopt(self, values: dict[str, Any]) -> None:
        self._values, self._limits, self._caution = values, Limits.of(values), Caution(values)
        self._room, response = Room.of(values), Response.of(values)
        self._escape_step, self._full_tilt = response.stepped(ESCAPE_STEP_SECONDS), response.full_tilt
        if not values["protective_landing"]:
            self._landing = ProtectiveLanding(_compiled_time_left)

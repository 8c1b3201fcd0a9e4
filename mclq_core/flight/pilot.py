"""One tick of flight, stage by stage."""

from __future__ import annotations

import math
from collections.abc import Mapping
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.flight.command import STEPS, TICK_SECONDS, Command
from mclq_core.flight.components import Components
from mclq_core.flight.estimate.drone import DroneFilter
from mclq_core.flight.estimate.reachable import crowd_of
from mclq_core.flight.estimate.state import Estimate
from mclq_core.flight.estimate.tracks import Tracks, points_of
from mclq_core.flight.filter.check import check_plan
from mclq_core.flight.filter.protective_landing import ProtectiveLanding, climb_towards, over_furniture
from mclq_core.flight.filter.safety_filter import SafetyFilter
from mclq_core.flight.filter.status import StatusReporter
from mclq_core.flight.plan.situation import Situation
from mclq_core.flight.plugins.guard import STARTING_SECONDS, unhurried
from mclq_core.flight.plugins.loading import load, plugins_in
from mclq_core.flight.safety_value.setup import Setup
from mclq_core.flight.safety_value.value import SafetyValueEstimator
from mclq_core.flight.settings import PILOT
from mclq_core.flight.task.navigator import Navigator, load_compiled_code
from mclq_core.game import checked
from mclq_core.parameters import Values

_OVERHEAD_SECONDS = 5e-4  # of a tick, besides the solve


class Pilot:
    """Turns positions into a safe velocity command. The same calls after a reset give the same commands.

    It imports the plug-ins that `parameters` name, and tries each once.
    """

    def __init__(self, parameters: Values | None = None) -> None:
        values = PILOT.resolve(parameters)
        for name in plugins_in(values).values():
            load(name)
        self._setup, self._components = Setup(values), Components(values)
        load_compiled_code()
        self.reset()
        with unhurried(STARTING_SECONDS):
            self.step(0.0, (0.0, 0.0, 1.0), {"warm-up": (0.3, 0.0, 1.0)})  # compiles what is left
        if self._components.failure:
            raise self._components.failure
        self.reset()

    @classmethod
    def from_parameters(cls, parameters: Values | None = None) -> Pilot:
        """A pilot with everything compiled. The names are the planner node's."""
        return cls(parameters)

    @property
    def parameters(self) -> Values:
        """Every value in force."""
        return MappingProxyType(self._setup.values)

    def update(self, changes: Values) -> None:
        """Apply all of `changes` from the next step on, or raise ParameterError and apply none.

        It imports nothing: a plug-in must have been loaded before.
        """
        values = PILOT.resolve(changes, self._setup.values)
        self._components.choose(values)
        self._setup = Setup(values)
        if not values["protective_landing"]:
            self._landing = ProtectiveLanding()

    def tick_seconds(self, changes: Values | None = None) -> float:
        """About how long a step would take on this machine with `changes`, for the people in the room."""
        return self._components.solve_seconds(PILOT.resolve(changes, self._setup.values)) + _OVERHEAD_SECONDS

    def reset(self) -> None:
        """Forget every track, the task's progress and the last plan. Call it to fly again after a landing."""
        self._time: float | None = None
        self._drone, self._tracks, self._navigator = DroneFilter(), Tracks(), Navigator()
        self._safety, self._filter = SafetyValueEstimator(), SafetyFilter()
        self._landing = ProtectiveLanding()
        self._status, self._last_plan = StatusReporter(), np.zeros((STEPS, 2))
        self._components.reset()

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

        A person is one point, or rows of them with the head or trunk first. A row of NaN is unseen.
        Someone who is wholly unseen, or left out, is stale: still avoided, by more and more.
        `ages` and `drone_age` are the seconds since each fix. `desired` is the user's velocity for the
        follow task. `hold` sets the task aside: stay, but dodge. A `t` before the last one resets the pilot.
        """
        x, y, z = checked("drone", drone, (3,)).tolist()
        if not (math.isfinite(t) and 0 <= drone_age < math.inf):
            raise ValueError(f"t and drone_age must be finite seconds, not {t!r} and {drone_age!r}.")
        if self._time is not None and t < self._time:
            self.reset()
        setup, parts, navigator = self._setup, self._components, self._navigator
        values, margins = setup.values, setup.margins

        # Estimate, and predict.
        estimate = self._estimate(t, x, y, drone_age, people, ages or {}, desired)
        predicted = parts.predict(estimate, values)
        # Task.
        goal = parts.goal(estimate, navigator.arrived, values)
        passing_distance = margins.passing_distance if parts.avoids_people else None
        goal, estimate = navigator.route(
            goal, estimate, values, passing_distance, hold or bool(parts.failure)
        )
        # Safety value.
        safety = self._safety.update(estimate, self._last_plan, setup)
        margin, clearance = self._safety.afforded(margins)
        # Plan.
        situation = Situation(
            **vars(estimate),
            predicted=predicted,
            goal=goal,
            margin=margin,
            clearance=clearance,
            safety=safety,
        )
        proposal = parts.plan(situation, values)
        # Filter.
        plan, status = self._filter.review(proposal, situation, setup, parts.filtered)
        self._landing.watch(
            t - drone_age, drone_age + values["latency"], z, plan.path, estimate.crowd, values
        )
        climb = self._climb(z, situation)
        if self._landing.braking:
            plan = check_plan(
                0 * plan.commands, estimate.motion, predicted, estimate.crowd.radii, setup.limits
            )
        status, person = self._status.update(status, self._landing, situation, navigator.progress.stalled)

        vx, vy = plan.commands[0].tolist()
        self._time, self._last_plan = t, plan.commands
        self._drone.sent(t, vx, vy)
        parts.controller.flown(plan.commands, values)
        worst = parts.controller.worst_case
        return Command(
            velocity=np.array([vx, vy, climb]),
            status=status,
            clearance=plan.clearance(margins.deviation),
            path=plan.path,
            names=estimate.crowd.names,
            predicted=predicted,
            worst=predicted if worst is None else worst,
            margin=estimate.crowd.radii[:, None] + margins.deviation,
            descent=self._landing.descent,
            person=person,
            used_lambda=margin,
            used_clearance=clearance,
            fault=str(parts.failure or ""),
        )

    def _climb(self, height: float, situation: Situation) -> float:
        """Hold `task.height`, unless the drone has to come down. A flight whose plug-in has failed lands."""
        values, parts = self._setup.values, self._components
        lands = parts.failure and not over_furniture(self._setup.room, situation.position)
        climb = climb_towards(-math.inf if lands else values["task.height"], height)
        if parts.avoids_people and values["protective_landing"]:
            return self._landing.climb(climb, values, trapped=situation.safety.trapped)
        return climb

    def _estimate(
        self, t: float, x: float, y: float, drone_age: float,
        people: Mapping[str, ArrayLike], ages: Mapping[str, float], desired: ArrayLike | None,
    ) -> Estimate:  # fmt: skip
        values, elapsed = self._setup.values, TICK_SECONDS if self._time is None else t - self._time
        wish = (desired is not None and points_of("desired", desired)[0]) or 0j
        motion = self._drone.update(t, x, y, drone_age, values)
        drone = complex(motion.x, motion.y), complex(motion.vx, motion.vy)
        crowd = crowd_of(
            self._tracks.update(t, people, ages, *drone, values["people.forget_after"]), t, values
        )
        return Estimate(t, elapsed, motion, self._drone.last_command, crowd, (wish.real, wish.imag))

"""A minimax plan by CasADi and IPOPT: minimise over the replies found so far, find a worse one, repeat.

Both problems use single shooting with exact Hessians. Their solvers are built before anything is timed.
With constraints, a plan must keep them all under every reply, and each round also adds the replies that do
most harm to the constraints. A few replies cannot cover every step, so the later rounds also back off from
the constraints by the small violation that is left.
"""

import warnings

import casadi
import numpy as np
from adversary import openings, threats

warnings.filterwarnings("ignore", r"\s*casadi: a numpy function", FutureWarning)  # the games use ufuncs

CUTS, OPENINGS, TOLERANCE = 8, 6, 1e-3
THREATS, BREACHES = 12, 2  # constraints and steps that are attacked in a round, and replies that are kept
LEAST_BACK_OFF, MOST_BACK_OFF, BACK_OFF_FROM = 0.002, 0.1, 4  # in their own units, and in rounds
QUIET = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-4, "max_iter": 200}}


def _played(problem, start, robot, human):
    """A function that gives the cost, and each constraint after each step."""
    x, total, values = casadi.vertsplit(start), 0, []
    for u, w in zip(casadi.horzsplit(robot), casadi.horzsplit(human), strict=True):
        total, x = total + problem.cost(x, u, w), problem.step(x, u, w)
        values += problem.constraints(x) if problem.constraints else []
    total += problem.terminal(x) if problem.terminal else 0
    inputs = [start, casadi.vec(robot), casadi.vec(human)]
    return casadi.Function("played", inputs, [total, casadi.vertcat(*values)])


def _limits(actions, bounds, margin=np.inf):
    """What must be at most zero beyond the box: each ball, and each person's margin."""
    found = []
    for person in casadi.vertsplit(actions, bounds.size):
        if bounds.radius < np.inf:
            found.append(casadi.sum1(person**2).T - bounds.radius**2)
        if margin < np.inf:
            found.append(casadi.sumsqr(person) - margin)
    return found


class CuttingPlanes:
    def __init__(self, problem):
        self._problem, steps = problem, problem.horizon
        start = casadi.SX.sym("start", len(problem.starts[0]))
        robot = casadi.SX.sym("u", problem.robot.size, steps)
        human = casadi.SX.sym("w", problem.human.size * problem.people, steps)
        self._played = played = _played(problem, start, robot, human)
        u, w, level = casadi.vec(robot), casadi.vec(human), casadi.SX.sym("level")
        scores = casadi.vertcat(*played(start, u, w))
        aim, limits = casadi.SX.sym("aim", scores.numel()), _limits(human, problem.human, problem.margin)
        attack = {"x": w, "p": casadi.vertcat(start, u, aim), "f": -casadi.dot(aim, scores)}
        self._attack = casadi.nlpsol("attack", "ipopt", attack | {"g": casadi.vertcat(*limits)}, QUIET)
        self._aims, self._defences, back_off = np.eye(scores.numel()), [], casadi.SX.sym("back_off")
        for done in range(CUTS):
            cuts = casadi.SX.sym("cuts", w.numel(), 1 + done * (1 + BREACHES * bool(problem.constraints)))
            under = [played(start, u, cut) for cut in casadi.horzsplit(cuts)]
            above = [casadi.vertcat(cost - level, values + back_off) for cost, values in under]
            defence = {
                "x": casadi.vertcat(level, u),
                "p": casadi.vertcat(start, casadi.vec(cuts), back_off),
                "f": level,
                "g": casadi.vertcat(*above, *_limits(robot, problem.robot)),
            }
            self._defences.append(casadi.nlpsol("defence", "ipopt", defence, QUIET))
        self._openings = list(openings(problem, OPENINGS).T.reshape(OPENINGS, -1))

    def _worst_reply(self, start, robot, guesses, score=0):
        """To the cost, or to the constraint and step of that number."""
        problem, given = self._problem, np.r_[start, robot, self._aims[score]]
        low, high = (
            np.tile(side, problem.people * problem.horizon)
            for side in (problem.human.low, problem.human.high)
        )
        found = [self._attack(x0=guess, p=given, lbx=low, ubx=high, ubg=0) for guess in guesses]
        worst = min(found, key=lambda result: float(result["f"]))
        return -float(worst["f"]), worst["x"].full().ravel()

    def _worst_breaches(self, start, robot):
        """(value, reply) for the few worst of the constraints that look nearest to breaking."""
        problem, tried = self._problem, openings(self._problem, 100)
        near = threats(problem, start, robot.reshape(problem.horizon, -1), tried, THREATS)
        count = (len(self._aims) - 1) // problem.horizon
        found = [
            self._worst_reply(start, robot, [tried[..., worst].T.ravel()], 1 + step * count + constraint)
            for constraint, step, worst in zip(*near, strict=True)
        ]
        return sorted(found, key=lambda each: -each[0])[:BREACHES]

    def plan(self, start):
        """The robot's plan, the worst reply, its cost and the violation."""
        problem, steps = self._problem, self._problem.horizon
        low, high = np.tile(problem.robot.low, steps), np.tile(problem.robot.high, steps)
        robot, cuts, visited = (low + high) / 2, [0 * self._openings[0]], []
        back_off = LEAST_BACK_OFF
        for done, defend in enumerate(self._defences, 1):
            guess = np.r_[max(float(self._played(start, robot, cut)[0]) for cut in cuts), robot]
            box = {"lbx": np.r_[-np.inf, low], "ubx": np.r_[np.inf, high]}
            result = (
                defend(x0=guess, p=np.r_[start, np.ravel(cuts), back_off], ubg=0, **box)["x"].full().ravel()
            )
            level, robot = result[0], problem.robot.clip(result[1:].reshape(steps, -1)).ravel()
            value, reply = self._worst_reply(start, robot, [cuts[-1], *self._openings])
            breaches = self._worst_breaches(start, robot) if problem.constraints else []
            violation = max([0.0, *(breach for breach, _ in breaches)])
            visited.append((robot.reshape(steps, -1), reply.reshape(steps, -1), value, violation))
            cuts += [*(response for _, response in breaches), reply]
            if done >= BACK_OFF_FROM:
                back_off = min(back_off + 1.5 * violation, MOST_BACK_OFF)
            if value - level <= TOLERANCE * abs(value) and not violation:
                break
        return min(visited, key=lambda each: (each[3], each[2]))

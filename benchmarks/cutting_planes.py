"""A minimax plan by CasADi and IPOPT: minimise over the replies found so far, find a worse one, repeat.

Both problems use single shooting with exact Hessians. Their solvers are built before anything is timed.
"""

import warnings

import casadi
import numpy as np
from adversary import openings

warnings.filterwarnings("ignore", r"\s*casadi: a numpy function", FutureWarning)  # the games use ufuncs

CUTS, OPENINGS, TOLERANCE = 8, 6, 1e-3
QUIET = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-4, "max_iter": 200}}


def _cost_function(problem, start, robot, human):
    x, total = casadi.vertsplit(start), 0
    for u, w in zip(casadi.horzsplit(robot), casadi.horzsplit(human), strict=True):
        total, x = total + problem.cost(x, u, w), problem.step(x, u, w)
    total += problem.terminal(x) if problem.terminal else 0
    return casadi.Function("cost", [start, casadi.vec(robot), casadi.vec(human)], [total])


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
        self._cost = cost = _cost_function(problem, start, robot, human)
        u, w, level = casadi.vec(robot), casadi.vec(human), casadi.SX.sym("level")
        limits = casadi.vertcat(*_limits(human, problem.human, problem.margin))
        attack = {"x": w, "p": casadi.vertcat(start, u), "f": -cost(start, u, w), "g": limits}
        self._attack, self._defences = casadi.nlpsol("attack", "ipopt", attack, QUIET), []
        for count in range(1, CUTS + 1):
            cuts = casadi.SX.sym("cuts", w.numel(), count)
            above = [cost(start, u, cut) - level for cut in casadi.horzsplit(cuts)]
            defence = {
                "x": casadi.vertcat(level, u),
                "p": casadi.vertcat(start, casadi.vec(cuts)),
                "f": level,
                "g": casadi.vertcat(*above, *_limits(robot, problem.robot)),
            }
            self._defences.append(casadi.nlpsol("defence", "ipopt", defence, QUIET))
        self._openings = list(openings(problem, OPENINGS).T.reshape(OPENINGS, -1))

    def _worst_reply(self, start, robot, guesses):
        problem = self._problem
        low, high = (
            np.tile(side, problem.people * problem.horizon)
            for side in (problem.human.low, problem.human.high)
        )
        found = [self._attack(x0=guess, p=np.r_[start, robot], lbx=low, ubx=high, ubg=0) for guess in guesses]
        worst = min(found, key=lambda result: float(result["f"]))
        return -float(worst["f"]), worst["x"].full().ravel()

    def plan(self, start):
        problem, steps = self._problem, self._problem.horizon
        low, high = np.tile(problem.robot.low, steps), np.tile(problem.robot.high, steps)
        robot, cuts, visited = (low + high) / 2, [0 * self._openings[0]], []
        for defend in self._defences:
            guess = np.r_[max(float(self._cost(start, robot, cut)) for cut in cuts), robot]
            box = {"lbx": np.r_[-np.inf, low], "ubx": np.r_[np.inf, high]}
            result = defend(x0=guess, p=np.concatenate([start, *cuts]), ubg=0, **box)["x"].full().ravel()
            level, robot = result[0], problem.robot.clip(result[1:].reshape(steps, -1)).ravel()
            value, reply = self._worst_reply(start, robot, [cuts[-1], *self._openings])
            visited.append((robot.reshape(steps, -1), reply.reshape(steps, -1), value))
            cuts.append(reply)
            if value - level <= TOLERANCE * abs(value):
                break
        return min(visited, key=lambda each: each[2])

"""Classic games for benchmarks/games.py, each hard in another way. None has an interception hint.

Each function reads x[i], u[i] and w[i] and uses only ufuncs, so it also runs on batches and in CasADi.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mclq_core import Ball, Box, Game


@dataclass
class Problem:
    rates: Callable  # (x, u, w) -> dx/dt
    cost: Callable  # (x, u, w) -> the cost of a step
    robot: Box | Ball
    human: Box | Ball
    starts: list
    dt: float = 0.1
    horizon: int = 30
    margin: float = math.inf
    people: int = 1
    terminal: Callable | None = None
    constraints: Callable | None = None  # x -> numbers that must be at most zero after every step

    def step(self, x, u, w, p=None):
        return [x[i] + self.dt * rate for i, rate in enumerate(self.rates(x, u, w))]

    def game(self):
        terminal = self.terminal and (lambda x, p: self.terminal(x))
        return Game(
            self.step, lambda x, u, w, p: self.cost(x, u, w), terminal,
            state_size=len(self.starts[0]), robot=self.robot, human=self.human, horizon=self.horizon,
            people=self.people, constraints=self.constraints and (lambda x, p: self.constraints(x)),
        )  # fmt: skip


def within(*limits):
    return Box([-limit for limit in limits], limits)


def hinge(value):
    return np.fmax(value, 0.0)


def length(a, b):
    return np.sqrt(a * a + b * b + 1e-6)


def cart_pole_rates(x, u, w):
    """Position, angle from upright, and their rates. The robot pushes the cart, and the human the pole."""
    sin, cos = np.sin(x[1]), np.cos(x[1])
    push = (u[0] + 0.05 * x[3] ** 2 * sin) / 1.1
    swing = (9.81 * sin - cos * push + w[0]) / (0.5 * (4 / 3 - cos**2 / 11))
    return [x[2], x[3], push - swing * cos / 22, swing]


def arm_rates(x, u, w):
    """Two links of unit mass and length: angles and their rates. The human adds to the torques."""
    sin, cos = np.sin(x[1]), np.cos(x[1])
    a, b = 3 + 2 * cos, 1 + cos
    first = u[0] + w[0] + sin * (2 * x[2] + x[3]) * x[3] - 0.5 * x[2]
    second = u[1] + w[1] - sin * x[2] ** 2 - 0.5 * x[3]
    return [x[2], x[3], (first - b * second) / (a - b * b), (a * second - b * first) / (a - b * b)]


def arm_miss(x):
    return (np.cos(x[0]) + np.cos(x[0] + x[1]) - 0.5) ** 2 + (np.sin(x[0]) + np.sin(x[0] + x[1]) - 1.2) ** 2


def lander_rates(x, u, w):
    """A planar rocket: position, tilt, and their rates. Thrust in newtons, torque, and a side wind."""
    lift = u[0] / 1000
    return [x[3], x[4], x[5], w[0] - lift * np.sin(x[2]), lift * np.cos(x[2]) - 9.81, u[1] / 50]


def bicycle_rates(x, u):
    return [x[3] * np.cos(x[2]), x[3] * np.sin(x[2]), x[3] * np.tan(u[0]) / 2.7, u[1]]


def parking_rates(x, u, w):
    """A car's position and heading, by speed and steering angle. The human adds an error to each."""
    return [(u[0] + w[0]) * np.cos(x[2]), (u[0] + w[0]) * np.sin(x[2]), u[0] * np.tan(u[1] + w[1])]


def overtaking_cost(x, u, w):
    near = np.exp(-(((x[0] - x[4]) / 5) ** 2) - ((x[1] - x[5]) / 1.8) ** 2)
    road = hinge(x[1] - 5) ** 2 + hinge(-1 - x[1]) ** 2
    return (
        0.2 * x[1] ** 2 + 0.5 * (x[3] - 15) ** 2 + 100 * near + 50 * road + 20 * u[0] ** 2 + 0.1 * u[1] ** 2
    )


def crowd_cost(x, u, w):
    danger = sum(hinge(1 - length(x[0] - x[i], x[1] - x[i + 1])) ** 2 for i in (4, 6, 8))
    return length(x[0] - 4, x[1]) + 40 * danger + 0.05 * (u[0] ** 2 + u[1] ** 2)


PROBLEMS = {
    # Unstable, and a push either way is as bad, so the best plan lies where two replies tie.
    "cart-pole": Problem(
        cart_pole_rates,
        lambda x, u, w: x[0] ** 2 + 10 * x[1] ** 2 + 0.1 * (x[2] ** 2 + x[3] ** 2) + 0.01 * u[0] ** 2,
        within(10), within(0.3), [[0, 0.2, 0, 0], [1, -0.1, 0, 0.5], [-0.5, 0.05, 1, 0], [0, -0.3, 0.5, 0]],
        dt=0.04,
    ),
    # Too weak to swing straight up, so there are many local minima.
    "pendulum": Problem(
        lambda x, u, w: [x[1], u[0] + w[0] - 9.81 * np.sin(x[0]) - 0.1 * x[1]],
        lambda x, u, w: 1 + np.cos(x[0]) + 0.01 * (x[1] ** 2 + u[0] ** 2),
        within(5), within(0.5), [[0, 0], [1, 0], [-0.5, 2], [2.5, 0]], dt=0.05, horizon=50, margin=1.0,
        terminal=lambda x: 10 * (1 + np.cos(x[0])) + 0.1 * x[1] ** 2,
    ),
    # Two aircraft in the robot's frame, with a flat cost until they are near.
    "aircraft": Problem(
        lambda x, u, w: [5 * np.cos(x[2]) - 5 + u[0] * x[1], 5 * np.sin(x[2]) - u[0] * x[0], w[0] - u[0]],
        lambda x, u, w: hinge(6 - length(x[0], x[1])) ** 2 + u[0] ** 2 + 0.1,
        within(1), within(1), [[18, 1, 3.1], [10, -8, 1.6], [6, 6, -1], [14, 5, 3.8]],
    ),
    "arm": Problem(
        arm_rates,
        lambda x, u, w: arm_miss(x) + 0.01 * (x[2] ** 2 + x[3] ** 2) + 0.002 * (u[0] ** 2 + u[1] ** 2),
        within(10, 5), within(1, 0.5), [[0, 0.5, 0, 0], [-1, 1, 0, 0], [2, -1, 0, 1], [0.3, 1.7, 1, 0]],
        dt=0.05, terminal=lambda x: 20 * arm_miss(x),
    ),
    # Stiff, with actions of very different sizes, and judged mostly at the end.
    "lander": Problem(
        lander_rates,
        lambda x, u, w: x[2] ** 2 + 1e-8 * (u[0] - 9810) ** 2 + 1e-5 * u[1] ** 2,
        Box([0, -300], [20_000, 300]), within(1),
        [[5, 15, 0, 0, -5, 0], [-3, 10, 0.3, 2, -2, 0], [0, 20, 0, -3, -8, 0.5], [1, 2, 0, 0, 0, 0]],
        margin=5.0,
        terminal=lambda x: 10 * (x[0] ** 2 + x[1] ** 2) + 5 * (x[3] ** 2 + x[4] ** 2) + 50 * x[2] ** 2,
    ),
    # It cannot move sideways, and only the end counts, so the way to the best plan is a long curved valley.
    "parking": Problem(
        parking_rates,
        lambda x, u, w: 0.05 * (u[0] ** 2 + u[1] ** 2),
        within(2, 0.7), within(0.05, 0.02),
        [[0, 1, 0], [2, 1, 0], [1, 1, 1.5], [-2, 0.5, 3],
         *np.random.default_rng(0).uniform([-3, -2, -np.pi], [3, 2, np.pi], (20, 3)).tolist()],
        terminal=lambda x: 20 * (x[0] ** 2 + x[1] ** 2 + x[2] ** 2),
    ),
    "overtaking": Problem(
        lambda x, u, w: [*bicycle_rates(x, u), *bicycle_rates([x[i] for i in range(4, 8)], w)],
        overtaking_cost, Box([-0.3, -6], [0.3, 3]), within(0.03, 2),
        [[0, 0, 0, 14, 14, 0, 0, 9], [0, 0.5, 0, 15, 20, 0, 0, 7], [0, 3.5, 0, 12, 6, 0, 0, 11],
         [0, 0, 0, 10, 9, 1, 0, 10]],
    ),
    "crowd": Problem(
        lambda x, u, w: [x[2], x[3], u[0], u[1], *(w[i] for i in range(6))],
        crowd_cost, Ball(3.0), Ball(1.0),
        [[0, 0, 0, 0, 2, 0.3, 3, -2, 1, 2.5], [0, 0, 1, 0, 2, -1.5, 2, 1.5, 5, 1],
         [-1, 1, 0, 0, 1, 0, 2, 3, 3, -1], [0, -2, 0, 1, 0, 1, 2, -1, 4, -3]],
        horizon=25, margin=4.0, people=3,
    ),
    # The cost is flat wherever the person is more than a metre away.
    "ambush": Problem(
        lambda x, u, w: [u[0], u[1], w[0], w[1]],
        lambda x, u, w: x[0] ** 2 + x[1] ** 2 + 0.1 * (u[0] ** 2 + u[1] ** 2)
        + 100 * hinge(1 - length(x[0] - x[2], x[1] - x[3])) ** 2,
        within(1, 1), within(0.5, 0.5),
        [[2.2, 0.8, 0, -2], [-2, 0.3, -0.5, 0], [1, 1, -1.8, -1.5], [0, 2, 1.5, 1]],
    ),
}  # fmt: skip

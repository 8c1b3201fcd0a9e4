"""A wheeled robot drives to a goal past a person who may stray from their path."""

import numpy as np

from mclq_core import Ball, Box, Game, Solver


def dynamics(x, u, w, p):  # x: robot x, y, heading, then person x, y;  u: speed, turn rate;  w: velocity
    return x + 0.1 * np.array([u[0] * np.cos(x[2]), u[0] * np.sin(x[2]), u[1], w[0], w[1]])


def stage_cost(x, u, w, p):
    return {
        "goal": np.linalg.norm(x[:2] - p.goal),
        "danger": p.caution * max(0.8 - np.linalg.norm(x[:2] - x[3:]), 0) ** 2,
        "effort": 0.05 * (u @ u),
    }


game = Game(
    dynamics, stage_cost, state_size=5, robot=Box([-0.3, -2], [1, 2]), human=Ball(1.5), horizon=20,
    parameters={"goal": [4, 0], "caution": 50},
)  # fmt: skip
walk = np.tile([-0.8, 0.0], (20, 1))  # what we expect of the person: straight at the robot
solver = Solver(game, margin=1.0, human_model=lambda state, robot_plan: walk)

state, closest = np.array([0.0, 0.0, 0.0, 4.0, 0.05]), np.inf
for _ in range(80):
    plan = solver.solve(state)
    state = game.rollout(state, plan.robot[:1], walk[:1]).states[-1]
    closest = min(closest, np.linalg.norm(state[:2] - state[3:]))
print(f"ended at ({state[0]:.2f}, {state[1]:.2f}); closest approach {closest:.2f} m")

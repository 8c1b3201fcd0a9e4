"""An attack on a game's plain Python functions, by projected gradient ascent from many openings.

Actions have shape (component, step, batch) here, so that one call of a function serves the whole batch.
"""

import dataclasses

import numpy as np

_NUDGE = 1e-6


def project(problem, human):
    """Within each person's bounds, and then within the margin round zero."""
    bounds = problem.human
    people = human.reshape(problem.people, bounds.size, *human.shape[1:])
    people = np.moveaxis(bounds.clip(np.moveaxis(people, 1, -1)), -1, 1)
    spent = (people**2).sum(axis=(1, 2), keepdims=True)
    return (people * np.sqrt(np.minimum(problem.margin / (spent + 1e-300), 1))).reshape(human.shape)


def play(problem, start, robot, human):
    states = np.empty((len(start), problem.horizon + 1, human.shape[-1]))
    states[:, 0] = np.reshape(start, (len(start), -1))
    for t in range(problem.horizon):
        states[:, t + 1] = problem.step(states[:, t], robot[:, t], human[:, t])
    last = problem.terminal(states[:, -1]) if problem.terminal else 0.0
    return problem.cost(states[:, :-1], robot, human).sum(axis=0) + last, states


def differences(function, point):
    """The slope of `function` along each component of `point`, on a new first axis."""
    here = function(point)
    units = np.eye(len(point)).reshape(len(point), len(point), *[1] * (point.ndim - 1))
    return np.array([function(point + _NUDGE * unit) - here for unit in units]) / _NUDGE


def gradient(problem, states, robot, human):
    n = len(states)
    slopes = differences(
        lambda z: np.array([*problem.step(z[:n], robot, z[n:]), problem.cost(z[:n], robot, z[n:])]),
        np.concatenate([states[:, :-1], human]),
    )
    costate = differences(problem.terminal, states[:, -1]) if problem.terminal else 0 * states[:, -1]
    result = np.empty_like(human)
    for t in reversed(range(problem.horizon)):
        both = (slopes[:, :n, t] * costate).sum(axis=1) + slopes[:, n, t]
        costate, result[:, t] = both[:n], both[n:]
    return result


def openings(problem, count):
    """Pushes to the bounds that turn round at a random step, or never."""
    random, limits = np.random.default_rng(0), np.tile(problem.human.high, problem.people)[:, None, None]
    turn = random.uniform(0, 2 * problem.horizon, (len(limits), 1, count))
    push = random.uniform(-3, 3, turn.shape) * np.sign(turn - np.arange(problem.horizon)[:, None])
    return project(problem, limits * push)


def climb(problem, start, robot, human, iterations):
    """The cost of each column of `robot`, once the response in the same column of `human` has climbed."""
    limits = np.tile(problem.human.high, problem.people)[:, None, None]
    metric = limits if np.isinf(problem.margin) else limits.max()  # a margin is round in the user's units
    cost, states = play(problem, start, robot, human)
    stride = np.full(len(cost), 0.5)
    for _ in range(iterations):
        slope = metric * gradient(problem, states, robot, human)
        trial = project(problem, human + stride * metric * slope / (abs(slope).max(axis=(0, 1)) + 1e-300))
        trial_cost, trial_states = play(problem, start, robot, trial)
        up = trial_cost > cost
        human, states = np.where(up, trial, human), np.where(up, trial_states, states)
        cost, stride = np.where(up, trial_cost, cost), np.minimum(stride * np.where(up, 2, 0.4), 1e3)
    return cost


def worst_cases(problem, start, robots, replies, count=24, iterations=50):
    """The highest cost found for each robot plan. Every method's reply is among the openings for each."""
    tried = np.dstack([np.transpose(replies), openings(problem, count)])
    human, robot = np.tile(tried, len(robots)), np.transpose(robots).repeat(tried.shape[-1], axis=2)
    return climb(problem, start, robot, human, iterations).reshape(len(robots), -1).max(axis=1)


def threats(problem, start, robot, responses, count):
    """The constraints and steps that are nearest to breaking, and the index of each one's worst response."""
    states = play(problem, start, np.repeat(robot.T[..., None], responses.shape[-1], axis=2), responses)[1]
    values = np.array(problem.constraints(states[:, 1:]))
    nearness = values.max(axis=2) + 0.2 * np.ptp(values, axis=2)  # a climb may add to what an opening does
    constraints, steps = np.unravel_index(np.argsort(-nearness, axis=None)[:count], nearness.shape)
    return constraints, steps, values[constraints, steps].argmax(axis=1)


def _aimed(problem):
    """The problem whose cost is one constraint at one step. Its state ends with their number and a timer."""

    def cost(x, u, w):
        values = np.array(problem.constraints(problem.step(x[:-2], u, w)))
        return np.where(np.rint(x[-1]) == 0, np.choose(np.rint(x[-2]).astype(int), values), 0)

    def rates(x, u, w):
        return [*problem.rates(x[:-2], u, w), 0, -1 / problem.dt]

    return dataclasses.replace(problem, rates=rates, cost=cost, terminal=None)


def worst_breaches(problem, start, robots, count=200, aims=24, iterations=30):
    """The highest value of any constraint that is found for each robot plan."""
    tried = openings(problem, count)
    constraints, steps, worst = np.hstack([threats(problem, start, each, tried, aims) for each in robots])
    starts = np.vstack([np.tile(np.c_[start], len(steps)), constraints, steps])
    robot = np.transpose(robots).repeat(len(steps) // len(robots), axis=2)
    reached = climb(_aimed(problem), starts, robot, tried[..., worst], iterations)
    return reached.reshape(len(robots), -1).max(axis=1)

"""Games with constraints for benchmarks/games.py, written as those of classic_games.py are."""

import numpy as np
from classic_games import (
    Problem,
    arm_rates,
    bicycle_rates,
    cart_pole_rates,
    lander_rates,
    length,
    parking_rates,
    within,
)

from mclq_core import Ball, Box


def arm_points(angles, lengths):
    """The middle and the end of each link of a planar arm."""
    points, x, y, angle = [], 0.0, 0.0, 0.0
    for joint, link in zip(angles, lengths, strict=True):
        angle = angle + joint
        points += [(x + share * link * np.cos(angle), y + share * link * np.sin(angle)) for share in (0.5, 1)]
        x, y = points[-1]
    return points


def three_links(x):
    return arm_points([x[0], x[1], x[2]], [0.4, 0.35, 0.2])


def three_link_miss(x):
    tip = three_links(x)[-1]
    return (tip[0] - 0.1) ** 2 + (tip[1] - 0.75) ** 2


def three_link_limits(x):
    hand = [0.15 - length(a - x[3], b - x[4]) for a, b in three_links(x)[1:]]
    return [*hand, x[1] ** 2 - 2.5**2, x[2] ** 2 - 2.0**2, -0.1 - three_links(x)[-1][1]]


def two_links(x):
    return arm_points([x[0], x[1]], [1.0, 1.0])


def two_link_miss(x):
    tip = two_links(x)[-1]
    return (tip[0] + 0.3) ** 2 + (tip[1] - 1.7) ** 2


def two_link_limits(x):
    hand = [0.3 - length(a - x[4], b - x[5]) for a, b in two_links(x)[1:]]
    return [*hand, x[2] - 2.5, -2.5 - x[2], x[3] - 3, -3 - x[3]]


def overtaking_limits(x):
    return [1 - length((x[0] - x[4]) / 6, (x[1] - x[5]) / 2.2), x[1] - 4.5, -1 - x[1], x[3] - 18]


def slalom_limits(x):
    posts = ((2.0, 0.2), (4.0, -0.5), (4.2, 1.0), (6.0, 0.3))
    return [*(0.55 - length(x[0] - a, x[1] - b) for a, b in posts), x[2] ** 2 + x[3] ** 2 - 9]


PROBLEMS = {
    # The person can be anywhere in a growing square, so the worst case has a closed form.
    "keep-away": Problem(
        lambda x, u, w: [u[0], u[1], w[0], w[1]],
        lambda x, u, w: x[0] ** 2 + x[1] ** 2 + 0.1 * (u[0] ** 2 + u[1] ** 2),
        within(1, 1), within(0.4, 0.4),
        [[2.2, 0.8, 0.6, -0.5], [-2, 0.3, -0.5, 0], [1, 1, -1, -1], [0, 2.5, 0.1, 1]],
        horizon=20, constraints=lambda x: [1 - length(x[0] - x[2], x[1] - x[3])],
    ),
    # Three people, and a robot that must brake for them. Each has a margin of their own.
    "passers-by": Problem(
        lambda x, u, w: [x[2], x[3], u[0], u[1], *(w[i] for i in range(6))],
        lambda x, u, w: length(x[0] - 4, x[1]) + 0.05 * (u[0] ** 2 + u[1] ** 2),
        Ball(3.0), Ball(1.0),
        [[0, 0, 0, 0, 2, 0.3, 3, -2, 1, 2.5], [0, 0, 1, 0, 2, -1.5, 2, 1.5, 5, 1],
         [-1, 1, 0, 0, 1, 0, 2, 3, 3, -1], [0, -2, 0, 1, 0, 1, 2, -1, 4, -3]],
        horizon=25, margin=2.0, people=3,
        constraints=lambda x: [0.5 - length(x[0] - x[i], x[1] - x[i + 1]) for i in (4, 6, 8)],
    ),
    # Joint speeds move three links past a hand, within joint limits and above a table.
    "reach": Problem(
        lambda x, u, w: [u[0], u[1], u[2], w[0], w[1]],
        lambda x, u, w: 10 * three_link_miss(x) + 0.05 * (u[0] ** 2 + u[1] ** 2 + u[2] ** 2),
        within(1.5, 1.5, 2), Ball(0.5),
        [[0, 0.3, 0.2, 0.55, 0.65], [-0.3, 1, 0.5, 0.45, 0.75], [0.3, -0.5, 0.5, 0.5, 0.5],
         [2.8, -0.4, -0.3, -0.45, 0.7]],
        horizon=20, margin=0.1, terminal=lambda x: 50 * three_link_miss(x), constraints=three_link_limits,
    ),
    # The same by torques, with limits on the joints' speeds.
    "heavy-reach": Problem(
        lambda x, u, w: [*arm_rates(x, u, [0, 0]), w[0], w[1]],
        lambda x, u, w: two_link_miss(x) + 0.002 * (u[0] ** 2 + u[1] ** 2),
        within(20, 10), Ball(0.6),
        [[0, 0.3, 0, 0, 1.2, 1.4], [-0.5, 1, 0, 0, 1.4, 1.0], [0.2, -0.4, 1, 0, 0.8, 1.6],
         [3, 0.3, 0, 0, -1.3, 1.3]],
        dt=0.05, margin=1.0, terminal=lambda x: 20 * two_link_miss(x), constraints=two_link_limits,
    ),
    # A car passes a slower one, stays on the road and keeps to the speed limit.
    "passing": Problem(
        lambda x, u, w: [*bicycle_rates(x, u), *bicycle_rates([x[i] for i in range(4, 8)], w)],
        lambda x, u, w: 0.2 * x[1] ** 2 + 0.5 * (x[3] - 17) ** 2 + 20 * u[0] ** 2 + 0.1 * u[1] ** 2,
        Box([-0.3, -6], [0.3, 3]), within(0.005, 1.5),
        [[0, 0, 0, 14, 16, 0, 0, 9], [0, 0.5, 0, 15, 22, 0, 0, 7], [0, 3.5, 0, 12, 6, 0, 0, 11],
         [0, 0, 0, 10, 10, 1, 0, 10]],
        margin=10.0, constraints=overtaking_limits,
    ),
    # Wind moves the robot itself, among four posts, so both sides of every gap count.
    "slalom": Problem(
        lambda x, u, w: [x[2], x[3], u[0] + w[0], u[1] + w[1]],
        lambda x, u, w: length(x[0] - 7.5, x[1]) + 0.02 * (u[0] ** 2 + u[1] ** 2),
        within(4, 4), Ball(0.3), [[0, 0, 0, 0], [0, 0.6, 1, 0], [0.5, -1, 0, 1], [1, 1.5, 2, -1]],
        margin=0.1, constraints=slalom_limits,
    ),
    # Unstable, on a short track.
    "short-track": Problem(
        cart_pole_rates,
        lambda x, u, w: (x[0] - 1) ** 2 + 10 * x[1] ** 2 + 0.1 * (x[2] ** 2 + x[3] ** 2) + 0.01 * u[0] ** 2,
        within(10), within(0.05),
        [[0, 0.1, 0, 0], [0.2, -0.1, 0, 0.5], [-0.4, 0.05, 1, 0], [0, -0.1, 0.5, 0]],
        dt=0.04, constraints=lambda x: [x[0] - 0.45, -0.6 - x[0], x[1] ** 2 - 0.3**2],
    ),
    # A rocket must stay within a cone above its pad, and nearly upright.
    "glide-slope": Problem(
        lander_rates,
        lambda x, u, w: x[2] ** 2 + 1e-8 * (u[0] - 9810) ** 2 + 1e-5 * u[1] ** 2,
        Box([0, -300], [20_000, 300]), within(1),
        [[5, 15, 0, 0, -5, 0], [-3, 10, 0.2, 2, -2, 0], [0, 20, 0, -3, -8, 0.3], [1, 2, 0, 0, 0, 0]],
        margin=0.5,
        terminal=lambda x: 10 * (x[0] ** 2 + x[1] ** 2) + 5 * (x[3] ** 2 + x[4] ** 2) + 50 * x[2] ** 2,
        constraints=lambda x: [length(x[0], 0.1) - x[1], x[2] - 0.3, -0.3 - x[2]],
    ),
    # Parallel parking between a kerb and the traffic.
    "kerb": Problem(
        parking_rates,
        lambda x, u, w: 0.05 * (u[0] ** 2 + u[1] ** 2),
        within(2, 0.7), within(0.03, 0.01), [[0, 0.7, 0], [2, 1, 0], [1.5, 0.9, 0.3], [-2, 0.8, 0]],
        terminal=lambda x: 20 * (x[0] ** 2 + x[1] ** 2 + x[2] ** 2),
        constraints=lambda x: [-0.1 - x[1], x[1] - 1.3, 0.5 - length(x[0] - 1.3, x[1]), -2.2 - x[0]],
    ),
}  # fmt: skip

"""The memory of one solver, declared once: a record of settings, results and buffers, passed as `work`.

The search treats LANES plans at once, in float32. A buffer is a run of rows, each with one value a lane.
Actions are in (component, step) order. n, m and p count the states, the robot's actions and the human's.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mclq_core.compiler import kernels, riccati

Record = Any  # one element of a structured array
Buffer = Any  # a BUFFER record
Lanes = Any  # LANES float32 values, or a mask of them
Array = np.ndarray


def fields_of(kind: Any, *names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names]


BUFFER = np.dtype(fields_of("i8", "address", "rows"))

# The addresses of a game's kernels and of its float64 constants, and its sizes. `lq_size` counts the
# robot's actions and the states that they can change.
GAME = np.dtype(
    fields_of("i8", *kernels.NAMES, "parameters")
    + fields_of(
        "i8",
        "n",
        "m",
        "p",
        "lq_size",
        "invariant_count",
        "stage_terms",
        "terminal_terms",
        "has_hint",
        "has_gaps",
    )
)

# A player's bounds: `groups` of `width` components, each group within low, high (addresses) and `radius`.
BOUNDS = np.dtype(fields_of("i8", "low", "high", "groups", "width") + fields_of("f8", "radius"))

# What a solve returns beside the plan. `broken` is 1 once a rollout has had no finite cost.
REPORT = np.dtype(
    fields_of("f8", "value", "seed_value", "regularisation", "largest_state")
    + fields_of("i8", "iterations", "robot_accepted", "human_accepted", "human_proposed", "broken")
)

# What a solve is given. `margin` bounds |w − ŵ|², and `sigma` is the KL margin's σ, or 0.
SETTINGS = fields_of("i8", "warm", "candidate_count", "outer", "inner") + fields_of(
    "f8", "beta", "margin", "sigma", "shift", "deadline"
)

# A robot plan, the same in every lane; a response to it in each lane; and the highest of their costs.
KEPT_PLAN = np.dtype([*fields_of(BUFFER, "plan", "responses"), ("value", "f8")])
KEPT_PLANS = (
    "current",  # where the outer chain is
    "best",  # the best that it has visited
    "runner_up",  # the best that it has left by a restart
    "seed",  # where it began
)

# How the outer chain is getting on.
PROGRESS = np.dtype(
    [
        ("step_size", "f8"),  # of a gradient step, in half-widths of the bounds
        ("damping", "f8"),  # of an LQ step, relative to the gradient
        ("stalls", "i8"),  # iterations in a row that have changed the cost very little
        ("multi_starts", "i8"),  # that have been run
        ("starts_taken", "i8"),  # from the last of them
        ("best_is_current", "i8"),
        ("best_is_seed", "i8"),
    ]
)

# Each buffer, by what its rows hold.
BUFFERS = {
    "invariants": "invariants",  # what the game computes from its parameters and the start alone
    "states": "states",  # of the last rollout, measured from the start
    "cost": "one",  # of the last rollout, less a constant
    "robot": "robot",  # the plans that rollouts play
    "robot_gradient": "robot",  # ∂J/∂u
    "last_move": "robot",  # of the outer chain, for momentum
    "spare_robot": "robot",  # plans put aside within one function
    "start_move": "robot",  # the same for the multi-start
    "starts": "robot",  # where the multi-start ended: plans for the outer chain to restart from
    "start_responses": "human",  # the worst response found to each
    "start_costs": "one",  # its cost; infinite once the start is used
    "cuts": "human",  # responses that were the worst to earlier plans
    "cut_ages": "one",  # iterations since each mattered
    "prediction": "human",  # ŵ
    "human": "human",  # the inner loop's responses
    "human_gradient": "human",  # ∂J/∂w
    "human_move": "human",  # their last step, for momentum
    "trial": "human",  # the responses that it is trying
    "trial_gradient": "human",
    "aim": "one",  # the step at which an initial guess meets the robot
    "low": "human_step",  # the human's bounds
    "high": "human_step",
    "reach": "human_step",  # a change to every step's action that is large, but allowed
    "reference_robot": "robot",  # the trajectory that an LQ step is taken round
    "reference_human": "human",
    "reference_states": "states",
    "gains": "gains",  # the step's feedback law: δu = offset + gains · δx
    "offsets": "robot",
    "pivots": "robot",  # the curvature along each action, once the later ones are eliminated
    "weights": "one",  # of each response in the step
    "shared": "one",  # 1 if the lanes are responses to one plan, 0 if they are separate plans
    "damping": "one",
    "products": "lanes",  # of the responses' gradients with each other, in the step's metric
    "mixtures": "lanes",  # row i is response i's share in each lane's step
    "broken_robot": "robot",  # the first actions to have no finite cost
    "broken_human": "human",
}

# Float64 arrays that Python reads or writes, by their shapes. The record holds their addresses.
ARRAYS = {
    "path": ("steps+1", "n"),
    "robot_actions": ("steps", "m"),
    "human_actions": ("steps", "p"),
    "nominal": ("steps", "p"),
    "terms": ("terms",),
    "candidates": ("lanes", "steps", "m"),
    "exact_invariants": ("invariants",),
}

WORK = np.dtype(
    [
        ("report", REPORT),
        *SETTINGS,
        ("game", GAME),
        *fields_of("i8", *riccati.NAMES),  # 0 where the search takes no LQ steps
        *fields_of(BOUNDS, "robot_bounds", "human_bounds"),
        ("steps", "i8"),
        ("random", "u8"),
        ("progress", PROGRESS),
        *fields_of(KEPT_PLAN, *KEPT_PLANS),
        *fields_of(BUFFER, *BUFFERS),
        *fields_of("i8", *ARRAYS),
    ]
)

"""The memory that constraints add to a solver's `work`, passed as `pool`.

Constraints are measured in their typical ranges here, so that their units do not matter. A *place* is a
constraint at a step, numbered constraint · T + step. A plan's *excess* is how far it goes beyond where it
should stop, summed over all places.
"""

from __future__ import annotations

import numpy as np

from mclq_core.compiler import constraint_kernels, riccati
from mclq_core.compiler.emitter import LANES
from mclq_core.search.layout import BUFFER, fields_of

SLACK = 5e-4  # of its range: how far short of a constraint a step aims to stop
HEAVIEST = 1e3  # the most that a whole range of violation weighs, in ranges of the cost

MAX_BATCHES = 64
SCOUTS = MAX_BATCHES  # one more batch, in which new responses are tried
MAX_ROWS = (1 + MAX_BATCHES) * LANES  # of the quadratic program: cuts, then scenarios, then bounds

# A batch has one scenario in each lane. Its buffers, by what their rows hold:
BATCH_BUFFERS = {
    "aim": "two",  # the constraint, and the step
    "scale": "one",  # one over that constraint's range
    "response": "human",
    "step_size": "one",  # of the response's next climb; zero for the longest
    "value": "one",  # of the constraint under the response
    "gradient": "robot",  # of that value, by the robot's actions
    "offsets": "robot",  # what that gradient adds to an LQ step
}
BATCH = np.dtype(fields_of(BUFFER, *BATCH_BUFFERS))

BUFFERS = {
    "scales": "constraints",  # one over each range
    "moved": "constraints",  # 1 for those that the human can change
    "values": "places",  # of the last rollout, in the constraints' own units
    "envelope": "places",  # the highest of those over several rollouts, lane by lane, in ranges
    "source": "places",  # the batch that gave it
    "cost_gradient": "robot",  # under each cut
    "cost_offsets": "robot",
    "cut_states": "states",
    "trial_gradient": "robot",  # of a scenario's value, under the response that is being tried
    "changes": "robot",  # that a step makes in the linear dynamics
    "kept_step": "robot",  # the best that the line search has tried
    "visited": "robot",  # where the last descents began and ended
}

# Float64 arrays with an entry for each place. The record holds their addresses.
ARRAYS = (
    "covered",  # the highest value among the place's own scenarios
    "keeper",  # the index of the scenario that stands for it, or -1
)

POOL = np.dtype(
    [
        *fields_of("i8", *constraint_kernels.NAMES, *riccati.CONSTRAINED_NAMES, *ARRAYS),
        *fields_of(BUFFER, *BUFFERS),
        ("batches", BATCH, (MAX_BATCHES + 1,)),
        *fields_of("i8", "count", "capacity"),  # of scenarios
        ("first_new", "i8"),  # no scenario before this one has been added since they last climbed
        ("cost_range", "f8"),
        ("penalty_scales", "i8"),  # the address of those parameters of the game with a penalty
        ("penalty_weight", "i8"),  # the row of its invariants that holds its weight, or -1
        ("visits", "i8"),  # how many plans `visited` has been given
        ("explored", "i8"),  # whether this solve has run a multi-start
        ("weight", "f8"),  # of the excess against the cost, in the line search
        *fields_of("f8", "excess", "best_excess"),  # of the current plan, and of the best
        ("violation", "f8"),  # of the best plan, in its constraint's own unit; infinite until there is one
        ("undefined", "i8"),  # a place at which a constraint was not a number, or -1
        # The dual of the quadratic program, and the memory in which it is solved.
        *fields_of("i8", "size", "max_size"),
        *((name, "f8", (MAX_ROWS,)) for name in ("levels", "multipliers", "saved", "residuals")),
        *((name, "f8", (MAX_ROWS,)) for name in ("direction", "sines")),
        ("free", "i8", (MAX_ROWS,)),
        *((name, "f8", (MAX_ROWS * MAX_ROWS,)) for name in ("products", "factor")),
    ]
)

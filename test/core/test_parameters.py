import math

import numpy as np
import pytest

from mclq_core.flight.settings import PILOT
from mclq_core.parameters import ParameterError


def test_values_take_their_declared_types():
    values = PILOT.resolve({"lambda": 2, "M": 5.0, "beta": "1e-1", "task.center": np.array([1, 0])})
    assert [repr(values[name]) for name in ("lambda", "M", "beta", "task.center")] == [
        "2.0",
        "5",
        "0.1",
        "(1.0, 0.0)",
    ]
    assert PILOT.resolve({"lambda": math.inf})["lambda"] == math.inf


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"obstacles.boxes": [(0, 0, 1, 1), (2, 2, 3, 3)]}, "0, 0, 1, 1, 2, 2, 3, 3"),
        ({"lamda": 1}, "Did you mean 'lambda'"),
        ({"m": 1}, "Did you mean 'M'"),
        ({"lambda": -1}, "'lambda' must be from 0 to inf"),
        ({"lambda": math.nan}, "finite"),
        ({"lambda": "1,5"}, "point for decimals"),
        ({"lambda": True}, "a number"),
        ({"M": 2.5}, "whole number"),
        ({"task.radius": math.inf}, "finite"),
        ({"task.kind": "circle"}, "one of orbit"),
        ({"task.center": [1]}, "list of 2"),
        ({"task.waypoints": [1, 2, 3]}, "x, y pairs"),
        ({"fence.min": [4, -3, 0]}, "must exceed"),
        ({"task.height": 3}, "inside the fence"),
    ],
)
def test_a_bad_value_is_refused_with_the_fix(changes, message):
    with pytest.raises(ParameterError, match=message):
        PILOT.resolve(changes)

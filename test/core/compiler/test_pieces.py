import numpy as np
import pytest

from mclq_core.compiler.arrays import traced
from mclq_core.compiler.expression import inputs
from mclq_core.compiler.graphs import evaluate
from mclq_core.compiler.pieces import pieces

X = traced(np.array(inputs("x", 70), dtype=object))


@pytest.mark.parametrize(
    ("constraint", "count"),
    [
        (lambda x: 1 - np.min(x[:5] ** 2), 5),
        (lambda x: 1 - np.sqrt(np.minimum(x[0] ** 2, x[1] ** 2)), 2),
        (lambda x: np.max(abs(x[:3])) - 1, 6),
        (lambda x: abs(x[0]) + abs(x[1]) - 1, 4),
        (lambda x: -2 * np.minimum(x[0], x[1]) / 3, 2),
        (lambda x: np.maximum(x[0] - 1, 0), 1),  # the zero always holds
        (lambda x: np.minimum(x[0], x[1]), 1),  # either may hold
        (lambda x: 1 - abs(x[0]), 1),
        (lambda x: x[2] * np.maximum(x[0], x[1]), 1),  # the factor may be negative
        (lambda x: np.sqrt(np.maximum(x[0], 0.1)) - 1, 1),
        (lambda x: np.sum(abs(x)) - 60, None),  # far too many
    ],
)
def test_the_highest_piece_has_the_violation_of_the_whole(constraint, count):
    found, samples = pieces(constraint(X)), np.random.default_rng(0).normal(size=(70, 200))
    highest = np.max(evaluate(found, {"x": samples}), axis=0)
    np.testing.assert_allclose(np.maximum(highest, 0), [max(constraint(x), 0) for x in samples.T], atol=1e-12)
    assert len(found) == count if count else len(found) <= 64

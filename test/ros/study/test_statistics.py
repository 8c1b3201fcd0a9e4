import itertools
import math
import statistics

import numpy as np
import pytest

from mclq_ros.study.statistics import compare, holm

# Cushny and Peebles' hours of extra sleep, for which Student's paired interval is 0.70 to 2.46.
SLEEP = (
    [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0],
    [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4],
)


def every_sign(differences):
    sums = [abs(np.dot(signs, differences)) for signs in itertools.product((1, -1), repeat=len(differences))]
    return np.mean(np.array(sums) >= sums[0] - 1e-9)


def test_the_textbook_pairs_give_the_textbook_interval():
    result = compare(*SLEEP, counts=False)
    assert [result["difference"], *result["interval"]] == pytest.approx([1.58, 0.7001, 2.4599], abs=1e-4)
    assert result["d_z"] == pytest.approx(4.0621 / math.sqrt(10), abs=1e-4) and result["p"] == 2 / 2**9


@pytest.mark.parametrize("seed", range(12))
def test_p_is_the_share_of_all_signs_that_differ_as_much(seed):
    random = np.random.default_rng(seed)
    first, second = random.poisson([[2], [1]], (2, 2 + seed)) / (1 if seed % 2 else 3)
    assert compare(first, second, counts=False)["p"] == pytest.approx(every_sign(second - first))


def test_p_from_drawn_signs_is_near_the_binomial_answer():
    exact = 2 * sum(math.comb(24, k) for k in range(8)) / 2**24
    assert compare([0] * 24, [1] * 17 + [-1] * 7, counts=False)["p"] == pytest.approx(exact, abs=0.006)


def test_the_rate_ratio_has_the_interval_of_a_poisson_model_with_errors_clustered_by_participant():
    counts = np.array([[3, 1], [0, 0], [7, 2], [2, 3], [5, 0], [1, 1]])
    design, fitted = np.array([[1, 0], [1, 1]]), counts.mean(axis=0)
    bread = np.linalg.inv(len(counts) * design.T @ np.diag(fitted) @ design)
    scores = (counts - fitted) @ design
    error = math.sqrt((bread @ scores.T @ scores @ bread)[1, 1] * 6 / 5)
    result = compare(*counts.T, counts=True)
    expected = [7 / 18 * math.exp(side * 2.570582 * error) for side in (0, -1, 1)]
    assert [result["ratio"], *result["ratio_interval"]] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("first", "second"), [([], []), ([1], [2]), ([0, 0], [0, 0]), ([0, 0], [1, 1])])
def test_what_the_data_cannot_tell_is_left_undefined(first, second):
    result = compare(first, second, counts=True)
    assert result["interval"] is result["d_z"] is result["ratio_interval"] is None
    assert result["p"] is None or result["p"] >= 0.5


def test_holm_steps_down_and_never_falls():
    assert holm([0.04, None, 0.01, 0.03]) == pytest.approx([0.06, None, 0.03, 0.06])


@pytest.mark.parametrize(
    ("draw", "least"),
    [
        (lambda random, own: own + random.normal(size=(2, 24)), 0.03),
        (lambda random, own: random.poisson(3 * own, (2, 24)), 0.025),  # ties make a test of counts cautious
        (lambda random, own: random.poisson(0.3 * own, (2, 24)), 0.005),
        (lambda random, own: random.integers(1, 8, (3, 2, 24)).mean(axis=0), 0.025),
    ],
    ids=["distances", "counts", "rare counts", "ratings"],
)
def test_with_no_true_difference_about_one_study_in_twenty_is_significant(monkeypatch, draw, least):
    monkeypatch.setattr("mclq_ros.study.statistics.RESAMPLES", 199)  # as valid, and far quicker
    random = np.random.default_rng(0)
    results = [compare(*draw(random, random.gamma(2, 0.5, 24)), counts=False) for _ in range(1000)]
    assert least <= statistics.mean(result["p"] <= 0.05 for result in results) <= 0.07
    assert (
        0.93
        <= statistics.mean(result["interval"][0] < 0 < result["interval"][1] for result in results)
        <= 0.97
    )

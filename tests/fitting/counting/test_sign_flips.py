"""The null distribution keeps its level."""

import numpy as np
import pytest

from cospike.fitting.constants import TEST_LEVEL
from cospike.fitting.counting.sign_flips import SignFlips, draw_null, pvalue, top_eigenvalue


def test_the_closed_form_is_the_law_of_the_flips_for_even_noise(rng):
    flips, sizes = SignFlips(np.arange(60), rng), np.abs(rng.standard_normal((400, 60, 90)))
    tops = [np.linalg.norm(size * flips.signs(90), 2) ** 2 for size in sizes]
    assert np.mean(tops) == pytest.approx(top_eigenvalue(60, 90), rel=0.01)
    assert np.quantile(tops, 0.9) == pytest.approx(top_eigenvalue(60, 90, 0.1), rel=0.015)


def test_drawing_until_the_verdict_is_clear_keeps_the_level_for_a_skewed_statistic(rng):
    observed = rng.chisquare(2, 4000)
    rate = np.mean([pvalue(x, draw_null(lambda: rng.chisquare(2), x, TEST_LEVEL)) <= TEST_LEVEL for x in observed])
    assert rate == pytest.approx(TEST_LEVEL, abs=0.007)


@pytest.mark.parametrize(("allowed", "power"), [(0, 0.744), (1, 0.880)])
def test_a_sequential_test_keeps_its_level_and_has_the_binomial_power(allowed, power, rng):
    def share_beyond_chance(values):
        return np.mean([pvalue(x, draw_null(rng.random, x, TEST_LEVEL, allowed)) <= TEST_LEVEL for x in values])

    assert share_beyond_chance((np.arange(3000) + 0.5) / 3000) == pytest.approx(TEST_LEVEL, abs=0.004)
    assert share_beyond_chance(np.full(200, 0.995)) == pytest.approx(power, abs=0.07)

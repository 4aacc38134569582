"""The null distribution keeps its level."""

import numpy as np
import pytest

from cospike.fitting.constants import TEST_LEVEL
from cospike.fitting.counting.sign_flips import SignFlips, pvalue, standardised_by_others, top_eigenvalue


def test_the_closed_form_is_the_law_of_the_flips_for_even_noise(rng):
    flips, sizes = SignFlips(np.arange(60), rng), np.abs(rng.standard_normal((400, 60, 90)))
    tops = [np.linalg.norm(size * flips.signs(90), 2) ** 2 for size in sizes]
    assert np.mean(tops) == pytest.approx(top_eigenvalue(60, 90), rel=0.01)
    assert np.quantile(tops, 0.9) == pytest.approx(top_eigenvalue(60, 90, 0.1), rel=0.015)


@pytest.mark.parametrize("draws", [59, 599])
def test_the_pvalue_keeps_its_level_for_a_skewed_statistic(draws, rng):
    rate = np.mean([pvalue(rng.chisquare(2), rng.chisquare(2, draws)) <= TEST_LEVEL for _ in range(6000)])
    assert rate == pytest.approx(TEST_LEVEL, abs=0.005)


def test_each_draw_is_standardised_by_the_others(rng):
    draws = 5 + rng.standard_normal((12, 3))
    others = [np.delete(draws, k, axis=0) for k in range(12)]
    expected = [(draw - rest.mean(axis=0)) / rest.std(axis=0) for draw, rest in zip(draws, others)]
    assert standardised_by_others(draws) == pytest.approx(np.array(expected))

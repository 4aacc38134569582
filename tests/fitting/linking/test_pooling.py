"""The pooled statistic, against the likelihood ratios of Gaussians."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from cospike.fitting.linking.pooling import EXPECTED_SHIFT, LONE_SHARE, discounted, pooled_statistic


@given(st.lists(st.floats(-6, 6), min_size=2, max_size=30))
def test_it_is_the_likelihood_ratio_of_a_mixture_of_shifts(statistics):
    *of_weightings, lone = norm.pdf(statistics, EXPECTED_SHIFT) / norm.pdf(statistics)
    of_mixture = (1 - LONE_SHARE) * np.mean(of_weightings) + LONE_SHARE * lone
    statistic = pooled_statistic(np.array(statistics))
    assert norm.pdf(statistic, EXPECTED_SHIFT) / norm.pdf(statistic) == pytest.approx(of_mixture)


def test_a_lone_statistic_counts_alike_in_a_pool_and_outside():
    statistics = np.array([[-np.inf, -np.inf, 3.0], [-np.inf, -np.inf, 1000.0]])
    assert pooled_statistic(statistics) == pytest.approx(discounted(statistics[:, -1]))

"""The null distribution keeps its level."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cospike.fitting.constants import FLIP_COUNTS, QUICK_FLIPS, TEST_LEVEL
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


@pytest.mark.parametrize("count", [QUICK_FLIPS, *FLIP_COUNTS])
def test_the_fixed_flips_of_all_views_form_a_group_and_are_balanced(count, rng):
    flips = SignFlips(np.arange(count), rng)
    by_view = [flips.subgroup(count, view).astype(int) for view in range(3)]
    members = np.vstack(by_view).T
    known = {member.tobytes() for member in members}
    assert len(known) == count + 1 and (members[0] == 1).all()
    assert all(product.tobytes() in known for other in members[::31] for product in other * members)
    assert all(((first * second)[:, 1:].sum(axis=0) == -1).all() for first, second in combinations(by_view, 2))


@given(st.integers(2, 80), st.integers(0, 1000))
def test_a_sample_gets_the_same_flips_wherever_it_stands(samples, seed):
    rng = np.random.default_rng(seed)
    groups, sizes, order = rng.integers(30, size=samples), rng.random(samples), rng.permutation(samples)

    def signs(rows):
        return SignFlips(pd.factorize(groups[rows])[0], rng).ranked_by(sizes[rows]).subgroup(QUICK_FLIPS, 1)

    in_order = signs(slice(None))
    assert np.array_equal(in_order[order], signs(order))
    assert all(np.ptp(in_order[groups == group], axis=0).max() == 0 for group in groups)


@pytest.mark.parametrize("count", FLIP_COUNTS)
@pytest.mark.parametrize("samples", [30, 50, 100])
def test_the_fixed_flips_keep_less_of_a_true_link_than_random_ones(count, samples, rng):
    flips = SignFlips(np.arange(samples), rng)
    kept_by_fixed, kept_by_random = (
        np.mean(signs.mean(axis=0) ** 4) for signs in (flips.subgroup(count, 0)[:, 1:], flips.signs(20000))
    )
    assert kept_by_fixed < 0.8 * kept_by_random

"""The search for a feature's neighbours, against planted blocks and independent noise."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cospike.fitting.numerics.algebra import unit_columns
from cospike.fitting.preparing.noise_regressions import NEIGHBOUR_LEVEL, earlier_neighbours


def found_pairs(noise, most=24):
    """Features, their neighbours, and the signs between them."""
    units = unit_columns(noise).T
    places, signs = earlier_neighbours(units, np.arange(len(units)), most, len(noise))
    features, slots = np.nonzero(signs)
    return features, places[features, slots], signs[features, slots]


def test_a_block_is_found_although_most_of_its_pairs_are_not_significant(rng):
    blocks, senses = rng.permutation(300) // 25, rng.choice([-1, 1], 300)
    noise = senses * (0.3**0.5 * rng.standard_normal((120, 12))[:, blocks] + 0.7**0.5 * rng.standard_normal((120, 300)))
    features, neighbours, signs = found_pairs(noise)
    is_right = (blocks[features] == blocks[neighbours]) & (signs == senses[features] * senses[neighbours])
    true_pairs = 12 * 25 * 24 / 2
    assert is_right.mean() > 0.95 and is_right.sum() > 0.8 * true_pairs


@pytest.mark.parametrize("samples", [30, 300])
def test_independent_noise_seldom_gets_a_neighbour(samples, rng):
    """There are two tests, and half of a feature's pairs are with earlier ones."""
    features, *_ = found_pairs(rng.standard_normal((samples, 2000)))
    assert len(set(features)) / 2000 < 2 * NEIGHBOUR_LEVEL


@given(st.integers(3, 20), st.integers(1, 150), st.integers(0, 1000))
def test_neighbours_come_earlier_even_among_copies_and_zeros(samples, features, seed):
    rng = np.random.default_rng(seed)
    noise = rng.standard_normal((samples, 3))[:, rng.integers(3, size=features)] * rng.integers(2, size=features)
    later, earlier, signs = found_pairs(noise, most=min(features, 5))
    assert (earlier < later).all() and np.array_equal(signs, np.sign(np.vecdot(noise.T[later], noise.T[earlier])))

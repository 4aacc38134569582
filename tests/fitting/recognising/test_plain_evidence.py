"""Kinds and codes are inferred from plain evidence only."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from sklearn.datasets import load_breast_cancer, load_digits, load_linnerud, load_wine

from cospike.fitting.recognising.codes import find_codes
from cospike.fitting.recognising.kinds import infer_kind

SHAPE = (80, 40)


def counts(rng, mean=2):
    return rng.poisson(np.exp(mean + rng.normal(size=SHAPE[1]) + rng.normal(0, 0.4, (SHAPE[0], 1))))


def ratings(rng):
    return rng.choice(5, SHAPE, p=[0.5, 0.25, 0.12, 0.08, 0.05]) + 1


VIEWS = {
    "shallow counts": (lambda rng: counts(rng, -1), "counts"),
    "deep counts": (lambda rng: counts(rng, 6), "counts"),
    "sparse counts": (lambda rng: sparse.csr_array(counts(rng, -1)), "counts"),
    "estimated counts": (lambda rng: counts(rng) * np.where(np.arange(SHAPE[1]) % 4, 1, 0.93), "counts"),
    "intensities": (lambda rng: rng.lognormal(12, 1.5, SHAPE), "intensities"),
    "rounded intensities": (
        lambda rng: rng.lognormal(14, 1.5, SHAPE).round() * (rng.random(SHAPE) > 0.2),
        "intensities",
    ),
    "mutations": (lambda rng: rng.random(SHAPE) < 0.1, "binary"),
    "log1p": (lambda rng: np.log1p(counts(rng)), "continuous"),
    "log1p of shallow counts": (lambda rng: np.log1p(counts(rng, -1)), "continuous"),
    "ratings": (ratings, "continuous"),
    "genotypes": (lambda rng: rng.binomial(2, rng.uniform(0.02, 0.5, SHAPE[1]), SHAPE), "continuous"),
    "pixels": (lambda rng: (255 * rng.beta(0.1, 0.5, SHAPE)).round().astype(np.uint8), "continuous"),
    "measures of the body": (
        lambda rng: (rng.lognormal(4.5, 0.6, SHAPE[1]) * rng.normal(1, 0.12, SHAPE)).round(),
        "continuous",
    ),
    "doses": (lambda rng: rng.choice([0, 90, 100], SHAPE), "continuous"),
}


@pytest.mark.parametrize("name", VIEWS)
@given(st.integers(0))
def test_a_views_kind_is_known_and_it_has_no_code(name, seed):
    draw, kind = VIEWS[name]
    values = draw(np.random.default_rng(seed))
    assert infer_kind(values) == kind and find_codes(values, None) == []


@pytest.mark.parametrize("load", [load_digits, load_linnerud, load_wine, load_breast_cancer])
def test_scikit_learns_data_are_taken_as_they_are(load):
    assert infer_kind(load().data) == "continuous" and find_codes(load().data, None) == []


@pytest.mark.parametrize(
    ("draw", "code"),
    [
        (lambda rng: rng.normal(size=SHAPE), -999),
        (lambda rng: rng.normal(size=SHAPE).astype(np.float32), -999.9),
        (lambda rng: rng.uniform(20, 80, (200, 1)), 999),
        (lambda rng: rng.lognormal(12, 2, SHAPE), -9999),
        (lambda rng: rng.normal(25, 1, SHAPE) + rng.normal(0, 2, SHAPE[1]), 0),
        (ratings, 9),
        (counts, -9),
        (counts, 9999),
    ],
)
def test_a_code_is_found(draw, code, rng):
    values = draw(rng)
    values[rng.random(values.shape) < 0.05] = code
    assert find_codes(values, None) == [code]

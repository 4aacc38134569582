"""A user's prior, channel and estimator, as objects, in every function."""

import numpy as np
import pandas as pd
import pytest

import cospike
from cospike.claims.agreement import agreement
from cospike.claims.latex import as_number
from cospike.estimators.catalogue.stacked_pca import ESTIMATOR
from cospike.estimators.registry import Look
from cospike.model.channels.poisson import Poisson
from cospike.model.priors import Prior


class Signs(Prior):
    kind: str = "signs"
    size: float = 1.0

    def components(self):
        return [(0.5, self.size, 0), (0.5, -self.size, 0)]


class Halved(Poisson):
    """Under the kind of one of ours, which it must not turn into."""

    def sample(self, x, rng):
        return super().sample(x / 2, rng)

    def score(self, z):
        return super().score(z) / 2

    def hessian(self, z):
        return -self.rate / 4


def pair(**view):
    return cospike.Model({"X": view, "Y": view}, {"kind": "gaussian", "correlation": 0.6})


def test_a_prior_and_a_channel_give_what_their_equals_among_ours_give():
    mine = pair(prior=Signs(), channel=Halved(rate=8))
    ours = pair(prior={"kind": "rademacher_bernoulli", "rho": 1}, channel={"kind": "poisson", "rate": 2})
    pd.testing.assert_frame_equal(cospike.solve(mine), cospike.solve(ours))
    threshold = cospike.thresholds(ours, "lambda")["algorithmic"]
    assert cospike.thresholds(mine, "size")["algorithmic"] == pytest.approx(threshold)
    found = cospike.simulate(mine, {"parameter": "lambda", "values": [1.2]}, samples=600)
    assert all(curve.holds for curve in agreement("mine", found))
    truth = cospike.sample(mine, 600)
    assert np.corrcoef(cospike.estimate("amp", truth.data, mine).w[0], truth.w[0])[0, 1] ** 2 > 0.4


def test_an_estimator_has_its_theory_everywhere():
    mine, model = type(ESTIMATOR)(**vars(ESTIMATOR) | {"look": Look("my PCA", "red", "o")}), pair(alpha=2)
    limits = cospike.thresholds(model, "sigma", estimators=[mine])
    assert limits["my_PCA"] == limits["stacked_pca"]
    theory = cospike.solve(model, estimators=[mine], only=["my_PCA", "stacked_pca"])
    assert len(theory) == 4 and np.ptp(theory.cs2_w) < 1e-9
    found = cospike.simulate(model, samples=1000, estimators=[mine, "stacked_pca"])
    assert found.lead("my_PCA", "stacked_pca").item() == 0 and "my_PCA" in set(found.theory.method)
    assert cospike.estimate(mine, cospike.sample(model, 200).data, model).converged


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1.07107, "1.071"),
        (15000, "15000"),
        (-0.5, r"\ensuremath{-0.5000}"),
        (2e-7, r"\ensuremath{2.000\times 10^{-7}}"),
    ],
)
def test_a_number_in_latex(value, text):
    assert as_number(value, 4) == text

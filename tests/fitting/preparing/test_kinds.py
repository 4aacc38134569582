"""Counts, binary values and sparse matrices."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.decomposition import PCA

from cospike import InputError, MultiViewAMP
from cospike.fitting.numerics import blocks
from cospike.reading.named import NamedTable
from models import auto, cs2

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")


def count_study(rng, mean=2.0, dispersion=0.3, amplitude=0.15):
    v = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 600)
    depth = 10 ** rng.uniform(-0.5, 0.5, 600)
    rates = mean * rng.lognormal(-0.5, 1, 400) * np.exp(amplitude * np.outer(v[:, 0], rng.standard_normal(400)))
    counts = rng.poisson(depth[:, None] * rates * rng.gamma(1 / dispersion, dispersion, rates.shape))
    return [counts, 0.4 * np.outer(v[:, 1], rng.standard_normal(40)) + rng.standard_normal((600, 40))], v, depth, rates


@pytest.mark.parametrize("setting", [(0.3, 0.01, 0.2), (3, 0.3, 0.1), (30, 1, 0.2), (3, 0.3, 0.6)])
def test_counts_beat_the_usual_recipe_and_depth_is_no_component(setting, rng):
    (X, Y), v, depth, rates = count_study(rng, *setting)
    found = auto([X, Y], kinds=["counts", "continuous"])
    sizes = X.sum(axis=1, keepdims=True)
    usual = PCA(3, random_state=0).fit_transform(np.log1p(X / sizes * np.median(sizes)))
    assert cs2(found.scores_[0][:, 0], v[:, 0]) > max(cs2(column, v[:, 0]) for column in usual.T)
    assert all(np.corrcoef(x, np.log(depth))[0, 1] ** 2 < 0.05 for x in found.scores_[0].T if x.any())
    denoised, from_other = found.predict([X, Y])[0], found.predict([None, Y])[0]
    assert np.median(np.abs(np.log(denoised / (depth[:, None] * rates)))) < 0.2
    assert from_other.min() >= 0 and from_other.mean() == pytest.approx(X.mean(), rel=0.15)


def test_a_binary_view_is_predicted_as_probabilities(rng):
    v = rng.standard_normal(800)
    chances = 1 / (1 + np.exp(1 - np.outer(v, rng.standard_normal(60))))
    X, Y = np.outer(v, rng.standard_normal(50)) + rng.standard_normal((800, 50)), rng.random(chances.shape) < chances
    predicted = auto({"x": X, "y": Y}, kinds={"y": "binary"}).predict({"x": X})[1]
    assert 0 <= predicted.min() < predicted.max() <= 1 and np.abs(predicted - chances).mean() < 0.05
    with pytest.raises(InputError, match=r"view 0, row 0, column 0: .* is neither 0 nor 1"):
        auto([X, Y], kinds=["binary", "binary"])


@pytest.mark.filterwarnings("ignore:.*look like counts")
@pytest.mark.parametrize("kind", ["counts", "continuous"])
def test_a_view_kept_sparse_gives_what_the_dense_one_does(kind, rng, monkeypatch):
    X, Y = count_study(rng, 0.3, 0.1, 0.25)[0]
    names = pd.Index([f"s{j}" for j in range(600)])
    Y = pd.DataFrame(Y, names)
    dense = MultiViewAMP(random_state=0, kinds=["continuous", kind]).fit([Y, pd.DataFrame(X, names)[:50:-1]])
    monkeypatch.setattr(blocks, "SMALL", 1000)
    monkeypatch.setattr(sparse.csr_array, "todense", None)
    kept = NamedTable(sparse.csr_array(X)[:50:-1], names[:50:-1], None)
    found = MultiViewAMP(random_state=0, kinds=["continuous", kind]).fit([Y, kept])
    assert found.scores_[1] == pytest.approx(dense.scores_[1], abs=0.02)
    assert found.transform([None, sparse.csc_matrix(X)])[1] == pytest.approx(dense.transform([None, X])[1], abs=0.02)

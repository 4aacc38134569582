"""`n_components="auto"`: each view's rank, and what the views share."""

import pickle

import numpy as np
import pytest
from sklearn.datasets import load_digits
from sklearn.linear_model import RidgeCV

from cospike import MultiViewAMP
from models import auto, cs2, planted, study

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")


@pytest.mark.thorough
def test_the_ranks_and_a_factor_that_only_the_other_view_reveals(rng):
    """The second shared factor has an SNR of 0.8 in Y, and the private factors are the strongest."""
    right = 0
    for _ in range(10):
        tables, v = planted(rng, 700, (300, 350), [(3, 3), (2.5, 0.8)], [[6, 5], [7, 4]], c=0.85)
        found = auto(tables)
        if found.rank_.tolist() == [4, 4] and found.shared_.sum(axis=0).tolist() == [2, 2]:
            right += 1
            assert found.n_components_ == 6 and found.shared_[:2].all()
            explained = np.linalg.lstsq(found.scores_[1][:, :2], v[1][:, 1])[1] / (v[1][:, 1] @ v[1][:, 1])
            assert explained < 0.7
    assert right >= 9


def test_which_views_share_what_and_how_much_it_explains(rng):
    tables, v = planted(rng, 800, (100, 120, 80), [(5, 5, 5), (3, 0, 3)], [[], [8], []], c=0.9)
    found = auto(tables)
    assert found.shared_.tolist() == [[True] * 3, [True, False, True], [False] * 3]
    assert cs2(found.scores_[2][:, 1], v[2][:, 1]) > 0.8
    shares = [np.corrcoef(score, tables[1].T)[0, 1:] ** 2 for score in v[1].T if score.any()]
    assert found.explained_variance_ratio_[:, 1] == pytest.approx([shares[0].mean(), 0, shares[-1].mean()], abs=0.02)
    assert not found.loadings_[0][:, 2].any() and found.accuracy_[2].tolist() == [0, pytest.approx(0.98, abs=0.02), 0]


@pytest.mark.parametrize("count", [1, 2, "auto"])
def test_a_view_of_pure_noise_has_no_accuracy(count, rng):
    for _ in range(5):
        found = MultiViewAMP(count, random_state=0).fit(planted(rng, 200, (80, 80), [], [[8, 4], []])[0])
        assert not found.accuracy_[:, 1].any() and found.accuracy_[0, 0] > 0.9 and not found.shared_.any()


def test_pure_noise_has_no_components_and_predicts_the_mean(rng):
    X, Y = rng.standard_normal((2, 200, 30))
    found = auto([X, Y])
    assert found.n_components_ == 0 and found.transform([X, None])[1].shape == (200, 0)
    assert found.predict([X, None])[1] == pytest.approx(np.tile(Y.mean(axis=0), (200, 1)), abs=0.15)


@pytest.mark.parametrize("prior", ["gaussian", "sparse"])
def test_missing_cells_and_absent_samples(prior, rng):
    tables, v = planted(rng, 300, (100, 80, 60), [(6, 6, 6)], [[9], [], []], c=0.9)
    tables = [np.where(rng.random(table.shape) < 0.3, np.nan, table) for table in tables]
    tables[1][:100] = np.nan
    found = auto(tables, prior=prior)
    assert found.rank_.tolist() == [2, 1, 1] and found.shared_[0].all()
    assert cs2(found.scores_[1][:100, 0], v[1][:100, 0]) > 0.7 and found.score(tables) > 0.1


def test_the_sparse_prior_finds_each_factors_own_features(rng):
    v = rng.standard_normal((400, 2))
    W = np.kron(np.eye(2), np.ones(10)) * rng.choice([-1, 1], 20)
    X, Y = (np.pad(v @ W, ((0, 0), (0, 180))) + rng.standard_normal((400, 200)) for _ in range(2))
    found = auto([X, Y], prior="sparse")
    assert found.sparsity_ == pytest.approx(np.full((2, 2), 0.05), abs=0.03)
    assert sorted(np.abs(found.loadings_[0][:10]).mean(axis=0)) == pytest.approx([0, 1], abs=0.15)


@pytest.mark.parametrize("features", [3, 30])
@pytest.mark.slow
def test_absent_samples_do_not_slow_the_fit(features):
    for seed in range(10):
        X, Y = study((3, 3), 60, (40, features), seed=seed)[0]
        Y[:20] = np.nan
        assert all(MultiViewAMP(count, random_state=0).fit([X, Y]).converged_.all() for count in (1, 2, "auto"))


@pytest.mark.filterwarnings("ignore:.*look like counts")
def test_on_real_data_it_predicts_as_well_as_ridge_and_score_says_how_well():
    images = load_digits().images[:, :, 1:7]
    X, Y = (half.reshape(len(images), -1) for half in (images[:, :, :3], images[:, :, 3:]))
    X, Y = ((x - x[::2].mean(axis=0)) / x[::2].std(axis=0) for x in (X, Y))
    found = auto([X[::2], Y[::2]])

    def r2(predicted, actual):
        return 1 - np.sum((predicted - actual[1::2]) ** 2) / np.sum(actual[1::2] ** 2)

    ours = np.mean([r2(found.predict([X[1::2], None])[1], Y), r2(found.predict([None, Y[1::2]])[0], X)])
    ridge = np.mean(
        [r2(RidgeCV(np.logspace(-2, 6, 33)).fit(a[::2], b[::2]).predict(a[1::2]), b) for a, b in ((X, Y), (Y, X))]
    )
    assert ours > ridge - 0.005 and found.score([X[1::2], Y[1::2]]) == pytest.approx(ours, abs=1e-3)


@pytest.mark.parametrize(("samples", "features"), [(3000, (300, 200)), (150, (3000, 2000))])
def test_a_fitted_model_does_not_keep_the_data(samples, features, rng):
    tables = planted(rng, samples, features, [(9, 9)], [[9], [9]])[0]
    found = auto(tables)
    stored = pickle.dumps(found)
    assert len(stored) < sum(table.nbytes for table in tables) / 5
    assert np.array_equal(pickle.loads(stored).predict([tables[0], None])[1], found.predict([tables[0], None])[1])

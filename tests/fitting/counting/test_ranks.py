"""`n_components="auto"`, the kinds of view, the forms of input, and scikit-learn's conventions."""

import pickle

import anndata
import mudata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import load_breast_cancer, load_digits
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression, RidgeCV
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from cospike import InputError, MultiViewAMP
from cospike.fitting.numerics import blocks
from cospike.reading.named import NamedTable
from models import cs2, planted, study

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")


def auto(views, **options):
    return MultiViewAMP("auto", random_state=0, **options).fit(views)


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


def test_counts_left_as_continuous_are_named(rng):
    with pytest.warns(UserWarning, match="rna look like counts"):
        MultiViewAMP().fit(dict(zip(("rna", "other"), count_study(rng)[0])))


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


@pytest.mark.filterwarnings("ignore")
def test_anndata_and_mudata(rng):
    X, Y = (pd.DataFrame(x).rename(index=str, columns=str) for x in study((3, 3), 100, (20, 30))[0])
    both = mudata.MuData({"rna": anndata.AnnData(X), "protein": anndata.AnnData(Y[::-1].add_prefix("p"))})
    found = auto(both)
    assert np.hstack(found.scores_) == pytest.approx(np.hstack(auto([X, Y]).scores_), abs=1e-4)
    assert np.array_equal(found.transform({"rna": both["rna"]}), found.transform([X, None]))


def test_a_dict_is_matched_by_name():
    X, Y = study((3, 3), 100, (20, 20))[0]
    found = MultiViewAMP(random_state=0).fit({"rna": X, "protein": Y})
    assert np.array_equal(found.transform({"protein": None, "rna": X}), found.transform([X, None]))
    with pytest.raises(InputError, match="no view 'RNA'"):
        found.predict({"RNA": X})


def test_a_dropped_last_row_is_an_absent_sample():
    X, Y = map(pd.DataFrame, study((3, 3), 100, (20, 20))[0])
    with pytest.warns(UserWarning, match="taken to lack the last samples"):  # as pandas 3 leaves it after dropna
        assert MultiViewAMP().fit([X, Y[:-1]]).n_samples_.tolist() == [100, 99]


@pytest.mark.parametrize("features", [3, 30])
def test_absent_samples_do_not_slow_the_fit(features):
    for seed in range(10):
        X, Y = study((3, 3), 60, (40, features), seed=seed)[0]
        Y[:20] = np.nan
        assert all(MultiViewAMP(count, random_state=0).fit([X, Y]).n_iter_.max() < 60 for count in (1, 2, "auto"))


@pytest.mark.parametrize("factor", [300, 1e9])
def test_one_huge_sample_is_named_and_left_out(factor):
    (X, Y), v, _ = study((3, 3), 200, (50, 60))
    X[7] *= factor
    with pytest.warns(UserWarning, match="In view 0, sample 's7'"):
        found = MultiViewAMP(random_state=0).fit([pd.DataFrame(x).add_prefix("s", axis=0) for x in (X, Y)])
    assert (
        cs2(found.scores_[0], v[:, 0]) == pytest.approx(found.accuracy_[0, 0], abs=0.05)
        and "s7" in found.diagnostics_[0]
    )


def test_a_lesser_outlier_is_named_and_counts_for_less():
    (X, Y), v, _ = study((3, 3), 200, (50, 60))
    X -= X.mean(axis=0)
    X[7] *= 12
    found = MultiViewAMP(random_state=0).fit([X, Y])
    assert "count for less: sample 7" in " ".join(found.diagnostics_) and found.sample_noise_[0].argmax() == 7
    assert cs2(np.delete(found.scores_[0], 7), np.delete(v[:, 0], 7)) > 0.8


def test_a_sample_that_takes_a_component_is_named(rng):
    X, Y = study((3, 3), 200, (50, 60))[0]
    X[[7, 8]] += np.outer([9, 4], X.std(axis=0) * rng.choice([-1, 1], 50))
    assert "sample 7" in " ".join(auto([X, Y]).diagnostics_).replace("samples", "sample")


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


def test_one_table_in_pipelines_and_searches():
    data = load_breast_cancer(as_frame=True)
    views = {"mean": list(data.data.filter(like="mean")), "error": slice(10, 20), "worst": np.arange(20, 30)}
    estimator = MultiViewAMP("auto", random_state=0, views=views)
    pipeline = make_pipeline(estimator, LogisticRegression()).set_output(transform="pandas")
    assert cross_val_score(pipeline, data.data, data.target, cv=3).mean() > 0.93
    search = GridSearchCV(estimator, {"n_components": [1, "auto"]}, cv=3).fit(data.data)
    assert search.best_params_ == {"n_components": "auto"}
    scores = search.best_estimator_.transform(data.data[5:9])
    assert scores.columns[0] == "mean_1" and scores.index.tolist() == [5, 6, 7, 8]
    assert search.best_estimator_.predict(data.data).shape == data.data.shape


ONE_COLUMN = "expects `predict` to give one number for a sample; ours gives the expected value of every feature"


@parametrize_with_checks(
    [MultiViewAMP(views={"even": slice(0, None, 2), "odd": slice(1, None, 2)})],
    expected_failed_checks=lambda _: dict.fromkeys(
        ["check_estimator_sparse_array", "check_estimator_sparse_matrix"], ONE_COLUMN
    ),
)
@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_checks(estimator, check):
    check(estimator)

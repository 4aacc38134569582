"""MultiViewAMP on simulated data whose truth is known, and on scikit-learn's real data."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.cross_decomposition import PLSRegression
from sklearn.datasets import load_breast_cancer, load_digits
from sklearn.exceptions import ConvergenceWarning, NotFittedError

from cospike import InputError, MultiViewAMP
from cospike.theory.fixed_points import bayes
from models import cs2, draw, model, planted, study

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")


def fit(views, *arguments, **options):
    return MultiViewAMP(*arguments, random_state=0, **options).fit(views)


def accuracy(found, v, k=0):
    return np.array([cs2(scores[:, k], truth) for scores, truth in zip(found.scores_, v.T)])


@pytest.fixture(scope="module")
def small():
    return study((3, 3), 120, (30, 40))[0]


@pytest.mark.parametrize(
    ("strength", "samples", "features", "c"),
    [
        ((2, 1), 1000, (1000, 700), 0.8),
        ((300, 2), 800, (60, 80), -0.7),
        ((2, 2), 4000, (12, 20), 0.5),
        ((9, 9), 60, (5000, 3000), 0.7),
        ((1.4, 1.4, 1.4), 800, (500, 400, 300), 0.7),
        ((2, 2), 600, (300, 300), 1),
    ],
    ids=["weak view", "very strong", "few features", "few samples", "three views", "one factor"],
)
def test_it_reaches_the_bayes_limit_and_knows_it(strength, samples, features, c):
    tables, v, w = study(strength, samples, features, c)
    found = fit(tables)
    limit, slack = (
        bayes(model(1, strength, [samples / n for n in features], c)).cs2_v,
        1 / np.sqrt(min(samples, *features)),
    )
    assert found.detected_.tolist() == [True] and found.linked_ and found.diagnostics_ == []
    assert accuracy(found, v) == pytest.approx(limit, abs=0.03 + slack)
    assert found.accuracy_[0] == pytest.approx(accuracy(found, v), abs=0.02 + 1 / np.sqrt(samples))
    drawn = draw(model(1, strength, [samples / n for n in features], c), samples)
    planted = np.multiply(strength, v.std(axis=0)) * [np.sqrt(np.mean(x**2)) for x in drawn.w]
    assert found.strength_[0] == pytest.approx(planted, rel=0.05 + 2 * slack)
    signs = [np.sign(scores[:, 0] @ truth) for scores, truth in zip(found.scores_, v.T)]
    assert signs[0] * signs[1] * found.correlation_[0, 0, 1] == pytest.approx(c, abs=0.05 + 1.5 / np.sqrt(samples))
    assert cs2(found.loadings_[1][:, 0] / found.noise_scale_[1], w[1] / found.noise_scale_[1]) == pytest.approx(
        found.loading_accuracy_[0, 1], abs=0.05 + slack
    )


@pytest.mark.thorough
def test_a_weak_views_correlation_is_unbiased():
    studies = (study((1.6, 1.2), 400, (200, 300), 0.8, seed)[0] for seed in range(12))
    assert np.mean([abs(fit(tables).correlation_[0, 0, 1]) for tables in studies]) == pytest.approx(0.8, abs=0.03)


def test_a_weak_views_correlation_has_settled_when_the_fit_stops():
    tables = study((2, 0.85), 1000, (1000, 1000), 0.8)[0]
    assert fit(tables).correlation_ == pytest.approx(fit(tables, tol=1e-5).correlation_, abs=0.02)


def test_standard_deviations_are_calibrated():
    tables, v, w = study((1.5, 1.5), 1500, (800, 800))
    found = fit(tables)
    sign = np.sign(found.scores_[0][:, 0] @ v[:, 0])
    scores = (sign * found.scores_[0][:, 0] - v[:, 0]) / found.scores_std_[0][:, 0]
    loadings = (sign * found.loadings_[0][:, 0] - 1.5 * w[0] / np.sqrt(800)) / found.loadings_std_[0][:, 0]
    assert [scores.std(), loadings.std()] == pytest.approx([1, 1], abs=0.1)


def test_it_learns_sparsity_and_gains_from_it():
    tables, v, _ = study((1.3, 1.3), 1000, (1000, 1000), prior={"kind": "gauss_bernoulli", "rho": 0.05, "std": 20**0.5})
    sparse = fit(tables, prior="sparse")
    assert sparse.sparsity_[0] == pytest.approx([0.05, 0.05], abs=0.03)
    assert (accuracy(sparse, v) > accuracy(fit(tables), v) + 0.05).all()


@pytest.mark.parametrize("side", [1, -1])
def test_a_faint_lean_of_many_loadings_does_not_set_a_view_against_the_first(rng, side):
    v = rng.standard_normal((100, 1))
    loadings = [rng.normal(0, 1, 50), rng.normal(0.2 * side, 1, 2000)]
    fit = MultiViewAMP(random_state=0).fit([v * w + rng.standard_normal((100, len(w))) for w in loadings])
    assert fit.correlation_[0, 0, 1] > 0.9
    assert np.corrcoef(sum(fit.scores_)[:, 0], v[:, 0])[0, 1] ** 2 > 0.95


@pytest.mark.parametrize("side", [-1, 1])
def test_a_view_that_leans_is_not_set_against_a_first_view_that_does_not(rng, side):
    v = rng.standard_normal((100, 1))
    loadings = [side * rng.normal(0, 1, 50), rng.uniform(0.5, 1, 60)]
    fit = MultiViewAMP(random_state=0).fit([v * w + rng.standard_normal((100, len(w))) for w in loadings])
    assert fit.correlation_[0, 0, 1] > 0.9


def test_a_negative_correlation_between_positive_loadings(rng):
    v = rng.multivariate_normal([0, 0], [[1, -0.8], [-0.8, 1]], 500)
    found = fit([np.outer(x, rng.uniform(0.2, 0.6, 60)) + rng.standard_normal((500, 60)) for x in v.T])
    assert found.correlation_[0, 0, 1] == pytest.approx(-0.8, abs=0.06)
    assert all((w > 0).all() for w in found.loadings_)


def test_components_are_paired_though_their_order_differs_between_views(rng):
    a, b = (rng.multivariate_normal([0, 0], [[1, c], [c, 1]], 600) for c in (0.9, 0.6))
    strengths = [(6, 2.5), (2.5, 6)]
    tables = [np.c_[a[:, z], b[:, z]] * strengths[z] @ rng.standard_normal((2, 200)) / 200**0.5 for z in (0, 1)]
    found = fit([table + rng.standard_normal(table.shape) for table in tables], 3)
    assert found.detected_.tolist() == [True, True, False] and not found.accuracy_[2].any()
    assert accuracy(found, a, 0).min() > 0.8 and accuracy(found, b, 1).min() > 0.8
    assert found.correlation_[:2, 0, 1] == pytest.approx([0.9, 0.6], abs=0.08)


def test_missing_cells_absent_samples_and_constant_columns(rng):
    (X, Y), v, _ = study((3, 3), 800, (300, 300), c=0.9)
    X[rng.random(X.shape) < 0.4] = np.nan
    X[:, 0], X[:, 1], Y[:200] = 7.0, np.nan, np.nan
    found = fit([X, Y])
    assert found.loadings_[0][:2].tolist() == [[0], [0]] and found.n_matched_ == 600
    assert found.accuracy_[0] == pytest.approx(accuracy(found, v), abs=0.04)
    assert cs2(found.scores_[1][:200], v[:200, 1]) > 0.55
    assert found.scores_std_[1][:200].min() > found.scores_std_[1][200:].max()
    assert found.predict([None, Y])[0][0, 0] == 7


def test_new_samples_and_a_missing_view():
    (X, Y), v, _ = study((2, 2), 2000, (200, 200), c=0.8)
    found = fit([X[:1000], Y[:1000]])
    both, alone = found.transform([X[1000:], Y[1000:]]), found.transform([X[1000:], None])
    assert cs2(both[1], v[1000:, 1]) > 0.75 > cs2(alone[1], v[1000:, 1]) > 0.4
    assert abs(np.polyfit(alone[1][:, 0], v[1000:, 1], 1)[0]) == pytest.approx(1, abs=0.1)  # a posterior mean

    def error(prediction):
        return np.mean(((prediction - Y[1000:]) / Y.std(axis=0)) ** 2)

    peer = PLSRegression(1).fit(X[:1000], Y[:1000]).predict(X[1000:])
    assert error(found.predict([X[1000:], None])[1]) < error(peer) < error(Y[:1000].mean(axis=0))


NOISES = {
    "gaussian": lambda rng, shape: rng.standard_normal(shape),
    "heavy tails": lambda rng, shape: rng.standard_t(3, shape),
    "uneven samples": lambda rng, shape: rng.standard_normal(shape) * rng.lognormal(0, 0.5, (shape[0], 1)),
    "missing": lambda rng, shape: np.where(rng.random(shape) < 0.3, np.nan, rng.standard_normal(shape)),
}


@pytest.mark.thorough
@pytest.mark.parametrize("noise", NOISES)
def test_noise_is_rarely_a_signal(noise, rng):
    studies = ([NOISES[noise](rng, (40, n)) * rng.lognormal(0, 2, n) for n in (15, 60)] for _ in range(100))
    fits = [fit(tables, "auto") for tables in studies]
    assert sum(found.detected_.any() for found in fits) <= 9 and sum(found.linked_ for found in fits) <= 9


@pytest.mark.thorough
def test_signals_that_are_independent_are_rarely_linked_or_shared(rng):
    fits = [fit(planted(rng, 60, (30, 20), [], [[6, 4], [5, 4]])[0], "auto") for _ in range(100)]
    assert sum(found.linked_ for found in fits) <= 9 and sum(found.shared_.any() for found in fits) <= 5
    assert np.mean([found.rank_.tolist() == [2, 2] for found in fits]) > 0.9


def test_data_unlike_the_model_are_reported(rng):
    X, Y = (rng.standard_normal((300, 2)) @ rng.standard_normal((2, 50)) for _ in range(2))
    found = fit(
        {"rna": X + NOISES["heavy tails"](rng, X.shape), "atac": Y + 3 * NOISES["uneven samples"](rng, Y.shape)}
    )
    text = " ".join(found.diagnostics_)
    assert "rna has heavy tails" in text and "samples of atac are much noisier" in text


def test_dataframes_are_matched_by_name(small, rng):
    X, Y = (pd.DataFrame(x, [f"s{j}" for j in range(120)]).add_prefix("f") for x in small)
    ordered, shuffled = fit([X, Y]), fit([X, Y.sample(frac=1, random_state=0)])
    assert np.hstack(shuffled.scores_) == pytest.approx(np.hstack(ordered.scores_), abs=1e-4)
    mixed_up = [X.iloc[:, ::-1], Y.iloc[::-1]]
    assert np.hstack(ordered.transform(mixed_up)) == pytest.approx(np.hstack(ordered.transform([X, Y])))
    partial = fit([X.iloc[10:], Y.iloc[:100]])
    assert partial.n_matched_ == 90 and list(partial.sample_names_[[0, -1]]) == ["s10", "s9"]


def test_units_and_seeds_change_nothing_and_inputs_stay_untouched(small, rng):
    X, Y = small[0].astype(np.float32), small[1].copy()
    X.flags.writeable = Y.flags.writeable = False
    first = fit([X, Y])
    second = MultiViewAMP(random_state=5).fit([X * rng.lognormal(0, 5, 30), Y + 1e7])
    assert np.hstack(second.scores_) == pytest.approx(np.hstack(first.scores_), abs=0.02)


def test_scikit_learns_conventions(small):
    estimator = MultiViewAMP(n_components=2, prior="sparse", random_state=np.random.RandomState(0))
    with pytest.raises(NotFittedError):
        estimator.transform(small)
    twin = clone(estimator)
    assert twin.get_params()["prior"] == "sparse"
    restored = pickle.loads(pickle.dumps(estimator.fit(small)))
    assert np.array_equal(restored.transform(small), twin.fit_transform(small))
    assert [x.shape for x in (*twin.loadings_, *twin.scores_)] == [(30, 2), (40, 2), (120, 2), (120, 2)]
    with pytest.warns(ConvergenceWarning):
        fit(small, max_iter=1, tol=1e-9)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda X, Y: [X], "two or more views"),
        (lambda X, Y: X, "as a list"),
        (lambda X, Y: [X, Y.to_numpy()[:, :, None]], "samples x features"),
        (lambda X, Y: [X.to_numpy(), Y.to_numpy()[1:]], "same number of rows"),
        (lambda X, Y: [X, Y.rename(index={"s3": "s2"})], "view 1: the sample name 's2' occurs twice"),
        (lambda X, Y: [X, Y.add_prefix("other", axis=0)], "view 0 shares 0 samples"),
        (lambda X, Y: [X, Y.assign(sex="f")], "view 1, row 's0', column 'sex': 'f' is not a real number"),
        (lambda X, Y: [X.replace(X.iloc[4, 2], np.inf), Y], "view 0, row 's4', column 2: is infinite"),
        (lambda X, Y: [X, 0 * Y], "view 1: no feature varies"),
    ],
)
def test_bad_views(small, spoil, message):
    with pytest.raises(InputError, match=message):
        fit(spoil(*(pd.DataFrame(x, [f"s{j}" for j in range(120)]) for x in small)))


@pytest.mark.parametrize(
    "options",
    [
        {"n_components": 0},
        {"n_components": 41},
        {"noise": "pink"},
        {"prior": "laplace"},
        {"tol": -1},
        {"n_components": "all"},
        {"kinds": ["counts"]},
    ],
)
def test_bad_parameters(small, options):
    with pytest.raises(InputError, match=next(iter(options))):
        fit(small, **options)


@pytest.mark.filterwarnings("ignore:.*look like counts")
def test_the_left_half_of_a_digit_predicts_the_right():
    images = load_digits().images
    X, Y = images[:, :, :4].reshape(-1, 32), images[:, :, 4:].reshape(-1, 32)
    found = fit([X[::2], Y[::2]], 5)
    error = np.mean((found.predict([X[1::2], None])[1] - Y[1::2]) ** 2)
    assert found.linked_ and found.detected_.all() and error < 0.9 * Y[1::2].var(axis=0).mean()


def test_the_first_component_of_the_tumour_data_tracks_the_diagnosis():
    data = load_breast_cancer(as_frame=True)
    found = fit([data.data.filter(like="mean"), data.data.filter(like="worst")])
    assert abs(np.corrcoef(found.scores_[1][:, 0], data.target)[0, 1]) > 0.7


@pytest.mark.parametrize("count", [1, 2, 4])
def test_a_count_lists_the_shared_factor_before_stronger_private_ones(count, rng):
    tables, v = planted(rng, 150, (100, 80), [(4, 4)], [[8], [8]], c=0.9)
    found = fit(tables, count)
    assert found.n_components_ == count and found.detected_.tolist() == [True, True, False, False][:count]
    assert found.shared_.any(axis=1).tolist() == [True, False, False, False][:count]
    for k in range(min(count, 2)):
        reached = [cs2(scores[:, k], truth[:, k]) for scores, truth in zip(found.scores_, v)]
        assert min(reached) > 0.85 and found.accuracy_[k] == pytest.approx(reached, abs=0.06)


def test_a_component_that_is_like_one_beyond_the_count_says_so(rng):
    found = fit(planted(rng, 300, (100, 80), [(4, 4)] * 3, [[], []])[0], 1)
    assert found.indistinct_ == [[0]] and "beyond the count" in found.get_features().caveat[0]

"""Single components against planted factors, and the accuracy that is stated for them."""

import numpy as np
import pytest
from scipy.special import entr
from scipy.stats import norm

from cospike import MultiViewAMP
from cospike.fitting.rotation.objective import NEGENTROPY_WEIGHT, WhitenedScores
from cospike.theory.fixed_points import bayes
from models import cs2, model, planted

SAMPLES, FEATURES = 500, (400, 300)


def true_and_stated(views, truth, **options):
    """For each factor of the first view: the accuracy of its best single component, and what is stated for that."""
    fit = MultiViewAMP(**{"n_components": "auto", "random_state": 0} | options).fit(views)
    table = np.array([[cs2(x, v) if x.any() else 0 for x in fit.scores_[0].T] for v in truth.T])
    return table.max(axis=1), fit.accuracy_[table.argmax(axis=1), 0], fit


def limit(strength, c):
    return bayes(model(1, (strength, strength), [SAMPLES / n for n in FEATURES], c)).cs2_v[0]


@pytest.mark.parametrize(
    ("shared", "private", "options"),
    [
        ((8, 5, 3, 2), [], {}),
        ((8, 5, 3, 2), [], {"n_components": 4}),
        ((8, 5, 3, 2), [], {"prior": "sparse"}),
        ((5, 3), [5, 3], {}),
        ((5, 3), [5, 3], {"n_components": 4}),
    ],
)
@pytest.mark.thorough
def test_each_factor_reaches_its_own_limit_and_knows_it(shared, private, options, rng):
    studies = (planted(rng, SAMPLES, FEATURES, [(x, x) for x in shared], [private] * 2) for _ in range(4))
    found = [true_and_stated(views, scores[0], **options) for views, scores in studies]
    reached, stated = np.mean([one[:2] for one in found], axis=0)
    assert reached == pytest.approx([limit(x, 0.8) for x in shared] + [limit(x, 0) for x in private], abs=0.05)
    assert stated == pytest.approx(reached, abs=0.05)
    assert all(fit.shared_[:, 0].sum() == len(shared) and not fit.indistinct_ for *_, fit in found)


def test_equal_factors_are_told_apart_by_sparse_loadings(rng):
    v = rng.standard_normal((SAMPLES, 4))
    loadings = [rng.standard_normal((4, n)) * (rng.random((4, n)) < 0.1) * 4 / (n / 10) ** 0.5 for n in FEATURES]
    reached, stated, fit = true_and_stated([v @ w + rng.standard_normal((SAMPLES, w.shape[1])) for w in loadings], v)
    assert reached.min() > limit(4, 1) - 0.05 and stated == pytest.approx(reached, abs=0.05) and not fit.indistinct_


def test_equal_factors_are_told_apart_if_they_split_the_samples_into_classes(rng):
    v = (rng.random((SAMPLES, 3)) < 0.3) / 0.21**0.5
    views = [v @ rng.standard_normal((3, n)) * 4 / n**0.5 + rng.standard_normal((SAMPLES, n)) for n in FEATURES]
    reached, stated, fit = true_and_stated(views, v - v.mean(axis=0))
    assert reached.min() > limit(4, 1) - 0.05 and stated == pytest.approx(reached, abs=0.05) and not fit.indistinct_


def test_factors_that_cannot_be_told_apart_are_named_and_less_accurate(rng):
    studies = (planted(rng, SAMPLES, FEATURES, [(9, 9), *[(4, 4)] * 3], [[], []]) for _ in range(6))
    found = [true_and_stated(views, scores[0]) for views, scores in studies]
    reached, stated = np.mean([one[:2] for one in found], axis=0)
    assert stated == pytest.approx(reached, abs=0.15) and stated[1:].max() < 0.8 < 0.95 < stated[0]
    assert all(fit.indistinct_ == [[1, 2, 3]] for *_, fit in found)


@pytest.mark.thorough
def test_more_views_do_not_make_equal_factors_seem_distinct(rng):
    studies = (planted(rng, 300, [100] * 5, [[4] * 5] * 3, [[]] * 5) for _ in range(12))
    found = [true_and_stated(views, scores[0]) for views, scores in studies]
    reached, stated = np.mean([one[:2] for one in found], axis=(0, 2))
    assert stated == pytest.approx(reached, abs=0.1)
    assert sum([0, 1, 2] in fit.indistinct_ for *_, fit in found) >= 10


def test_a_private_factor_as_strong_as_one_shared_by_three_views_stays_private(rng):
    for _ in range(5):
        views, scores = planted(rng, 400, (200, 150, 150), [(4, 4, 4)], [[4], [4], [4]])
        reached, _, fit = true_and_stated(views, scores[0])
        assert fit.shared_[0].all() and reached.min() > 0.85


def test_a_shared_factor_is_not_lost_in_a_crowd_of_equal_private_ones(rng):
    studies = (planted(rng, 50, (200, 200), [(14, 14)], [[14] * 9] * 2, c=0.85) for _ in range(6))
    found = [true_and_stated(views, scores[0][:, :1]) for views, scores in studies]
    linked = [(reached, stated, fit) for reached, stated, fit in found if fit.shared_[0].all()]
    assert len(linked) >= 3 and not any(0 in members for *_, fit in linked for members in fit.indistinct_)
    reached, stated = np.mean([one[:2] for one in linked], axis=(0, 2))
    assert stated == pytest.approx(reached, abs=0.15)


def test_correlations_are_not_shrunk_among_many_factors(rng):
    views, scores = planted(rng, 100, (300, 300), [(40, 40)], [list(np.linspace(25, 8, 18))] * 2, c=0.9)
    fit = MultiViewAMP("auto", random_state=0).fit(views)
    assert abs(fit.correlation_[0, 0, 1]) == pytest.approx(
        np.corrcoef(scores[0][:, 0], scores[1][:, 0])[0, 1], abs=0.05
    )


def test_the_negentropy_is_that_of_a_nearly_gaussian_density():
    grid = np.linspace(-10, 10, 20001)
    density = 0.7 * norm.pdf(grid, -0.45) + 0.3 * norm.pdf(grid, 1.05)
    exact = norm.entropy(scale=np.trapezoid(density * grid**2, grid) ** 0.5) - np.trapezoid(entr(density), grid)
    quantiles = np.interp((np.arange(2000) + 0.5) / 2000, np.cumsum(density) / density.sum(), grid)
    scores = WhitenedScores.of(quantiles[:, None])
    assert -scores.expansion(np.eye(1)).value / (2000 * NEGENTROPY_WEIGHT) == pytest.approx(exact, rel=0.25)

"""A shared factor is found under any noise, against ridge CCA and on real backgrounds."""

import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer, load_digits
from sklearn.preprocessing import scale

from cospike import MultiViewAMP
from cospike.fitting.linking import link, search
from cospike.fitting.linking.subspaces import Subspace
from models import auto, closest_component, cs2, in_correlated_noise, planted

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def ridge_cca(views, penalty):
    """By the generalised eigenproblem's textbook form."""
    X, Y = map(scale, views)
    Sx, Sy = (x.T @ x / len(x) + penalty * np.eye(x.shape[1]) for x in (X, Y))
    values, vectors = np.linalg.eig(np.linalg.solve(Sx, X.T @ Y) @ np.linalg.solve(Sy, Y.T @ X))
    a = vectors[:, [values.real.argmax()]].real
    return [X @ a, Y @ np.linalg.solve(Sy, Y.T @ X @ a)]


def against_ridge_cca(studies):
    """Our mean accuracy, that of ridge CCA at its best penalty, and how often our component is called shared."""
    ours, theirs = [], []
    for views, v in studies:
        fit = auto(views)
        k, accuracy = closest_component(fit.scores_, v)
        ours.append([accuracy, fit.shared_[k].all()])
        theirs.append([closest_component(ridge_cca(views, penalty), v)[1] for penalty in (1000, 9, 1, 0.25)])
    accuracy, shared = np.mean(ours, axis=0)
    return accuracy, np.mean(theirs, axis=0).max(), shared


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "size"), [("autocorrelated", 0.5), ("autocorrelated", 0.9), ("blocks", 0.5)])
def test_a_shared_factor_in_correlated_noise(kind, size, rng):
    ours, theirs, shared = against_ridge_cca(in_correlated_noise(rng, 2, kind, size)[:2] for _ in range(4))
    assert ours > theirs - 0.05 and shared == 1


@pytest.mark.slow
def test_a_factor_deep_in_the_spectrum_is_found_and_its_accuracy_is_not_overstated(rng):
    """It has a sixth of the variance of the noise's first principal component."""
    reached, stated = [], []
    for _ in range(5):
        views, v, *_ = in_correlated_noise(rng, 2, "autocorrelated", 0.9, samples=250, features=(400, 300))
        fit = auto(views)
        k, accuracy = closest_component(fit.scores_, v)
        assert fit.shared_[k].all()
        reached.append(accuracy)
        stated.append(fit.accuracy_[k].mean())
    assert np.mean(reached) > 0.7 and -0.2 < np.mean(stated) - np.mean(reached) < 0.05


@pytest.mark.slow
def test_a_link_has_room_beside_very_many_factors_that_stand_out(rng):
    """Each of the 30 blocks is a factor, and the shared one is weaker than any."""
    for _ in range(3):
        views, v, *_ = in_correlated_noise(rng, 1.3, "blocks", 0.5, samples=500, features=(300, 200))
        fit = auto(views)
        k, accuracy = closest_component(fit.scores_, v)
        assert fit.shared_[k].all() and accuracy > 0.65


def test_links_that_fill_a_narrow_view_all_become_real_components():
    fit = auto(np.split(load_breast_cancer().data, 3, axis=1))
    assert fit.rank_.min() >= 8 and fit.accuracy_[fit.shared_].min() > 0.3 and fit.converged_.all()


def real_backgrounds(name, rng, samples):
    """Two real views that share nothing, as their samples are drawn apart."""
    table = load_breast_cancer().data if name == "tumours" else load_digits().data
    views = [half[rng.choice(len(table), samples, replace=False)] for half in np.split(table, 2, axis=1)]
    return [scale(view[:, view.std(axis=0) > 0]) for view in views]


def spiked_real_backgrounds(name, rng, samples):
    """With a shared factor as strong as each view's first principal component."""
    v = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], samples).T
    views = real_backgrounds(name, rng, samples)
    for view, scores in zip(views, v):
        w = rng.standard_normal(view.shape[1])
        view += np.outer(scores, w / np.linalg.norm(w)) * np.linalg.norm(view, 2) / np.sqrt(samples)
    return views, v


@pytest.mark.parametrize("name", ["tumours", "digits"])
def test_a_strong_factor_in_real_data(name, rng):
    ours, theirs, shared = against_ridge_cca(spiked_real_backgrounds(name, rng, 200) for _ in range(6))
    assert ours > theirs - 0.05 and shared == 1


@pytest.mark.thorough
def test_a_strong_factor_in_few_samples_of_real_data(rng):
    """Some features of the tumours are nearly functions of others, so that their noise says little of what matters."""
    ours, theirs, shared = against_ridge_cca(spiked_real_backgrounds("tumours", rng, 40) for _ in range(30))
    assert ours > theirs - 0.05 and shared >= 0.9


def is_linked_by_pls(views, rng):
    """The plainest test: the top singular value of the cross products, against 199 shuffles."""
    X, Y = map(scale, views)
    tops = np.linalg.svdvals([X.T @ Y, *(X.T @ rng.permutation(Y) for _ in range(199))])[:, 0]
    return np.mean(tops >= tops[0]) <= 0.05


@pytest.mark.thorough
def test_a_small_study_in_correlated_noise_is_linked_nearly_as_often_as_by_pls(rng):
    """The factor is about as strong as the noise's first principal component, which suits PLS best."""
    studies = [in_correlated_noise(rng, 2.2, "autocorrelated", 0.5, 50, (40, 30))[0] for _ in range(200)]
    ours, theirs = np.mean([(auto(views).linked_, is_linked_by_pls(views, rng)) for views in studies], axis=0)
    assert ours > theirs - 0.1 and theirs > 0.85


@pytest.mark.thorough
def test_real_views_that_share_nothing_are_rarely_linked(rng):
    """Of 400 fits, a true rate of 5% passes in 97 runs of 100, and one of 10% in 2."""
    assert sum(auto(real_backgrounds(name, rng, 60)).linked_ for name in ["tumours", "digits"] * 200) <= 28


@pytest.mark.slow
def test_one_strong_link_counts_once(rng):
    """With as many features as samples, CCA is close to saturation, where a careless deflation finds further links."""
    fits = [auto(planted(rng, 100, (100, 100), [(6, 6)], [[4], [4]])[0]) for _ in range(15)]
    assert sum(fit.shared_.sum(axis=0).tolist() == [1, 1] for fit in fits) >= 13


def test_a_link_counts_once_beside_axes_whose_products_hardly_vary(rng, monkeypatch):
    """That holds for axes that live in different samples. Here some axes are shortened instead."""
    subspace_of = Subspace.of

    def with_short_axes(*arguments):
        subspace = subspace_of(*arguments)
        return subspace._replace(axes=subspace.axes * np.geomspace(1, 0.01, subspace.axes.shape[1]))

    monkeypatch.setattr(Subspace, "of", with_short_axes)
    fits = [auto(planted(rng, 100, (80, 60), [(6, 6)], [[8, 5, 4], [8, 5, 4]])[0]) for _ in range(10)]
    assert sum(fit.shared_.sum(axis=0).tolist() == [1, 1] for fit in fits) >= 9


@pytest.mark.thorough
def test_a_factor_that_only_many_views_together_show(rng):
    """Its SNR is 0.57 in one view, 1.09 in two, and 3.1 in all six."""
    studies = [planted(rng, 400, [150] * 6, [[0.68] * 6], [[]] * 6, c=0.95) for _ in range(4)]
    fits = [auto(views) for views, _ in studies]
    assert sum(fit.n_components_ == 1 and fit.shared_.sum() >= 4 for fit in fits) >= 3


def test_a_view_without_any_bulk_does_not_link_independent_views(rng):
    """It has no part in the comparison of all views at once, whose flips must stay numbers."""
    linked = 0
    for _ in range(5):
        without_noise = np.outer(rng.standard_normal(40), rng.standard_normal(10))
        linked += auto([without_noise, *rng.standard_normal((3, 40, 15))]).linked_
    assert linked <= 1


@pytest.mark.thorough
def test_a_factor_at_the_threshold_of_views_whose_spectrum_is_not_computed_whole(rng):
    """Its SNR is 1 in one view, and 1.8 in both."""
    studies = (planted(rng, 2600, (2600, 2600), [(1, 1)], [[], []], c=0.9)[0] for _ in range(6))
    assert sum(auto(views).linked_ for views in studies) >= 3


@pytest.mark.parametrize("count", [1, 5, "auto"])
def test_a_view_of_one_column_is_linked(count, rng):
    (X, _), v = planted(rng, 100, (60, 5), [], [[9, 6, 4], []])
    y = v[0][:, [2]] + 0.5 * rng.standard_normal((100, 1))
    fit = MultiViewAMP(count, random_state=0).fit([X, y])
    assert fit.linked_ and fit.loadings_[1].any(axis=0).sum() == 1
    if count != 1:
        (k,) = np.flatnonzero(fit.shared_[:, 1])
        assert cs2(fit.scores_[0][:, k], v[0][:, 2]) > 0.8 and cs2(fit.predict([X, None])[1], y) > 0.6
    assert fit.n_components_ == (3 if count == "auto" else count)


@pytest.mark.thorough
def test_a_fixed_count_gains_from_a_link_that_is_too_weak_to_attest(rng, monkeypatch):
    """The factor is below each view's own threshold, so a view's first principal component is a poor start."""
    monkeypatch.setattr(search, "pvalue", lambda *_: 1.0)
    studies = [planted(rng, 500, (500, 500), [(0.95, 0.95)], [[], []], c=0.95) for _ in range(6)]

    def accuracy():
        return np.mean([cs2(MultiViewAMP(random_state=0).fit(views).scores_[1], v[1]) for views, v in studies])

    from_the_link = accuracy()
    monkeypatch.setattr(link, "_spare_scores", lambda *_: ())
    assert from_the_link > accuracy() + 0.02

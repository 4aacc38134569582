"""With repeated measures given as groups, the stated accuracies are those that planted factors reach."""

import numpy as np
import pytest

from cospike import MultiViewAMP
from cospike.fitting.axes.significance import DesignEffects
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.preparing.standardising import RawView, prepare
from models import cs2


def repeated(rng, groups, columns, likeness):
    """Standard Gaussian columns, of whose variance the samples of a group share `likeness`."""
    by_group, by_sample = (rng.standard_normal((rows, columns)) for rows in (groups.max() + 1, len(groups)))
    return np.sqrt(likeness) * by_group[groups] + np.sqrt(1 - likeness) * by_sample


def reached_and_stated(rng, subjects, visits, strengths, of_scores, of_noise, studies):
    """The accuracy of the first view's scores and loadings, as a mean over its shared factors and the studies."""
    groups, found = np.repeat(np.arange(subjects), visits), []
    for _ in range(studies):
        V = repeated(rng, groups, len(strengths), of_scores)
        loadings = [rng.standard_normal((n, len(strengths))) * strengths / np.sqrt(n) for n in (200, 150)]
        views = [V @ W.T + repeated(rng, groups, len(W), of_noise) for W in loadings]
        fit = MultiViewAMP("auto", random_state=0).fit(views, groups=groups)
        for v, w in zip((V - V.mean(axis=0)).T, loadings[0].T):
            k = np.abs(v @ fit.scores_[0]).argmax()
            reached = [cs2(fit.scores_[0][:, k], v), cs2(fit.loadings_[0][:, k], w)]
            found.append([reached, [fit.accuracy_[k, 0], fit.loading_accuracy_[k, 0]]])
    return np.mean(found, axis=0)


def test_noise_that_a_subject_keeps_lowers_the_accuracy_of_the_loadings(rng):
    reached, stated = reached_and_stated(rng, 50, 4, [3.5], of_scores=0.7, of_noise=0.5, studies=4)
    assert stated == pytest.approx(reached, abs=0.04)


@pytest.mark.thorough
def test_scores_that_a_subject_keeps_are_told_apart_by_the_subjects_alone(rng):
    reached, stated = reached_and_stated(rng, 20, 8, [8, 6.5, 5], of_scores=1, of_noise=0, studies=20)
    assert stated == pytest.approx(reached, abs=0.08)


def test_a_strong_factor_with_missing_cells_does_not_pass_for_noise_that_a_subject_keeps(rng):
    groups = np.repeat(np.arange(200), 5)
    scores = repeated(rng, groups, 1, 1)
    values = 3 * scores + rng.standard_normal((1000, 30))
    values[rng.random(values.shape) < 0.4] = np.nan
    view, _ = prepare(RawView("view", "continuous", values, np.arange(1000)), np.empty((1000, 0)))
    assert DesignEffects.of(view, scores, SignFlips(groups, rng)).of_loadings == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(("of_scores", "of_noise"), [(0, 0.6), (0.5, 0), (0.8, 0.5)])
def test_the_effects_follow_kishs_formula(of_scores, of_noise, rng):
    groups = np.repeat(np.arange(1000), 5)
    raw = RawView("view", "continuous", repeated(rng, groups, 30, of_noise), np.arange(5000))
    view, _ = prepare(raw, np.empty((5000, 0)))
    effects = DesignEffects.of(view, repeated(rng, groups, 2, of_scores), SignFlips(groups, rng))
    assert effects.of_angles[0, 1] == pytest.approx(1 + 4 * of_scores**2, rel=0.1)
    assert effects.of_loadings == pytest.approx(1 + 4 * of_scores * of_noise, rel=0.1)

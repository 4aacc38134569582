"""The scores' posterior, against its definition."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from cospike.fitting.inference.scores import ScoreEvidence
from cospike.fitting.numerics import algebra
from cospike.fitting.numerics.algebra import posterior_covariance
from cospike.fitting.preparing.standardising import RawView, prepare


@pytest.mark.parametrize("missing", [0, 0.03, 0.3])
@pytest.mark.parametrize("at_once", [3, 100])
def test_the_scores_posterior_is_that_of_each_sample_alone(missing, at_once, rng, monkeypatch):
    monkeypatch.setattr(algebra, "BLOCK", 1)
    monkeypatch.setattr(algebra, "LEAST_PART", at_once)
    views, seen = [], []
    for features in (7, 5):
        seen.append(rng.random((40, features)) >= missing)
        values = np.where(seen[-1], rng.standard_normal((40, features)), np.nan)
        view = prepare(RawView("view", "continuous", values, np.arange(40)), np.empty((40, 0))).view
        views.append(view.with_weights(rng.choice([0, 0.5, 1.0], 40)))
    loadings, fields = [rng.standard_normal((7, 3)), rng.standard_normal((5, 2))], rng.standard_normal((40, 5))
    prior = np.cov(rng.standard_normal((5, 20)))

    def covariance(j):
        blocks = [view.weights[j] * W[has[j]].T @ W[has[j]] for view, W, has in zip(views, loadings, seen)]
        return np.linalg.inv(np.linalg.inv(prior) + block_diag(*blocks))

    C = np.array([covariance(j) for j in range(40)])
    evidence = ScoreEvidence(views, loadings, fields)
    found = evidence.scores(prior, with_reactions=True)
    assert (len(evidence.batches) > 1) == (at_once == 3)
    assert found.mean == pytest.approx(np.einsum("jab,jb->ja", C, fields))
    assert found.variances == pytest.approx(np.einsum("jaa->ja", C))
    assert found.covariance == pytest.approx(C.mean(axis=0))
    reaction = np.einsum("j,ji,jab,ib->ia", views[1].weights, seen[1], C[:, 3:, 3:], loadings[1])
    assert found.reactions[1] == pytest.approx(reaction)


def test_large_posteriors_agree_with_their_definition_even_for_a_singular_prior(rng):
    roots = rng.standard_normal((11, 40, 60))
    regular, *precisions = roots @ roots.mT / 60
    for prior in (regular, roots[0, :, :5] @ roots[0, :, :5].T):
        expected = [prior - prior @ np.linalg.solve(np.linalg.inv(A) + prior, prior) for A in precisions]
        assert posterior_covariance(prior, np.array(precisions)) == pytest.approx(np.array(expected), abs=1e-9)

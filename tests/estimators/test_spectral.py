"""The spectral estimators, against scikit-learn and dense solvers on the same matrices."""

import numpy as np
import pytest
from sklearn.cross_decomposition import CCA, PLSSVD, PLSCanonical
from sklearn.decomposition import PCA

from cospike.data.matrices import Scores, Stored
from cospike.estimators import spectral
from cospike.estimators.cca import cca
from cospike.estimators.krylov import top_eigenpair
from cospike.estimators.registry import Problem, describe
from cospike.model import family
from cospike.study.limits import limit_of
from models import cs2, draw, model, scored


@pytest.fixture(scope="module")
def data():
    instance = draw(model(0.5, alpha=(5, 8), c=0.8), 400)
    return [x - x.mean(axis=0) for x in map(instance.entries, range(2))]  # scikit-learn centres


def views(data):
    return [Scores.averaged(Stored(x)) for x in data]


def sklearn_pls(*data, max_iterations=200):
    return describe("sklearn_pls").fit(Problem(views(data), model(), None, max_iterations))


def assert_parallel(estimate, w, v):
    assert estimate.converged
    for z in range(2):
        assert cs2(estimate.w[z], w[z]) > 1 - 1e-5
        assert cs2(estimate.v[:, z], v[z]) > 1 - 1e-5


def test_pls_canonical(data, rng):
    fit = PLSCanonical(1, scale=False, tol=1e-14).fit(*data)
    for found in (spectral.pls(views(data), True, rng), sklearn_pls(*data)):
        assert_parallel(found, (fit.x_loadings_, fit.y_loadings_), fit.transform(*data))


def test_pls_svd(data, rng):
    fit = PLSSVD(1, scale=False).fit(*data)
    assert_parallel(spectral.pls(views(data), False, rng), (fit.x_weights_, fit.y_weights_), fit.transform(*data))


def test_cca(data, rng):
    fit = CCA(1, scale=False, tol=1e-14, max_iter=5000).fit(*data)
    assert_parallel(cca(data, rng), (fit.x_loadings_, fit.y_loadings_), fit.transform(*data))


def test_cca_where_float32_fails(rng):
    instance = draw(model(1e-5, alpha=(8, 8), c=0.9), 400)
    assert cs2(cca([instance.entries(0), instance.entries(1)], rng).v[:, 0], instance.v[:, 0]) > 0.8


def test_pca_and_stacked_pca(data, rng):
    fits = [PCA(1).fit(x) for x in data]
    scores = [fit.transform(x) for fit, x in zip(fits, data)]
    assert_parallel(spectral.pca(views(data), rng), [fit.components_ for fit in fits], scores)
    stacked = np.hstack([x / np.sqrt(x.shape[1]) for x in data])
    fit, found = PCA(1).fit(stacked), spectral.spectral(views(data), family.stacked(2), rng)
    assert_parallel(found, np.split(fit.components_[0], [80]), [fit.transform(stacked)] * 2)


def test_sklearn_reports_that_it_stopped_early(data):
    assert not sklearn_pls(*data, max_iterations=1).converged


@pytest.mark.parametrize(("strength", "alpha"), [((1.5, 1.5), (1, 1)), ((1, 2.5), (4, 0.5))])
def test_linear_amp_solves_the_printed_operators(strength, alpha, rng):
    """Their diagonals at the expected values. Unequal prior variances make Gamma_w non-symmetric, as printed."""
    covariance = np.array([[1.5, 0.8], [0.8, 1.5]])
    truth = model(
        0.8,
        strength,
        alpha,
        prior={"kind": "gaussian", "std": 1.2},
        latent={"kind": "gaussian", "covariance": covariance.tolist()},
    )
    instance = draw(truth, 120)
    S = [instance.entries(z).T / 0.64 for z in range(2)]
    g = truth.strength / np.sqrt([len(s) for s in S])
    snr = (truth.strength**2 * 1.44 * 1.5) / 0.64
    gamma_v = np.block([[g[y] ** 2 * covariance[z, y] * 1.44 * S[y].T @ S[y] for y in (0, 1)] for z in (0, 1)])
    gamma_w = np.block([[g[z] * g[y] * covariance[z, y] * 1.44 * S[z] @ S[y].T for y in (0, 1)] for z in (0, 1)])
    gamma_v -= np.diag(np.repeat(snr, 120))
    gamma_w -= np.diag(np.repeat(snr * alpha, [len(s) for s in S]))
    v, w = (vectors[:, values.real.argmax()].real for values, vectors in map(np.linalg.eig, (gamma_v, gamma_w)))
    assert_parallel(spectral.linear_amp(instance.stored(truth), truth, rng), np.split(w, [len(S[0])]), v.reshape(2, -1))


def test_krylov_takes_the_algebraically_largest_eigenvalue(rng):
    spectrum = np.r_[-10, np.linspace(-1, 1, 200), 1.2]
    top = top_eigenpair(lambda x: spectrum * x, rng.standard_normal(202))
    assert top.converged and top.value == pytest.approx(1.2, abs=1e-4) and top.vector[-1] ** 2 > 0.999
    assert not top_eigenpair(lambda x: spectrum * x, rng.standard_normal(202), max_iterations=3).converged


@pytest.mark.parametrize("sigma", [0.1, 0.4, 0.7, 0.84])
@pytest.mark.parametrize(
    ("name", "strength"), [("linear_amp", (1, 1)), ("optimal_spectral", (1, 1)), ("optimal_spectral", (1.1, 1.3))]
)
@pytest.mark.slow
def test_barely_correlated_views_both_reach_the_limit(name, strength, sigma):
    truth = model(sigma, strength, c=0.04)
    rows = [row for seed in range(20) for row in scored(draw(truth, 5000, seed), name)]
    limit = limit_of(name, truth)
    assert np.mean([row["cs2_w"] for row in rows]) == pytest.approx(limit.cs2_w.mean(), abs=0.02)
    assert np.mean([row["cs2_v"] for row in rows]) == pytest.approx(limit.cs2_v.mean(), abs=0.02)


def test_the_top_eigenvector_alone_gives_the_scatter_of_the_papers_fig_s4(rng):
    truth = model(0.1, c=0.04)
    coupling = family.linearised(truth.theta, truth.alpha, truth.latent.correlation)
    instances = [draw(truth, 5000, seed) for seed in range(20)]
    found = [spectral.spectral(instance.implicit(truth), coupling, rng) for instance in instances]
    w, v = np.transpose([(cs2(a.w[0], b.w[0]), cs2(a.v[:, 0], b.v[:, 0])) for a, b in zip(found, instances)])
    assert v.std() > 2 * w.std() and v.mean() < 0.95

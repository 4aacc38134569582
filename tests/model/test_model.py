"""Priors and channels, against finite differences, closed forms and SciPy's densities."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from cospike.model.channels.bernoulli import Bernoulli
from cospike.model.channels.gaussian import GaussianChannel
from cospike.model.channels.poisson import Poisson
from cospike.model.channels.student_t import StudentT
from cospike.model.latents.finite import FiniteLatent
from cospike.model.latents.gaussian import GaussianLatent
from cospike.model.model import Model
from cospike.model.priors.gauss_bernoulli import GaussBernoulli
from cospike.model.priors.gaussian import Gaussian
from cospike.model.priors.mixture import MixturePrior
from cospike.model.priors.rademacher_bernoulli import RademacherBernoulli
from models import LABELS, model

PRIORS = [Gaussian(std=1.7), RademacherBernoulli(rho=0.02), RademacherBernoulli(rho=1), GaussBernoulli(rho=0.2, std=2)]
PRIORS += [MixturePrior(components=[(0.3, 2, 0.5), (0.7, 0, 0)])]
LATENTS = [FiniteLatent(**LABELS), *(GaussianLatent(covariance=[[4, 2 * c], [2 * c, 1]]) for c in (-1, 0.3, 1))]
CHANNELS = [  # each with its log-density and its Fisher information
    (GaussianChannel(sigma=0.7), lambda z, x: stats.norm.logpdf(z, x, 0.7), 1 / 0.49),
    (StudentT(nu=3, sigma=2), lambda z, x: stats.t.logpdf(z, 3, x, 2), 4 / 6 / 4),
    (StudentT(nu=1), lambda z, x: stats.cauchy.logpdf(z, x), 1 / 2),
    (Bernoulli(rate=0.2), lambda z, x: stats.bernoulli.logpmf(z, special.expit(special.logit(0.2) + x)), 0.16),
    (Poisson(rate=3), lambda z, x: stats.poisson.logpmf(z, 3 * np.exp(x)), 3),
]
fields = {"K": st.floats(0, 20), "J": st.floats(-10, 10)}


@pytest.mark.parametrize("prior", PRIORS)
@given(**fields)
def test_a_priors_mean_and_variance_are_derivatives_of_log_z(prior, K, J):
    h = 1e-5
    log_z, mean, variance = prior.tilt(np.array(K), np.array([J - h, J, J + h]))
    assert mean[1] == pytest.approx((log_z[2] - log_z[0]) / (2 * h), abs=1e-6)
    assert variance[1] == pytest.approx((mean[2] - mean[0]) / (2 * h), abs=1e-6)


@pytest.mark.parametrize("latent", LATENTS)
@given(**fields)
def test_so_are_a_latent_priors(latent, K, J):
    K, J, h = np.array([K, 0.5]), np.array([J, 1.0]), 1e-5
    above, here, below = (latent.tilt(K, J + sign * h * np.eye(2)) for sign in (1, 0, -1))
    assert here.mean[0] == pytest.approx((above.log_z - below.log_z) / (2 * h), abs=1e-6)
    assert here.variance[0] == pytest.approx((above.mean - below.mean).diagonal() / (2 * h), abs=1e-6)


@given(**fields)
def test_the_sparse_denoiser_is_the_papers(K, J):
    weight = 0.02 * np.exp(-K / 2)
    expected = weight * np.sinh(J) / (weight * np.cosh(J) + 0.98)
    assert RademacherBernoulli(rho=0.02).tilt(np.array(K), np.array(J)).mean == pytest.approx(expected)


@pytest.mark.parametrize("prior", PRIORS)
def test_huge_fields_do_not_overflow(prior):
    assert np.isfinite(prior.tilt(np.array([0, 1e12, 1e12]), np.array([1e12, 0, -1e12]))).all()


@pytest.mark.parametrize("law", PRIORS + LATENTS)
def test_samples_have_the_stated_second_moment_and_no_tilt_leaves_it(law, rng):
    x = law.sample(200_000, rng)
    assert x.T @ x / len(x) == pytest.approx(law.second_moment, rel=0.05, abs=1e-3)
    zero = np.zeros(x.shape[1])
    log_z, mean, variance = law.tilt(zero, zero)
    assert np.allclose(log_z, 0) and np.allclose(mean, x.mean(axis=0), atol=0.02)
    assert np.allclose(variance + mean**2, law.second_moment.diagonal())


@pytest.mark.parametrize(("channel", "log_density", "fisher"), CHANNELS)
def test_a_channel_follows_its_density(channel, log_density, fisher, rng):
    z, h = channel.sample(np.zeros(50), rng).astype(float), 1e-4
    below, here, above = (log_density(z, x) for x in (-h, 0, h))
    assert channel.score(z) == pytest.approx((above - below) / (2 * h), abs=1e-5)
    assert np.allclose(channel.hessian(z), (above - 2 * here + below) / h**2, atol=1e-5)
    assert channel.moments(channel) == pytest.approx((0, fisher, fisher, 0), abs=1e-9)
    shifted = channel.score(channel.sample(np.full(10**6, 0.05), rng))
    assert shifted.mean() == pytest.approx(0.05 * fisher, rel=0.15)


def test_gaussian_noise_is_gaussian_and_independent(rng):
    z = GaussianChannel().sample(np.zeros(400_001), rng)
    assert stats.kstest(z, "norm").pvalue > 1e-3
    assert abs(np.corrcoef(z[:200_000] ** 2, z[200_001:] ** 2)[0, 1]) < 0.01  # the two halves share their radii


def test_missing_entries_dilute_the_strength():
    diluted = model(channels=[{"kind": "poisson", "rate": 4, "missing": 0.75}] * 2)
    assert diluted.theta == pytest.approx([1, 1])


def test_a_model_works_in_a_process_that_never_built_one():
    """Before 2.14, pydantic cannot dump an unpickled model whose classes defer their build."""
    sent = model(channels=[{"kind": "poisson", "rate": 4}] * 2)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as worker:
        assert worker.submit(Model.model_dump, sent).result() == sent.model_dump()


@pytest.mark.parametrize(
    ("parts", "mean", "is_symmetric"),
    [
        ([(0.1, 1, 0), (0.9, 0, 0)], 0.1, False),
        ([(0.1, 3, 0), (0.9, -1 / 3, 0)], 0, False),
        ([(0.5, 1, 1), (0.5, -1, 2)], 0, False),
        ([(0.2, 0.1 + 0.2, 1), (0.1, -0.3, 1), (0.1, -0.3, 1), (0.6, 0, 4)], 0, True),
    ],
)
def test_a_prior_knows_its_mean_and_its_symmetry(parts, mean, is_symmetric, rng):
    prior = MixturePrior(components=parts)
    drawn = prior.sample(100_000, rng)
    assert (prior.first_moment, prior.is_symmetric) == (mean, is_symmetric)
    assert (prior.first_moment, prior.variance) == pytest.approx((drawn.mean(), drawn.var()), abs=0.04)


@pytest.mark.parametrize("c", [0, 0.6, 1])
def test_a_long_stack_of_samples_is_tilted_as_each_one_is(c, rng):
    latent = GaussianLatent(covariance=(c + (1 - c) * np.eye(3)).tolist())
    K = 10 ** rng.uniform(-3, 6, (1000, 3)) * (rng.random((1000, 3)) < 0.8)
    J = np.sqrt(K) * rng.standard_normal(K.shape)
    for together, apart in zip(latent.tilt(K, J), latent.tilt(K[:50], J[:50])):
        assert together[:50] == pytest.approx(apart, rel=1e-6, abs=1e-9)

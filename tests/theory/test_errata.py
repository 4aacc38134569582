"""Each formula of docs/errata.md, as printed and as corrected. The misquoted numbers are in the claims table."""

import numpy as np
import pytest
from test_theory import MISMATCHES, gradient

from cospike.estimators.amp import amp
from cospike.model.latents.gaussian import GaussianLatent
from cospike.model.priors.rademacher_bernoulli import RademacherBernoulli
from cospike.theory import fixed_points, mismatch
from cospike.theory.state_evolution import StateEvolution
from models import draw, model

ZERO = np.zeros(2)


def test_the_printed_sparse_variance_is_negative_where_it_must_be_rho():
    rho, r = 0.02, 1.0  # r(K, J) at K = J = 0
    first, second = rho**2 / ((1 - rho) + rho) ** 2, rho * (1 - rho) / (1 - rho + rho * r) ** 2
    third, last = rho / ((1 - rho) / r + 2 * rho * (1 - rho) + rho**2 * r), rho / (1 - rho + rho * r)
    assert first + second * third - last < 0
    assert RademacherBernoulli(rho=rho).tilt(ZERO, ZERO).variance == pytest.approx([rho, rho])


def test_the_printed_joint_denoiser_is_zero_over_zero_at_correlation_one():
    K, c = np.array([2.0, 3.0]), 1.0
    det = 1 - c**2
    assert det == (1 + K[0] * det) * (1 + K[1] * det) - c**2 == 0
    assert GaussianLatent(covariance=[[1, c], [c, 1]]).tilt(K, ZERO).variance == pytest.approx([1 / 6, 1 / 6])


def test_the_printed_log_z_of_v_does_not_vanish_without_a_field():
    latent = model().latent
    assert np.log(np.linalg.det(latent.second_moment)) / 2 < -0.1
    assert latent.tilt(ZERO, ZERO).log_z == 0


def test_sigma_v_is_the_mean_variance_not_its_square():
    truth = model(0.8)
    instance = draw(truth, 20_000)
    error = np.mean((amp(instance.implicit(truth), truth, instance.w).v - instance.v) ** 2)
    sigma_v = mismatch.fixed_point(StateEvolution(truth), 1.0, 1.0)[1].Sigma[0]
    assert abs(error - sigma_v) < 0.02 < 0.2 < abs(error - sigma_v**2)


def test_the_printed_free_energy_is_not_stationary():
    se = StateEvolution(*MISMATCHES[0])

    def printed(w, v):
        return se.free_energy(w, v) + (se.curvature * (w.Q + w.Sigma) * (v.Q + v.Sigma)).sum() / 2

    assert np.abs(gradient(printed, *mismatch.fixed_point(se, 1.0, 1.0))).max() > 0.1


def test_only_the_square_of_the_captions_number_gives_fig_3s_threshold():
    square, itself = (fixed_points.growth_rate(model(c=c)) ** 0.25 for c in (0.75**2, 0.75))
    assert (round(square, 2), round(itself, 2)) == (1.07, 1.12)

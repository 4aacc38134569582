"""Where AMP starts: each factor's scores and loadings, shrunk as the spiked model prescribes."""

from typing import NamedTuple

import numpy as np

from cospike.fitting.constants import LEAST_SPIKE
from cospike.fitting.numerics.guards import unit_columns
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array


class FirstGuess(NamedTuple):
    """Posterior means of a unit-variance score and of its loadings, and the loadings' posterior variance."""

    v: Array
    w: Array
    variance: float


def from_principal_component(view: WorkingView, direction: Array) -> FirstGuess:
    """The guess for a direction over the samples that was chosen for the view's own variance along it."""
    u = unit_columns(view.centre((direction * view.present)[:, None]))
    product = view.backproject(u)[:, 0]
    samples, features = view.free_samples, view.shape[1]
    theta2, cs2_w, cs2_v = _spike(float(product @ product), samples, features)
    v = view.unweighted(u)[:, 0] * np.sqrt(samples * cs2_v)
    return FirstGuess(v, unit_columns(product) * np.sqrt(theta2 * cs2_w), theta2 * (1 - cs2_w) / features)


def from_other_view(view: WorkingView, u: Array) -> FirstGuess:
    """The regression on a score that owes nothing to this view's noise, and is taken to be half right."""
    product = view.backproject(u[:, None])[:, 0]
    features, squared_length = view.shape[1], view.free_samples / 2
    excess = max(product @ product - features, np.sqrt(features))
    shrinkage = excess / (excess + features)
    v = view.unweighted(u[:, None])[:, 0] * np.sqrt(squared_length)
    return FirstGuess(v, product * shrinkage / np.sqrt(squared_length), shrinkage / squared_length)


def _spike(eigenvalue: float, samples: int, features: int) -> tuple[float, float, float]:
    """theta^2, and the accuracies of the loadings and the scores, of a principal component with this eigenvalue."""
    alpha = samples / features
    half_gap = max((eigenvalue / features - 1 - alpha) / 2, LEAST_SPIKE * np.sqrt(alpha))
    theta2 = (half_gap + np.sqrt(half_gap**2 - alpha)) / alpha
    snr = alpha * theta2**2
    return theta2, (snr - 1) / (snr + theta2), (snr - 1) / (snr + alpha * theta2)

"""The large-size limit of each estimator that is not AMP, by the description in the registry."""

from collections.abc import Callable

import numpy as np

from cospike.estimators.registry import Own, describe, names, theory_of
from cospike.model.model import Model
from cospike.theory import cca, spectra, supervised
from cospike.theory.spectra import Limit, Truth

FORMULAS: dict[str, Callable[[Truth], Limit]] = {
    "pca": spectra.each_view_alone,
    "cca": cca.limit,
    "ridge": supervised.ridge,
    "pls_regression": supervised.pls_regression,
}
"""For the methods outside the spectral family."""


def methods_with_limits(model: Model, own: Own | None = None) -> list[str]:
    """Raw data have no limit if single entries dominate them."""
    heavy_tails = any(channel.heavy_tailed for channel in model.channels)
    methods = []
    for name in dict.fromkeys([*names(), *(own or ())]):
        estimator = describe(name, own)
        has_its_own = callable(estimator.theory) or (name in FORMULAS and theory_of(name, model) == name)
        if has_its_own and not estimator.objection(model) and (estimator.uses_model or not heavy_tails):
            methods.append(name)
    return methods


def limit_of(method: str, model: Model, assumed: Model | None = None, own: Own | None = None) -> Limit:
    estimator, assumed = describe(method, own), assumed or model
    truth = _truth(model, assumed if estimator.uses_model else None)
    if not callable(estimator.theory):
        return FORMULAS[method](truth)
    _, _, square, _ = np.array(model.score_moments(assumed if estimator.uses_model else None)).T
    believed_theta = assumed.amplitude * np.sqrt(square)
    return spectra.limit(estimator.theory(believed_theta, model.alpha, assumed.latent.correlation), truth)


def pca_margin(model: Model, view: int) -> float:
    """Positive where PCA finds the signal in this view."""
    return spectra.each_view_alone(_truth(model, None).view(view)).margin


def _truth(model: Model, assumed: Model | None) -> Truth:
    """As the scores of `assumed` show it, or else the raw data."""
    _, overlap, square, _ = np.array(model.score_moments(assumed)).T
    theta = model.amplitude * overlap / np.sqrt(square)
    per_strength = np.sqrt(model.variance_w) * overlap / np.sqrt(square)
    further = tuple((one.strengths(model.views) * per_strength, one.correlations(model.views)) for one in model.further)
    C, r = model.latent.correlation, model.outcome_correlation
    return Truth(theta, model.alpha, C, r, model.labelled, further, model.noise_spectra)

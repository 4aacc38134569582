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
    _, overlap, square, _ = np.array(model.score_moments(assumed if estimator.uses_model else None)).T
    theta = model.amplitude * overlap / np.sqrt(square)
    per_strength = np.sqrt(model.variance_w) * overlap / np.sqrt(square)
    further = tuple((one.strengths(model.views) * per_strength, one.correlations(model.views)) for one in model.further)
    truth = Truth(
        theta,
        model.alpha,
        model.latent.correlation,
        model.outcome_correlation,
        model.labelled,
        further,
        model.noise_spectra,
    )
    if not callable(estimator.theory):
        return FORMULAS[method](truth)
    believed_theta = assumed.amplitude * np.sqrt(square)
    return spectra.limit(estimator.theory(believed_theta, model.alpha, assumed.latent.correlation), truth)

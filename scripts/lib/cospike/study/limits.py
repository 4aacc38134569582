"""The large-size limit of each estimator that is not AMP, by the description in the registry."""

from collections.abc import Callable

import numpy as np

from cospike.estimators.registry import Own, describe, names, theory_of
from cospike.model.family import RidgeCCA
from cospike.model.model import Model
from cospike.study.sweep import Setting
from cospike.theory import cca, spectra, supervised
from cospike.theory.truth import Limit, Truth

FORMULAS: dict[str, Callable[[Truth], Limit]] = {
    "pca": spectra.each_view_alone,
    "cca": cca.limit,
    "ridge": supervised.ridge,
    "pls_regression": supervised.pls_regression,
}
"""For the methods that no `Coupling` describes."""


def methods_with_limits(setting: Setting, own: Own | None = None) -> list[str]:
    """Raw data have no limit if single entries dominate them."""
    model, methods = setting.model, []
    heavy_tails = any(channel.heavy_tailed for channel in model.channels)
    for name in dict.fromkeys([*names(), *(own or ())]):
        estimator = describe(name, own)
        has_its_own = callable(estimator.theory) or (name in FORMULAS and theory_of(name, model) == name)
        has_its_options = estimator.options_of_theory(setting.options.get(name, {})) is not None
        is_defined = not estimator.objection(model) and (estimator.uses_model or not heavy_tails)
        if has_its_own and has_its_options and is_defined:
            methods.append(name)
    return methods


def limit_of(
    method: str, model: Model, assumed: Model | None = None, own: Own | None = None, /, **options: object
) -> Limit:
    estimator, assumed = describe(method, own), assumed or model
    truth = _truth(model, assumed if estimator.uses_model else None)
    if not callable(estimator.theory):
        return FORMULAS[method](truth)
    _, _, square, _ = np.array(model.score_moments(assumed if estimator.uses_model else None)).T
    believed_theta = assumed.amplitude * np.sqrt(square)
    member = estimator.theory(believed_theta, model.alpha, assumed.latent.correlation, **options)
    return cca.with_ridge(truth, member.penalty) if isinstance(member, RidgeCCA) else spectra.limit(member, truth)


def limit_in(setting: Setting, method: str, own: Own | None = None) -> Limit:
    return limit_of(method, setting.model, setting.assumed, own, **setting.options.get(method, {}))


def pca_margin(model: Model, view: int) -> float:
    """Positive where PCA finds the signal in this view."""
    return spectra.each_view_alone(_truth(model, None).view(view)).margin


def _truth(model: Model, assumed: Model | None) -> Truth:
    """As the scores of `assumed` show it, or else the raw data."""
    _, overlap, square, _ = np.array(model.score_moments(assumed)).T
    theta = model.amplitude * overlap / np.sqrt(square)
    per_strength = np.sqrt(model.mean_square_w) * overlap / np.sqrt(square)
    further = tuple((one.strengths(model.views) * per_strength, one.correlations(model.views)) for one in model.further)
    C, r = model.latent.correlation, model.outcome_correlation
    return Truth(theta, model.alpha, C, r, model.labelled, further, model.noise_spectra, model.sample_kinds)

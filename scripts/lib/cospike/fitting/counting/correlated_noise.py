"""Learning the correlations of a view's noise in turn with its factors, for `noise="correlated"`."""

import numpy as np

from cospike.errors import InputError
from cospike.fitting.constants import BEYOND_PREDICTORS, MOST_FACTORS, TEST_LEVEL, WHITENING_ROUNDS
from cospike.fitting.counting.own_factors import find_own_factors, most_factors
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.numerics import spectrum
from cospike.fitting.numerics.algebra import orthonormal, residualise
from cospike.fitting.preparing.kinds import on_additive_scale
from cospike.fitting.preparing.standardising import PreparedView, RawView, prepare
from cospike.fitting.preparing.whitening import Whitening, most_predictors, refuse_missing_cells
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array


def check_can_be_whitened(raw: RawView, plain: WorkingView) -> None:
    if raw.kind not in ("continuous", "intensities"):
        raise InputError(f"noise='correlated' needs continuous values or intensities, and {raw.label} is {raw.kind}")
    if not isinstance(raw.values, np.ndarray):
        raise InputError(f"noise='correlated' cannot keep {raw.label} sparse; pass it as a dense array")
    refuse_missing_cells(on_additive_scale(raw.values, raw.kind), raw.label, plain.units.kept)


def prepare_whitened(raw: RawView, plain: WorkingView, covariates: Array, flips: SignFlips) -> PreparedView:
    """The working view of the whitened features. `plain` is that of the features as they are."""
    whitening = _whitening_beside(plain, _strong_factors(plain, flips.rng), plain.weights)
    for _ in range(WHITENING_ROUNDS):
        view = prepare(raw, covariates, whitening).view
        own = find_own_factors(view, most_factors(view), TEST_LEVEL, flips)
        scores = own.view.unweighted(own.scores[:, : own.prominent])
        whitening = _whitening_beside(plain, scores, own.view.weights * plain.present)
    return prepare(raw, covariates, whitening)


def _strong_factors(view: WorkingView, rng: np.random.Generator) -> Array:
    """The principal components that are too strong for correlations among a feature's few predictors to explain.

    A regression on features that still hold such a factor would remove most of it, and it would never be found again.
    """
    samples, features = view.free_samples, view.shape[1]
    values, scores = spectrum.of_operator(view.gram_product, view.mean_span, MOST_FACTORS, rng)
    limit = (np.sqrt(BEYOND_PREDICTORS * most_predictors(features) * samples) + np.sqrt(features)) ** 2
    return scores[:, values > limit]


def _whitening_beside(plain: WorkingView, scores: Array, weights: Array) -> Whitening:
    """The whitening of what these scores leave of the view."""
    root_weights = np.sqrt(weights)[:, None]
    known = orthonormal(root_weights * np.hstack([plain.basis, scores]))
    dtype = plain.entries.dtype
    residuals = residualise(root_weights.astype(dtype) * plain.dense(), known.astype(dtype))
    free_samples = max(np.count_nonzero(weights) - known.shape[1], 1)
    return Whitening.learn(residuals, plain.units.spread, free_samples)

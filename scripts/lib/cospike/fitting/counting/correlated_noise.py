"""Learning the correlations of a view's noise in turn with its factors, for `noise="correlated"`."""

from typing import NamedTuple

import numpy as np

from cospike.errors import InputError
from cospike.fitting.constants import BEYOND_PREDICTORS, MOST_FACTORS, MOST_WHITENING_ROUNDS, TEST_LEVEL
from cospike.fitting.counting.own_factors import find_own_factors, most_factors
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.numerics import spectrum
from cospike.fitting.numerics.algebra import residualise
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


class _Factors(NamedTuple):
    """The factors of a view under one whitening."""

    view: WorkingView
    scores: Array
    eigenvalues: Array

    def without_last(self) -> "_Factors":
        return _Factors(self.view, self.scores[:, :-1], self.eigenvalues[:-1])


def prepare_whitened(raw: RawView, plain: WorkingView, covariates: Array, flips: SignFlips) -> PreparedView:
    """The working view of the whitened features. `plain` is that of the features as they are.

    A factor that is still in distorts the whitening, which then shows false ones beside it. So each round takes out at
    most one more. Then the weakest are put back, and stay in if they do not show again: they were noise.
    """

    def recounted(factors: _Factors, most: int) -> _Factors:
        view = prepare(raw, covariates, _whitening_beside(plain, factors)).view
        own = find_own_factors(view, min(most, most_factors(view)), TEST_LEVEL, flips)
        return _Factors(own.view, own.scores, own.eigenvalues)

    factors = _strong_factors(plain, flips.rng)
    counts = [-1, len(factors.eigenvalues)]
    while len(counts) < MOST_WHITENING_ROUNDS and len(set(counts[-3:])) > 1:
        factors = recounted(factors, counts[-1] + 1)
        counts.append(len(factors.eigenvalues))
    while len(factors.eigenvalues) and factors.eigenvalues[-1] < _strong_eigenvalue(plain):
        fewer = recounted(factors.without_last(), len(factors.eigenvalues))
        if len(fewer.eigenvalues) == len(factors.eigenvalues):
            break
        factors = fewer
    return prepare(raw, covariates, _whitening_beside(plain, factors))


def _strong_eigenvalue(view: WorkingView) -> float:
    """Beyond this, correlations among a feature's few predictors cannot explain a principal component."""
    samples, features = view.free_samples, view.shape[1]
    return float(np.sqrt(BEYOND_PREDICTORS * most_predictors(features) * samples) + np.sqrt(features)) ** 2


def _strong_factors(view: WorkingView, rng: np.random.Generator) -> _Factors:
    """A regression on features that still hold such a factor would remove most of it, and it would not show again."""
    eigenvalues, scores = spectrum.of_operator(view.gram_product, view.mean_span, MOST_FACTORS, rng)
    is_strong = eigenvalues > _strong_eigenvalue(view)
    return _Factors(view, scores[:, is_strong], eigenvalues[is_strong])


def _whitening_beside(plain: WorkingView, factors: _Factors) -> Whitening:
    """The whitening of the noise that these factors leave of the plain view.

    The noise's share of each factor stays in. Without it the residuals would obey an exact linear relation, which the
    regressions would learn, and so make a false factor real.
    """
    fitted, scores, eigenvalues = factors
    noise_share = ((fitted.free_samples + fitted.shape[1]) / eigenvalues).clip(max=1)
    dtype = plain.entries.dtype
    values = residualise(fitted.root_weights.astype(dtype) * plain.dense(), fitted.mean_span.astype(dtype))
    values -= (scores * (1 - np.sqrt(noise_share))).astype(dtype) @ (scores.T.astype(dtype) @ values)
    return Whitening.learn(values, plain.units.spread, fitted.free_samples)

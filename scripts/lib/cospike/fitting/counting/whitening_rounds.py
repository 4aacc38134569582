"""Learning a view's whitening and its factors in turn, and what the two cost together."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cospike.fitting.constants import FACTOR_DISTORTION, MOST_WHITENING_ROUNDS, SETTLED_COST, TEST_LEVEL
from cospike.fitting.counting.own_factors import OwnFactors, find_own_factors, most_factors
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.numerics.algebra import main_span, residualise
from cospike.fitting.numerics.guards import unit_columns
from cospike.fitting.preparing.noise_regressions import LearntWhitening, learn_whitening
from cospike.fitting.preparing.standardising import PreparedView, RawView, prepare
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array


class CountedFactors(NamedTuple):
    """The factors of a view under one whitening, or under none."""

    view: WorkingView
    scores: Array
    eigenvalues: Array
    cost: float = np.inf  # of the whitening and the factors together, if those were counted under it
    has_surplus: bool = True  # whether further ones stand out under it

    @property
    def rank(self) -> int:
        return len(self.eigenvalues)

    def first(self, count: int) -> "CountedFactors":
        return CountedFactors(self.view, self.scores[:, :count], self.eigenvalues[:count])

    def is_clearly_cheaper_than(self, other: "CountedFactors") -> bool:
        return self.cost <= other.cost - SETTLED_COST * self.view.shape[1]


@dataclass(frozen=True)
class WhiteningRounds:
    """What stays the same while a view's whitening and its factors are learnt in turn."""

    raw: RawView
    plain: WorkingView
    covariates: Array
    shared: Array
    flips: SignFlips

    def recount(self, factors: CountedFactors, more: int = 1, is_cautious: bool = False) -> CountedFactors:
        """Learn the whitening beside these factors, and find those that it leaves: at most so many `more`."""
        factors = _with_shared(factors, self.shared)
        whitening, penalty = _whitening_beside(self.plain, factors, is_cautious)
        view = prepare(self.raw, self.covariates, whitening).view
        own = find_own_factors(view, min(factors.rank + more, most_factors(view)), TEST_LEVEL, self.flips)
        return CountedFactors(own.view, own.scores, own.eigenvalues, _factor_model_cost(own) + penalty, own.has_surplus)

    def whitened_view(self, factors: CountedFactors) -> PreparedView:
        """The view under the whitening that is learnt beside these factors."""
        whitening, _ = _whitening_beside(self.plain, _with_shared(factors, self.shared), is_cautious=False)
        return prepare(self.raw, self.covariates, whitening)

    def settled(self, factors: CountedFactors) -> CountedFactors:
        """These factors and their whitening, learnt in turn until the cost stops falling.

        In a narrow view, factors with rough scores distort the noise that they leave. Regressions would learn that
        distortion and so keep it up. So the first rounds use only the clearest correlations.
        """
        for is_cautious in (True, False):
            for _ in range(MOST_WHITENING_ROUNDS):
                earlier, factors = factors, self.recount(factors, more=0, is_cautious=is_cautious)
                if not factors.is_clearly_cheaper_than(earlier):
                    break
        return factors


def _with_shared(factors: CountedFactors, shared: Array) -> CountedFactors:
    """The factors, and the shared scores that they miss. Those are taken out wholly, as if infinitely strong."""
    view = factors.view
    missed = main_span(residualise(unit_columns(view.centre(view.root_weights * shared)), factors.scores))
    eigenvalues = np.append(factors.eigenvalues, np.full(missed.shape[1], np.inf))
    return CountedFactors(view, np.hstack([factors.scores, missed]), eigenvalues)


def _factor_model_cost(own: OwnFactors) -> float:
    """-2 log likelihood of the whitened features, up to a constant, with the scores and the loadings integrated out.

    The whitening's determinant is 1, so it adds nothing.
    """
    view, units = own.view, own.view.units
    samples, features = view.free_samples, view.shape[1]
    of_feature_noise = 2 * samples * np.log(view.noise * units.spread[units.kept]).sum()
    of_sample_noise = -samples * features * np.log(view.weights[view.present]).mean()
    of_factors = sum(side * np.log(own.eigenvalues / side).sum() for side in (samples, features))
    return float(of_feature_noise + of_sample_noise + of_factors)


def _whitening_beside(plain: WorkingView, factors: CountedFactors, is_cautious: bool) -> LearntWhitening:
    """The whitening of the noise that these factors leave of the plain view.

    The noise's share of each factor stays in. Without it the residuals would obey an exact linear relation, which the
    regressions would learn, and so make a false factor real. A cautious whitening ignores correlations that are no
    larger than the factors' distortion of them.
    """
    fitted, scores, eigenvalues, *_ = factors
    noise_share = ((fitted.free_samples + fitted.shape[1]) / eigenvalues).clip(max=1)
    dtype = plain.entries.dtype
    values = residualise(fitted.root_weights.astype(dtype) * plain.dense(), fitted.mean_span.astype(dtype))
    values -= (scores * (1 - np.sqrt(noise_share))).astype(dtype) @ (scores.T.astype(dtype) @ values)
    distortion = FACTOR_DISTORTION * factors.rank / plain.shape[1] ** 2 if is_cautious else 0.0
    return learn_whitening(values, plain.units.spread, fitted.free_samples, distortion)

"""Which factors to take out of a view while the correlations of its noise are learnt, for `noise="correlated"`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cospike.errors import InputError
from cospike.fitting.constants import TEST_LEVEL
from cospike.fitting.counting.own_factors import OwnFactors, find_own_factors, most_factors
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.numerics import spectrum
from cospike.fitting.numerics.algebra import main_span, orthonormal, residualise, unit_columns
from cospike.fitting.preparing.kinds import on_additive_scale
from cospike.fitting.preparing.noise_regressions import LearntWhitening, learn_whitening, most_predictors
from cospike.fitting.preparing.standardising import PreparedView, RawView, prepare
from cospike.fitting.preparing.whitening import refuse_missing_cells
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array

BEYOND_PREDICTORS = 1.5
"""Noise among m features cannot give an eigenvalue above m. One that is this many times larger is a factor."""
FACTOR_DISTORTION = 3.0
"""A factor that is taken out of n features takes some of their noise along. Until the whitening is right, that moves
each correlation by about 1 / n. Its variance is taken to be this over n^2, as chosen on simulated narrow views."""
MOST_WHITENING_ROUNDS, SETTLED_COST = 12, 1.0
"""The factors and the whitening are learnt in turn at most so often in a row. They have settled once the count repeats
and the cost falls by less than the second number for each feature. That is well below the cost of one more factor."""


# Learning a view's whitening and its factors in turn, and what the two cost together.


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


def check_can_be_whitened(raw: RawView, plain: WorkingView) -> None:
    if raw.kind not in ("continuous", "intensities"):
        raise InputError(f"noise='correlated' needs continuous values or intensities, and {raw.label} is {raw.kind}")
    if not isinstance(raw.values, np.ndarray):
        raise InputError(f"noise='correlated' cannot keep {raw.label} sparse; pass it as a dense array")
    refuse_missing_cells(on_additive_scale(raw.values, raw.kind), raw.label, plain.units.kept)


def prepare_whitened(
    raw: RawView, plain: WorkingView, covariates: Array, shared: Array, flips: SignFlips
) -> PreparedView:
    """The working view of the whitened features. `plain` is that of the features as they are.

    The `shared` scores are always taken out: within one view, a factor can look just like noise. Shared factors need
    only `_grown`. Without the other searches a private factor is whitened away, and a narrow view gets false ones.
    """
    rounds = WhiteningRounds(raw, plain, covariates, shared, flips)
    components = _plain_components(plain, shared)
    certain = int(np.count_nonzero(components.eigenvalues > _strong_eigenvalue(plain)))
    factors = _grown(_first_factors(components, certain, rounds), rounds)
    smaller = _settled_with_fewer(factors, components, certain, rounds)
    if smaller.cost < factors.cost:
        factors = min(factors, _grown(smaller, rounds), key=lambda model: model.cost)
    return rounds.whitened_view(_without_noise(factors, certain, rounds))


def _plain_components(plain: WorkingView, shared: Array) -> CountedFactors:
    """The principal components of the features as they are, beside the shared scores."""
    skipped = orthonormal(np.hstack([plain.mean_span, plain.root_weights * shared]))
    probes = plain.probes(spectrum.BLOCK_WIDTH)
    eigenvalues, scores = spectrum.of_operator(plain.gram_product, skipped, most_factors(plain), probes)
    return CountedFactors(plain, scores, eigenvalues)


def _first_factors(components: CountedFactors, certain: int, rounds: WhiteningRounds) -> CountedFactors:
    """Regressions on features that still hold a strong factor would remove it, and it would never show.

    So the view's plain principal components are taken out first, for as long as each shows again and lowers the cost.
    A plain component holds much of the noise, so it gets a second round to do that.
    """
    best = rounds.recount(components.first(certain))
    for count in range(certain + 1, components.rank + 1):
        candidate = rounds.recount(components.first(count))
        if candidate.rank < count:
            break
        if candidate.cost >= best.cost:
            candidate = rounds.recount(candidate.first(rounds.shared.shape[1] + count))
        if candidate.cost >= best.cost:
            break
        best = candidate
    return best


def _grown(factors: CountedFactors, rounds: WhiteningRounds) -> CountedFactors:
    """With the further factors that the whitening shows. One that is still in distorts it, so each round adds one."""
    for _ in range(MOST_WHITENING_ROUNDS):
        earlier, factors = factors, rounds.recount(factors)
        if factors.rank == earlier.rank and not factors.is_clearly_cheaper_than(earlier):
            break
    return factors


def _settled_with_fewer(
    factors: CountedFactors, components: CountedFactors, certain: int, rounds: WhiteningRounds
) -> CountedFactors:
    """The best model with fewer factors than these. Each count is settled from so many plain components.

    In a narrow view the whitening takes many rounds to settle. Until then it shows false factors, and those that are
    taken out keep each other in.
    """
    best = components.first(0)  # its cost is infinite
    for count in range(certain, factors.rank - rounds.shared.shape[1]):
        candidate = rounds.settled(components.first(count))
        if candidate.cost >= best.cost:
            break
        best = candidate
        if not best.has_surplus and best.cost < factors.cost:
            break
    return best


def _without_noise(factors: CountedFactors, certain: int, rounds: WhiteningRounds) -> CountedFactors:
    """The weakest factors are put back. One was noise if it does not show again, and the cost does not rise."""
    while factors.rank > certain:
        fewer = rounds.recount(factors.first(factors.rank - 1))
        if fewer.rank >= factors.rank or fewer.cost > factors.cost:
            break
        factors = fewer
    return factors


def _strong_eigenvalue(view: WorkingView) -> float:
    """Beyond this, correlations among a feature's few predictors cannot explain a principal component."""
    samples, features = view.free_samples, view.shape[1]
    return float(np.sqrt(BEYOND_PREDICTORS * most_predictors(features) * samples) + np.sqrt(features)) ** 2

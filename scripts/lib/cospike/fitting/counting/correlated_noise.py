"""Which factors to take out of a view while the correlations of its noise are learnt, for `noise="correlated"`."""

import numpy as np

from cospike.errors import InputError
from cospike.fitting.constants import BEYOND_PREDICTORS, MOST_WHITENING_ROUNDS
from cospike.fitting.counting.own_factors import most_factors
from cospike.fitting.counting.sign_flips import SignFlips
from cospike.fitting.counting.whitening_rounds import CountedFactors, WhiteningRounds
from cospike.fitting.numerics import spectrum
from cospike.fitting.numerics.algebra import orthonormal
from cospike.fitting.preparing.kinds import on_additive_scale
from cospike.fitting.preparing.noise_regressions import most_predictors
from cospike.fitting.preparing.standardising import PreparedView, RawView
from cospike.fitting.preparing.whitening import refuse_missing_cells
from cospike.fitting.preparing.working_view import WorkingView
from cospike.model.spec import Array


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

"""Fixed points of the Bayes-optimal state evolution."""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from cospike.model.latents.gaussian import Normal
from cospike.model.model import Model
from cospike.model.outcome import outcome_weights
from cospike.model.priors.gaussian import Gaussian
from cospike.model.spec import Array
from cospike.theory.directions import precision_gain
from cospike.theory.state_evolution import BayesEvolution

FAINT = 1e-4
"""An overlap this small that is still falling, where zero is stable, is taken to reach zero."""
SMALL = 3e-3
"""Below this overlap state evolution is nearly quadratic, and the search for a fixed point can take long steps."""
LONGEST_PUSH = 0.3
ALIKE = 1e-5
"""Fixed points whose overlaps differ by less are the same."""
MOST_TRIED_IN_FULL = 8
"""With more views that can jump, they are informed or not one at a time, for as long as that lowers the free energy."""


class Solution(NamedTuple):
    cs2_w: Array
    cs2_v: Array
    free_energy: float


def growth_rate(model: Model) -> float:
    """The factor by which a step multiplies a small overlap. AMP finds the signal where it exceeds 1."""
    root_snr = np.sqrt(model.alpha * model.snr_per_sample)
    links = model.latent.correlation**2 * model.sample_kinds.together
    return float(np.linalg.eigvalsh(root_snr[:, None] * links * root_snr)[-1])


def r2_outcome(model: Model, cs2_w: Array) -> float:
    """Of the best prediction for a new sample. Without any label the sign is unknown, and nothing is predicted."""
    K, r = model.theta**2 * cs2_w * precision_gain(model.noise_spectra, cs2_w), model.outcome_correlation
    return float(outcome_weights(model.latent.correlation, r, K) @ (K * r)) if model.labelled else 0.0


def uninformed(model: Model) -> Solution:
    """Where AMP ends from a start near zero. Its first step takes it to the mean of a prior that has one."""
    leaves_zero = model.is_guided or growth_rate(model) > 1
    return fixed_point(model, np.full(len(model.views), 1e-6 if leaves_zero else 0.0))


def informed(model: Model) -> Solution:
    """Where AMP ends from the planted factors."""
    return fixed_point(model, np.ones(len(model.views)))


def bayes(model: Model, low: Solution | None = None, high: Solution | None = None) -> Solution:
    """The fixed point of lowest free energy; pass `uninformed` and `informed` if they are known.

    Every other lies between those two, with some of the views on their upper branch. So each such set is a start.
    """
    low, high = low or uninformed(model), high or informed(model)
    if are_alike(low, high):
        return high
    can_jump = [not (isinstance(model.latent, Normal) and isinstance(prior, Gaussian)) for prior in model.priors]
    open_views = np.flatnonzero(can_jump & (high.cs2_w - low.cs2_w > ALIKE)).tolist()
    everyone = frozenset(open_views)

    @cache
    def informing(views: frozenset[int]) -> Solution:
        if views in (frozenset(), everyone):
            return high if views else low
        return fixed_point(model, np.where(np.isin(range(len(can_jump)), list(views)), high.cs2_w, low.cs2_w))

    def energy(views: frozenset[int]) -> float:
        return informing(views).free_energy

    def descend(views: frozenset[int]) -> frozenset[int]:
        better = min((views ^ {z} for z in open_views), key=energy)
        return descend(better) if energy(better) < energy(views) - 1e-12 else views

    if len(open_views) > MOST_TRIED_IN_FULL:
        starts = [descend(frozenset()), descend(everyone)]
    else:
        starts = []
        fallen: list[frozenset[int]] = []  # the sets from which state evolution falls to `low`
        for size in range(len(open_views) - 1, 0, -1):
            for views in map(frozenset, combinations(open_views, size)):
                if any(views < larger for larger in fallen):  # with less information it would fall too
                    continue
                if are_alike(informing(views), low):
                    fallen.append(views)
                else:
                    starts.append(views)
    return min(low, high, *map(informing, starts), key=lambda solution: solution.free_energy)


def are_alike(one: Solution, other: Solution) -> bool:
    return bool(np.abs(one.cs2_w - other.cs2_w).max() <= ALIKE)


def fixed_point(model: Model, m: Array) -> Solution:
    """The stable fixed point that state evolution reaches from cs2_w = m.

    Plain iteration slows without bound at a threshold. So a root finder finishes the job, and where it finds nothing
    (a bottleneck, with no fixed point ahead) the state is pushed on in the direction in which it is moving.
    """
    se, zero_is_stable = BayesEvolution(model), not model.is_guided and growth_rate(model) <= 1 + 1e-9
    push, most, heading = 0.02, LONGEST_PUSH, 0 * m
    for attempt in range(2000):
        if not m.any() or push < 1e-9:
            return _solution(se, m)
        path = [m]
        for _ in range(10 if attempt == 0 else 4):  # the fast directions relax
            path.append(se.update(path[-1]))
        m = path[-1]
        move = np.where(m < np.finfo(float).eps, 0, m - path[-2])  # so near zero, a change is only rounding
        if move.sum() <= 0 and m.max() < (FAINT if zero_is_stable else 1e-6):
            return _solution(se, 0 * m if zero_is_stable else m)
        if not _speeds_up(*path[-3:]) and (found := _root_ahead(se, m, move)) is not None:
            return _solution(se, found)

        has_turned = heading @ move < 0 or not move.any()
        if m.max() < SMALL and most == LONGEST_PUSH and not has_turned:
            heading, m = np.sign(move), m * 3.0 ** np.sign(move.sum())
        elif np.abs(m - path[0]).max() < push * m.max():
            if has_turned:  # pushed past a root that rounding hides: close in on it
                most = push / 4
            heading, push = np.sign(move), min(1.5 * push, most)
            m = m * (1 + push * heading)
        else:
            push = min(1.5 * push, most)
    raise RuntimeError(f"state evolution found no fixed point for {model}")


def _speeds_up(first: Array, second: Array, third: Array) -> bool:
    """Whether the relative change grows from step to step, as it does not near a stable fixed point."""
    before, after = (np.abs(b - a).sum() / np.abs(b).sum() for a, b in ((first, second), (second, third)))
    return bool(after > before > 1e-8)


def _root_ahead(se: BayesEvolution, m: Array, heading: Array) -> Array | None:
    """A stable fixed point in the direction of travel. Dividing by the norm removes the root at zero."""
    found = _newton(lambda x: (se.update(x) - x) / np.abs(x).sum(), m, heading)
    return found if found is not None and is_stable(se.update, found) else None


def _newton(function: Callable[[Array], Array], x: Array, heading: Array) -> Array | None:
    """A root ahead of x, by Broyden's updates. SciPy's takes longer to import than a grid point takes to solve."""
    start, here = x, function(x)
    jacobian, errors = _jacobian(function, x, here), [np.inf, np.inf, np.inf]
    for _ in range(30):
        errors.append(np.abs(here).max())
        if errors[-1] > errors[-4] / 2:  # no root is near
            return None
        ahead = (x - np.linalg.lstsq(jacobian, here)[0]).clip(0)
        if not 0 < ahead.max() < 2 or (ahead - start) @ heading < -1e-14:
            return None
        if errors[-1] < 1e-11:
            return ahead
        step, there = ahead - x, function(ahead)
        jacobian += np.outer(there - here - jacobian @ step, step / max(step @ step, 1e-300))
        x, here = ahead, there
    return None


def _jacobian(function: Callable[[Array], Array], x: Array, here: Array) -> Array:
    h = 1e-7 * np.abs(x).max()
    return np.column_stack([(function(x + h * direction) - here) / h for direction in np.eye(len(x))])


def is_stable(update: Callable[[Array], Array], x: Array) -> bool:
    """Whether small changes to the fixed point x die out."""
    return bool(np.abs(np.linalg.eigvals(_jacobian(update, x, update(x)))).max() < 1 + 1e-7)


def landscape(model: Model, level: float) -> Solution:
    """The state with mean cs2_w = `level` that state evolution only rescales.

    As `level` varies, these states pass through the fixed points, and trace the free energy between them.
    """
    se, m = BayesEvolution(model), np.full(len(model.views), level)
    for _ in range(200):
        last, m = m, se.update(m)
        m *= level / m.mean()
        if np.abs(m - last).max() < 1e-10 * level:
            break
    return _solution(se, m)


def holding(model: Model, view: int, level: float) -> Solution:
    """The state of lowest free energy in which one view has cs2_w = `level`, and the other views are stationary."""
    se, is_held = BayesEvolution(model), np.arange(len(model.views)) == view
    ends = []
    for start in (1.0,) if model.has_gaussian_priors else (FAINT, 1.0):
        m = np.where(is_held, level, start)
        for _ in range(500):
            last, m = m, np.where(is_held, level, se.update(m))
            if np.abs(m - last).max() < 1e-7:  # the free energy errs by the square of that
                break
        ends.append(_solution(se, m))
    return min(ends, key=lambda solution: solution.free_energy)


def barrier(model: Model, low: Solution, high: Solution) -> Solution | None:
    """The unstable fixed point between two stable ones, if there is one."""
    from scipy.optimize import brentq  # slow to import

    se = BayesEvolution(model)

    def drift(level: float) -> float:
        return float(se.update(landscape(model, level).cs2_w).mean() / level - 1)

    start, stop = low.cs2_w.mean() + 1e-6, high.cs2_w.mean() - 1e-6
    if start >= stop or not drift(start) < 0 < drift(stop):
        return None
    return landscape(model, brentq(drift, start, stop))


def _solution(se: BayesEvolution, m: Array) -> Solution:
    w, v = se.at(m)
    return Solution(
        m, se.overlap_of_all_samples(w, v) / se.model.latent.std**2, se.free_energy(w, v) if m.any() else 0.0
    )


def information(model: Model, free_energy: float) -> float:
    """The mutual information of the views with the signal, in nats per sample, from the lowest free energy.

    That free energy is counted from zero overlap, where a view tells half of the signal's power in units of its noise.
    """
    spectra, kinds = model.noise_spectra, model.sample_kinds
    power = model.theta**2 * spectra.mean(1 / spectra.values) * kinds.mean(kinds.precisions)
    return float(power.sum() / 2 + free_energy)

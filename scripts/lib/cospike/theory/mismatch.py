"""Fixed points of the general state evolution, for AMP that assumes another model than the true one."""

from collections.abc import Callable
from itertools import product

import numpy as np

from cospike.model.spec import Array
from cospike.theory.fixed_points import Solution, is_stable
from cospike.theory.state_evolution import Overlaps, StateEvolution

DAMPING = 0.2


def fixed_point(se: StateEvolution, cosine: float, level: float) -> tuple[Overlaps, Overlaps]:
    """(w, v) in the end, from a start with this cosine and with Q_w = `level` times the assumed variance.

    All entries are NaN if the iteration does not settle.
    """
    true, assumed = se.model.mean_square_w, se.assumed.mean_square_w
    unit = np.array([np.sqrt(true * assumed), assumed, assumed])
    keep = np.array([[cosine != 0], [level != 0], [True]])  # M = 0 and Q = 0 are invariant: hold them exactly

    def update(x: Array) -> Array:
        M, Q, Sigma = x.reshape(3, -1) * unit * keep
        return (np.array(se.step(Overlaps(M, np.abs(Q), Sigma))[0]) / unit * keep).ravel()

    ones = np.ones(len(true))
    start = np.concatenate([cosine * np.sqrt(level) * _best_signs(se), level * ones, ones])
    x = _settle(update, start)
    if np.isnan(x).any():  # each view's scale can swing to and fro, which AMP prevents by choosing it
        x = _settle(lambda y: y + DAMPING * (update(y) - y), start)
    x = x.reshape(3, -1)
    x[:2, x[1] < 1e-10] = 0
    w = Overlaps(*x * unit)
    return (w, w) if np.isnan(x).any() else se.step(w)


def solution(se: StateEvolution, informed: bool) -> Solution:
    """Where mismatched AMP ends. Its free energy is counted from that of the trivial fixed point."""
    w, v = fixed_point(se, 1.0, 1.0) if informed else fixed_point(se, 1e-3, 1e-6)
    if np.isnan(w.M).any():
        return Solution(w.M, w.M, np.nan)
    energy = se.free_energy(w, v) - se.free_energy(*fixed_point(se, 0.0, 0.0))
    return Solution(w.cs2(se.model.mean_square_w), v.cs2(se.model.latent.std**2), energy)


def growth_rate(se: StateEvolution) -> float:
    """The factor by which a step multiplies a small M at the fixed point with M = 0, where Q need not vanish."""
    w, _ = fixed_point(se, 0.0, 1e-6)
    if np.isnan(w.M).any():
        return np.nan
    small = 1.0 if w.Q.any() else (1 + se.assumed.theta.max() ** 2) ** -2  # what a step multiplies must stay small
    h = 1e-7 * small * np.sqrt(se.model.mean_square_w * se.assumed.mean_square_w)
    jacobian = [se.step(w._replace(M=M, Q=np.maximum(w.Q, 1e-12 * small)))[0].M / h for M in np.diag(h)]
    return float(np.abs(np.linalg.eigvals(jacobian)).max())


def _best_signs(se: StateEvolution) -> Array:
    """The views' signs under which the assumed correlations agree best with the true ones. AMP chooses those."""
    root_snr = np.sqrt(np.abs(se.signal) * np.sqrt(se.model.alpha))
    agreement = root_snr[:, None] * se.model.latent.correlation * se.assumed.latent.correlation * root_snr
    if agreement.min() >= 0:
        return np.ones(len(agreement))
    patterns = (np.array([1, *signs]) for signs in product((1, -1), repeat=len(agreement) - 1))
    return max(patterns, key=lambda signs: signs @ agreement @ signs)


def _settle(update: Callable[[Array], Array], x: Array) -> Array:
    from scipy.optimize import root  # slow to import

    for _ in range(60):
        for _ in range(50):
            x, last = update(x), x
            if not np.abs(x).max() < 1e12:
                return x * np.nan
        if (np.abs(x - last) <= 1e-12 * np.abs(x) + 1e-18).all():
            return x
        found = root(lambda y: update(y) - y, x, tol=1e-13, options={"maxfev": 10 * len(x)})
        if np.abs(found.fun).max() < 1e-12 and np.abs(found.x - x).max() < 0.2 * x.max() and is_stable(update, found.x):
            return found.x
    return x if np.abs(x - last).max() < 1e-5 else x * np.nan

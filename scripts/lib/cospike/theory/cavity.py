"""Where the top eigenvalue of a member of the spectral family lies at large size. Heuristic, and checked by simulation.

Let s run over the spectrum of a view's noise, with the mean E, and t over the samples' variances, with the mean <.>. At
an eigenvalue beyond the bulk, the cavity method gives the resolvent's diagonal in each direction and in each sample:

    g_z(s) = 1 / (D_z - alpha_z s <t_z G_zz>),    G(t) = (I - K diag(t gamma))^-1 K,    gamma = E[s g].

K and D hold the eigenvalue: see `Pencil`. Follow this solution down from infinity, until one of two things happens:

- B = diag(alpha E[s^2 g^2]) <t (G o G) t> reaches spectral radius 1: here the bulk ends, and the signal is lost;
- diag(alpha E[g] theta) (<G> o C) diag(theta) gets the eigenvalue 1: this is an outlier, which carries the signal.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cospike.model.spec import Array
from cospike.theory.directions import resolvent
from cospike.theory.truth import Truth

BLURRED = 1e-3
"""Where alpha theta^2 is huge, rounding stops the search as far short of an outlier."""


class Pencil(NamedTuple):
    """The eigenproblem [K_zy A_z^T A_y] u - D u = mu (metric A_z^T A_z + ridge_z) u.

    To move the right side over puts K - mu metric I in the place of K, and D + mu ridge in that of D.
    """

    K: Array
    D: Array
    metric: float
    ridge: Array


class Point(NamedTuple):
    mu: float
    gamma: Array
    g: Array  # views x nodes
    G: Array  # kinds of samples x views x views
    echoes: Array  # <t_z G_zy^2 t_y>
    bulk: float
    outlier: float

    @property
    def excess(self) -> float:
        """Negative until the first of the two events."""
        return max(self.bulk, self.outlier) - 1

    @property
    def is_outlier(self) -> bool:
        return self.bulk < min(self.outlier, 1 - 1e-12)


def first_event(pencil: Pencil, truth: Truth) -> Point:
    """It is often the same for two methods, or for two views, and is then solved once."""
    numbers = (*pencil, truth.theta, truth.alpha, truth.C, *truth.spectra, *truth.kinds)
    key = tuple(np.asarray(array, float).tobytes() for array in numbers)
    return _first_event(_Equations(key, pencil, truth))


def outlier_matrix(g: Array, G: Array, theta: Array, alpha: Array, C: Array) -> tuple[Array, Array]:
    """A symmetric matrix with the eigenvalue 1 at an outlier, and the factors from its eigenvector to the overlaps m.

    With a metric the plain matrix has a negative diagonal, which grows with theta^2. A congruence takes that away.
    """
    side = np.sqrt(alpha * g)
    plain = (side * theta)[:, None] * G * C * (side * theta)
    lift = np.maximum(-plain.diagonal(), 0)
    scale = 1 / np.sqrt(1 + lift)
    return scale[:, None] * (plain + np.diag(lift)) * scale, side * scale


@dataclass(frozen=True)
class _Equations:
    key: tuple[bytes, ...]
    pencil: Pencil = field(compare=False)
    truth: Truth = field(compare=False)

    def solve(self, gamma: Array, mu: float) -> Point | None:
        """Newton's method on gamma and mu, which keeps the sum of gamma. None if it leaves the branch."""
        _, D, metric, ridge = self.pencil
        alpha, spectra, kinds, L = self.truth.alpha, self.truth.spectra, self.truth.kinds, len(gamma)
        t, identity, jacobian = 1 / kinds.precisions, np.eye(L), np.zeros((L + 1, L + 1))
        for _ in range(12):
            K, t_gamma = self.pencil.K - mu * metric * identity, t * gamma
            G = np.linalg.solve(identity - K * t_gamma[:, None], K)
            needed, g = resolvent(spectra, gamma, alpha * kinds.mean(t * G.diagonal(axis1=1, axis2=2)))
            if not metric:  # G is then free of mu, which the view that suffers the least cancellation tells at once
                mu = ((needed - D) / ridge)[gamma.argmax()]
            residual = gamma * (needed - D - mu * ridge)
            feedback = alpha * spectra.mean((spectra.values * g) ** 2)
            echoes = kinds.mean(t[:, :, None] * G**2 * t[:, None])
            if np.abs(residual).max() < 1e-12 * max(1, t_gamma.max() * metric):
                root, side = np.sqrt(t_gamma), np.sqrt(feedback)
                signal, _ = outlier_matrix(spectra.mean(g), kinds.mean(G), self.truth.theta, alpha, self.truth.C)
                matrices = [side[:, None] * echoes * side, signal, *(root[:, :, None] * K * root[:, None])]
                bulk, outlier, *poles = np.linalg.eigvalsh(matrices)[:, -1]
                is_on_the_branch = max(poles) < 1 and max(bulk, outlier) < 1.5
                return Point(mu, gamma, g, G, echoes, bulk, outlier) if is_on_the_branch else None

            sensitivity = gamma / spectra.mean(spectra.values * g**2)
            by_mu = gamma * ridge
            if metric:
                by_mu += sensitivity * feedback * kinds.mean(t * np.square(identity + t_gamma[:, :, None] * G).sum(1))
            jacobian[:L, :L] = np.outer(sensitivity, gamma) * (feedback[:, None] * echoes - identity)  # by log gamma
            jacobian[:L, L], jacobian[L, :L] = -by_mu, gamma / gamma.sum()
            step = np.linalg.solve(jacobian, np.append(residual, 0))
            gamma, mu = gamma * (1 - step[:L]), mu - step[L]
            if gamma.min() <= 0:
                break
        return None

    def far_away(self) -> tuple[Array, float]:
        """Nearly gamma, and mu, far beyond every eigenvalue."""
        _, D, metric, ridge = self.pencil
        theta, alpha, spectra, kinds = self.truth.theta, self.truth.alpha, self.truth.spectra, self.truth.kinds
        if not metric:
            loudest = spectra.values.max() / kinds.precisions.min() + theta.max() ** 2
            mu = 100 * (len(D) * (1 + alpha.max()) * loudest + D.max())
            return 1 / (len(D) * mu * ridge), len(D) * mu

        # Each view is by itself. At its mu gamma, its samples and its features have the same degrees of freedom.
        log_scaled = np.zeros(len(D))
        for step in 20 / 2.0 ** np.arange(16):
            scaled = np.exp(log_scaled)
            left = kinds.mean(1 / (kinds.precisions + scaled))
            variances = (alpha * left)[:, None] * spectra.values
            log_scaled += step * np.sign(spectra.mean(variances / (ridge[:, None] + variances)) - alpha * scaled * left)
        mu = 100.0 * len(D)
        return np.exp(log_scaled) / mu, mu


@lru_cache(maxsize=16)
def _first_event(equations: _Equations) -> Point:
    """Continue in sum(gamma), in which the edge is a regular point, with a step that aims at the event by secants."""
    point = equations.solve(*equations.far_away())
    assert point is not None
    step, power = point.gamma.sum(), -1.0  # mu goes as this power of gamma
    for _ in range(400):  # about 20 are needed, unless alpha theta^2 is so large that rounding blurs the event
        if point.excess > -1e-11 or step < 1e-12 * point.gamma.sum():
            break
        growth = 1 + step / point.gamma.sum()
        try:
            ahead = equations.solve(point.gamma * growth, point.mu * growth**power)
        except np.linalg.LinAlgError:
            ahead = None
        if ahead is None:
            step /= 2
            continue
        rise = max(ahead.excess - point.excess, 1e-300)
        if ahead.excess > 1e-11:
            step *= max(-point.excess / rise, 0.1)
        else:
            step *= min(-ahead.excess / rise, 3)
            power = np.log(ahead.mu / point.mu) / np.log(growth) if equations.pencil.metric else 0
            point = ahead
    # A search that ends far from both events has met a few noisy directions, whose edge is too sharp to resolve.
    return point if point.excess > -BLURRED else point._replace(bulk=1.0)

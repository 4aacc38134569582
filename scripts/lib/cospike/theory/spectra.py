"""The large-size limit of the spectral family, by the cavity method. Heuristic, and checked against simulation.

At an eigenvalue mu beyond the bulk, g_z = 1 / (mu + D_z - alpha_z G_zz) with G = (I - K diag g)^-1 K. Follow this
solution down from mu = infinity, where g = 0, until one of two things happens:

- B = diag(alpha g^2) (G o G) reaches spectral radius 1: mu is the edge of the bulk, and the signal is lost;
- diag(alpha g theta) (G o C) diag(theta) gets the eigenvalue 1: mu is an outlier, which carries the signal.
"""

from typing import NamedTuple

import numpy as np

from cospike.model.family import Coupling
from cospike.model.outcome import r_squared
from cospike.model.spec import Array


class Truth(NamedTuple):
    """A model in reduced units, as one kind of matrix shows it."""

    theta: Array
    alpha: Array
    C: Array
    r: Array  # the scores' correlations with the outcome
    labelled: float
    further: tuple[tuple[Array, Array], ...] = ()  # theta and C of each other factor


class Limit(NamedTuple):
    eigenvalue: float  # the largest: the outlier if there is one, else the edge of the bulk
    margin: float  # positive if there is an outlier, and continuous through the threshold
    cs2_w: Array
    cs2_v: Array
    r2_outcome: float = 0.0  # of the regression on its scores
    component: Array | float = np.nan  # the factor's place among the outliers of all factors, from 1


class _Point(NamedTuple):
    mu: float
    g: Array
    G: Array
    bulk: float
    outlier: float

    @property
    def excess(self) -> float:
        """Negative until the first of the two events."""
        return max(self.bulk, self.outlier) - 1


def limit(coupling: Coupling, truth: Truth) -> Limit:
    """`truth` describes the data; what the estimator assumes is in `coupling`."""
    theta, alpha, C = truth[:3]
    zero, identity = np.zeros(len(C)), np.eye(len(C))
    no_v = 0.0 if coupling.gives_v else np.nan
    unit = np.abs(coupling.K).max()
    if unit == 0:
        return Limit(0.0, -1.0, zero, zero + no_v)
    mu, g, G, bulk, outlier = _first_event(coupling.K / unit, coupling.D / unit, theta, alpha, C)
    if outlier <= bulk or bulk > 1 - 1e-12:
        return Limit(mu * unit, outlier - bulk, zero, zero + no_v)

    # The projections are A_z u_z = ((I + g G) h)_z, where h_z = theta_z m_z v_z + independent noise of variance Q_z.
    values, vectors = np.linalg.eigh(_outlier_matrix(g, G, theta, alpha, C))
    m = np.sqrt(alpha * g) * vectors[:, values > values[-1] - 1e-12].sum(axis=1)  # uncorrelated twins share the outlier
    P = np.outer(theta * m, theta * m) * C
    Q = np.linalg.solve(identity - (alpha * g**2)[:, None] * G**2, m**2 + alpha * g**2 * (G @ P @ G).diagonal())

    def cs2(mix: Array) -> Array:
        """Between (mix h)_z and v_z."""
        return ((mix * C) @ (theta * m)) ** 2 / np.maximum((mix @ (P + np.diag(Q)) @ mix.T).diagonal(), 1e-300)

    N = identity + g[:, None] * G
    # u_z gathers (G h)_z over the samples. A_z^T v_z gathers (N h)_z, plus an Onsager term along u_z.
    snr = alpha * theta**2 * cs2(N + (alpha * N.diagonal() * g)[:, None] * G if coupling.regress else G)
    r2 = _regression(truth, theta * m, Q, coupling.readout, N)
    # g and G belong to the bulk alone. An outlier of another factor lies above mu if its matrix exceeds 1 there.
    rivals = [np.linalg.eigvalsh(_outlier_matrix(g, G, other, alpha, its_C)) for other, its_C in truth.further]
    component = 1 + int(np.count_nonzero(np.array(rivals) > 1))
    return Limit(mu * unit, outlier - bulk, snr / (1 + snr), cs2(coupling.readout @ N) + no_v, r2, component)


def each_view_alone(truth: Truth) -> Limit:
    """PCA, in closed form. The eigenvalue and the margin are those of the view in which they are largest."""
    theta, alpha = truth[:2]
    snr = alpha * theta**4
    spike = np.maximum(theta**2, alpha**-0.5)  # below the threshold, the outlier's formula gives the edge
    eigenvalues = (1 + spike) * (alpha + 1 / spike)
    margins = np.where(snr > 1, 1 - 1 / snr.clip(1), np.sqrt(snr) - 1)
    excess = (snr - 1).clip(0)
    cs2_w = excess / (1 + excess + theta**2)
    cs2_v = excess / (1 + excess + alpha * theta**2)
    inflation = np.diag(1 + 1 / spike)  # of a score on the samples that it was fitted to
    r2 = _regression(truth, theta * np.sqrt(cs2_w), np.ones_like(theta), np.eye(len(theta)), inflation)
    stronger = np.sum([other > theta for other, _ in truth.further], axis=0)
    return Limit(eigenvalues.max(), margins.max(), cs2_w, cs2_v, r2, np.where(snr > 1, 1 + stronger, np.nan))


def _regression(truth: Truth, signal: Array, noise: Array, readout: Array, N: Array) -> float:
    """The R^2 on new samples, whose projections are h = signal v + noise. It is fitted where they are N h."""
    if not truth.labelled:
        return 0.0
    mix = readout @ N
    covariance = mix @ (np.outer(signal, signal) * truth.C + np.diag(noise)) @ mix.T
    slopes = np.linalg.lstsq(covariance, mix @ (signal * truth.r), rcond=1e-12)[0] @ readout
    return r_squared(slopes * signal, slopes**2 * noise, truth.C, truth.r)


def _outlier_matrix(g: Array, G: Array, theta: Array, alpha: Array, C: Array) -> Array:
    side = np.sqrt(alpha * g) * theta
    return side[:, None] * G * C * side


def _first_event(K: Array, D: Array, theta: Array, alpha: Array, C: Array) -> _Point:
    """Continue in sum(g), in which the edge is a regular point, with a step that aims at the event by secants."""
    L = len(C)
    identity, jacobian = np.eye(L), np.zeros((L + 1, L + 1))

    def solve(g: Array, total: float) -> _Point | None:
        """Newton's method on g and mu; None if it leaves the branch."""
        g = g * total / g.sum()
        for _ in range(12):
            G = np.linalg.solve(identity - K * g, K)
            mus = 1 / g - D + alpha * G.diagonal()
            mu = mus[g.argmax()]  # of the view in which it suffers the least cancellation
            if (np.abs(mus - mu) * g).max() < 1e-12:
                root_g, side = np.sqrt(g), np.sqrt(alpha) * g
                matrices = [root_g[:, None] * K * root_g, side[:, None] * G**2 * side]
                pole, bulk, outlier = np.linalg.eigvalsh([*matrices, _outlier_matrix(g, G, theta, alpha, C)])[:, -1]
                return _Point(mu, g, G, bulk, outlier) if pole < 1 and max(bulk, outlier) < 1.5 else None
            jacobian[:L, :L] = np.outer(alpha * g, g) * G**2 - identity  # in relative changes of g
            jacobian[:L, L], jacobian[L, :L] = -g / total, g / total
            g = g * (1 - np.linalg.solve(jacobian, np.append((mus - mu) * g, 0))[:L])
            if g.min() <= 0:
                break
        return None

    step = 0.01 / (L * (1 + alpha.max()) * (1 + theta.max() ** 2) + D.max())  # mu is far beyond every eigenvalue
    point = solve(np.ones(L), step)
    assert point is not None
    for _ in range(400):  # about 20 are needed, unless alpha theta^2 is so large that rounding blurs the event
        if point.excess > -1e-11 or step < 1e-12 * point.g.sum():
            break
        try:
            ahead = solve(point.g, point.g.sum() + step)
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
            point = ahead
    return point

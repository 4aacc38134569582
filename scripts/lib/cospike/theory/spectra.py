"""The large-size limit of the spectral family, by the cavity method. Heuristic, and checked against simulation.

Let s run over the spectrum of a view's noise, and E be the mean over it. At an eigenvalue mu beyond the bulk,
g_z(s) = 1 / (mu + D_z - alpha_z s G_zz), with G = (I - K diag gamma)^-1 K and gamma = E[s g]. Follow this solution down
from mu = infinity, where g = 0, until one of two things happens:

- B = diag(alpha E[s^2 g^2]) (G o G) reaches spectral radius 1: mu is the edge of the bulk, and the signal is lost;
- diag(alpha E[g] theta) (G o C) diag(theta) gets the eigenvalue 1: mu is an outlier, which carries the signal.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cospike.model.autocorrelation import NoiseSpectra
from cospike.model.family import Coupling, stacked
from cospike.model.outcome import r_squared
from cospike.model.spec import Array
from cospike.theory.directions import resolvent


class Truth(NamedTuple):
    """A model in reduced units, as one kind of matrix shows it."""

    theta: Array
    alpha: Array
    C: Array
    r: Array  # the scores' correlations with the outcome
    labelled: float
    further: tuple[tuple[Array, Array], ...] = ()  # theta and C of each other factor
    noise: NoiseSpectra | None = None  # None is white

    @property
    def spectra(self) -> NoiseSpectra:
        return self.noise or NoiseSpectra.white(len(self.C))

    def view(self, z: int) -> "Truth":
        return Truth(self.theta[[z]], self.alpha[[z]], np.ones((1, 1)), self.r[[z]], 0, noise=self.spectra.only([z]))


class Limit(NamedTuple):
    eigenvalue: float  # the largest: the outlier if there is one, else the edge of the bulk
    margin: float  # positive if there is an outlier, and continuous through the threshold
    cs2_w: Array
    cs2_v: Array
    r2_outcome: float = 0.0  # of the regression on its scores
    component: Array | float = np.nan  # the factor's place among the outliers of all factors, from 1


class _Point(NamedTuple):
    mu: float
    gamma: Array
    g: Array  # views x nodes
    G: Array
    bulk: float
    outlier: float

    @property
    def excess(self) -> float:
        """Negative until the first of the two events."""
        return max(self.bulk, self.outlier) - 1


class _Equations:
    """What decides the first event. It is often the same for two methods, or for two views, and is then solved once."""

    def __init__(self, K: Array, D: Array, truth: Truth) -> None:
        self.K, self.D, self.truth = K, D, truth
        self._numbers = np.concatenate([K, D, *truth[:3], truth.spectra.values], axis=None).tobytes()

    def __hash__(self) -> int:
        return hash(self._numbers)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Equations) and self._numbers == other._numbers


class _Projections(NamedTuple):
    """A new sample projects to h_z = signal_z v_z + independent noise, and a fitted one to `fitted` @ h."""

    signal: Array
    noise: Array  # the variances
    fitted: Array


def limit(coupling: Coupling, truth: Truth) -> Limit:
    """`truth` describes the data; what the estimator assumes is in `coupling`."""
    return _limit_and_projections(coupling, truth)[0]


def _limit_and_projections(coupling: Coupling, truth: Truth) -> tuple[Limit, _Projections]:
    theta, alpha, C = truth[:3]
    zero, identity = np.zeros(len(C)), np.eye(len(C))
    nothing = _Projections(zero, zero + 1, identity)
    no_v = 0.0 if coupling.gives_v else np.nan
    unit = np.abs(coupling.K).max()
    if unit == 0:
        return Limit(0.0, -1.0, zero, zero + no_v), nothing
    mu, gamma, g, G, bulk, outlier = _first_event(_Equations(coupling.K / unit, coupling.D / unit, truth))
    if outlier <= bulk or bulk > 1 - 1e-12:
        return Limit(mu * unit, outlier - bulk, zero, zero + no_v), nothing

    s, mean = truth.spectra.values, truth.spectra.mean
    values, vectors = np.linalg.eigh(_outlier_matrix(mean(g), G, theta, alpha, C))
    top = vectors[:, values > values[-1] - 1e-12].sum(axis=1)  # uncorrelated twins share the outlier
    m = np.sqrt(alpha * mean(g)) * top  # the eigenvector's overlap with w
    P = np.outer(theta * m, theta * m) * C
    feedback = alpha * mean((s * g) ** 2)
    sources = mean(s * g**2) * (m / mean(g)) ** 2 + feedback * (G @ P @ G).diagonal()
    h = _Projections(
        theta * m, np.linalg.solve(identity - feedback[:, None] * G**2, sources), identity + gamma[:, None] * G
    )

    def moments(mix: Array) -> tuple[Array, Array]:
        """The covariance of (mix h)_z with v_z, and its variance. There may be a mix for each node."""
        return (mix * C) @ h.signal, ((mix @ (P + np.diag(h.noise))) * mix).sum(axis=-1)

    # In the direction s, u_z gathers g (G h)_z over the samples. A_z^T v_z gathers the fitted projections, and has an
    # Onsager term along u_z.
    mixes = g.T[:, :, None] * G
    if coupling.regress:
        mixes = h.fitted + (alpha * h.fitted.diagonal() * s.T)[:, :, None] * mixes
    covariances, variances = (x.T for x in moments(mixes))
    along_w = (alpha * theta)[:, None] * covariances
    cs2_w = mean(along_w) ** 2 / np.maximum(mean(along_w**2 + alpha[:, None] * s * variances), 1e-300)
    covariance, variance = moments(coupling.readout @ h.fitted)
    cs2_v = covariance**2 / np.maximum(variance, 1e-300) + no_v

    # g and G belong to the bulk alone. An outlier of another factor lies above mu if its matrix exceeds 1 there.
    rivals = [np.linalg.eigvalsh(_outlier_matrix(mean(g), G, other, alpha, its_C)) for other, its_C in truth.further]
    component = 1 + int(np.count_nonzero(np.array(rivals) > 1))
    r2 = _regression(truth, h.signal, h.noise, coupling.readout, h.fitted)
    return Limit(mu * unit, outlier - bulk, cs2_w, cs2_v, r2, component), h


def each_view_alone(truth: Truth) -> Limit:
    """PCA. The eigenvalue and the margin are those of the view in which they are largest."""
    views = list(map(truth.view, range(len(truth.C))))
    limits, projections = zip(*(_limit_and_projections(stacked(1), view) for view in views))
    eigenvalues, margins, cs2_w, cs2_v = (np.hstack(field) for field in list(zip(*limits))[:4])
    signal, noise, fitted = (np.ravel(field) for field in zip(*projections))
    r2 = _regression(truth, signal, noise, np.eye(len(views)), np.diag(fitted))
    stronger = np.sum([other > truth.theta for other, _ in truth.further], axis=0)
    return Limit(eigenvalues.max(), margins.max(), cs2_w, cs2_v, r2, np.where(margins > 0, 1 + stronger, np.nan))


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


@lru_cache(maxsize=16)
def _first_event(equations: _Equations) -> _Point:
    """Continue in sum(gamma), in which the edge is a regular point, with a step that aims at the event by secants."""
    K, D, truth = equations.K, equations.D, equations.truth
    theta, alpha, C = truth[:3]
    spectra, L = truth.spectra, len(C)
    identity, jacobian = np.eye(L), np.zeros((L + 1, L + 1))

    def solve(gamma: Array, total: float) -> _Point | None:
        """Newton's method on gamma and mu; None if it leaves the branch."""
        gamma = gamma * total / gamma.sum()
        for _ in range(12):
            G = np.linalg.solve(identity - K * gamma, K)
            shifted, g = resolvent(spectra, gamma, alpha * G.diagonal())
            mus = shifted - D
            mu = mus[gamma.argmax()]  # of the view in which it suffers the least cancellation
            feedback = alpha * spectra.mean((spectra.values * g) ** 2)
            if (np.abs(mus - mu) * gamma).max() < 1e-12:
                root, side = np.sqrt(gamma), np.sqrt(feedback)
                signal = _outlier_matrix(spectra.mean(g), G, theta, alpha, C)
                matrices = [root[:, None] * K * root, side[:, None] * G**2 * side, signal]
                pole, bulk, outlier = np.linalg.eigvalsh(matrices)[:, -1]
                return _Point(mu, gamma, g, G, bulk, outlier) if pole < 1 and max(bulk, outlier) < 1.5 else None
            sensitivity = gamma / spectra.mean(spectra.values * g**2)
            jacobian[:L, :L] = np.outer(sensitivity, gamma) * (feedback[:, None] * G**2 - identity)  # by log gamma
            jacobian[:L, L], jacobian[L, :L] = -gamma / total, gamma / total
            gamma = gamma * (1 - np.linalg.solve(jacobian, np.append((mus - mu) * gamma, 0))[:L])
            if gamma.min() <= 0:
                break
        return None

    largest = L * (1 + alpha.max()) * (spectra.values.max() + theta.max() ** 2) + D.max()
    step = 0.01 / largest  # mu is far beyond every eigenvalue
    point = solve(np.ones(L), step)
    assert point is not None
    for _ in range(400):  # about 20 are needed, unless alpha theta^2 is so large that rounding blurs the event
        if point.excess > -1e-11 or step < 1e-12 * point.gamma.sum():
            break
        try:
            ahead = solve(point.gamma, point.gamma.sum() + step)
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

"""The overlaps of the spectral family at large size, from the outlier that `cospike.theory.cavity` finds.

A new sample projects on the eigenvector u to h_z = theta_z m_z v_z + noise of the variance t_z N_z. Every score is a
mix X h of these, with an X for each kind of sample. The product A^T (X h) gathers the signal along w, fresh noise, and
an Onsager term alpha s <t X_zz> u. The eigenvector itself is g(s) times the first two, for X = G.
"""

from typing import NamedTuple

import numpy as np

from cospike.model.family import Coupling, stacked
from cospike.model.outcome import r_squared
from cospike.model.spec import Array
from cospike.theory.cavity import Pencil, Point, first_event, outlier_matrix
from cospike.theory.truth import Limit, Truth


class _Projections(NamedTuple):
    """Those of a new sample are h, and those of a fitted one `fitted` @ h."""

    signal: Array  # theta m
    noise: Array  # N
    fitted: Array  # kinds of samples x views x views

    def second_moments(self, truth: Truth) -> Array:
        """Of h, for each kind of sample."""
        noise = (self.noise / truth.kinds.precisions)[:, None] * np.eye(len(self.noise))
        return np.outer(self.signal, self.signal) * truth.C + noise


def limit(coupling: Coupling, truth: Truth) -> Limit:
    """`truth` describes the data; what the estimator assumes is in `coupling`."""
    if not (unit := np.abs(coupling.K).max()):
        zero = np.zeros(len(truth.C))
        return Limit(0.0, -1.0, zero, zero if coupling.gives_v else zero * np.nan)
    point = first_event(Pencil(coupling.K / unit, coupling.D / unit, 0, np.ones(len(truth.C))), truth)
    found = overlaps(point, truth, coupling.readout, coupling.regress)
    return found._replace(eigenvalue=point.mu * unit, cs2_v=found.cs2_v * (1 if coupling.gives_v else np.nan))


def overlaps(point: Point, truth: Truth, readout: Array, regress: bool) -> Limit:
    """The loadings are the eigenvector, or if `regress` each view regressed on its score."""
    theta, alpha, C, spectra, kinds = truth.theta, truth.alpha, truth.C, truth.spectra, truth.kinds
    margin = point.outlier - point.bulk
    if not point.is_outlier:
        return Limit(point.mu, margin, np.zeros(len(C)), np.zeros(len(C)))
    h, t, s, G = _projections(point, truth), 1 / kinds.precisions, spectra.values, point.G
    scores, moments = readout @ h.fitted, h.second_moments(truth)

    def with_v(mix: Array) -> Array:
        """The covariance of (mix h)_z with v_z."""
        return kinds.mean((mix * C) @ h.signal)

    def product(one: Array, other: Array, weights: Array | float) -> Array:
        """The weighted mean of (one h)_z (other h)_z."""
        return kinds.mean(weights * np.vecdot(one @ moments, other))

    # In the direction s, the loadings gather (X + onsager G) h.
    X, onsager = 0 * G, point.g
    if regress:
        X, onsager = scores, (alpha * kinds.mean(t * scores.diagonal(axis1=1, axis2=2)))[:, None] * s * point.g
    along_w = (alpha * theta)[:, None] * (with_v(X)[:, None] + onsager * with_v(G)[:, None])
    XX, XG, GG = (product(one, other, t)[:, None] for one, other in ((X, X), (X, G), (G, G)))
    across_w = alpha[:, None] * s * (XX + 2 * onsager * XG + onsager**2 * GG)
    cs2_w = spectra.mean(along_w) ** 2 / np.maximum(spectra.mean(along_w**2 + across_w), 1e-300)
    cs2_v = with_v(scores) ** 2 / np.maximum(product(scores, scores, 1), 1e-300)

    # g and G belong to the bulk alone. An outlier of another factor lies above mu if its matrix exceeds 1 there.
    bulk = spectra.mean(point.g), kinds.mean(G)
    rivals = [np.linalg.eigvalsh(outlier_matrix(*bulk, other, alpha, its_C)[0]) for other, its_C in truth.further]
    component = 1 + int(np.count_nonzero(np.array(rivals) > 1))
    return Limit(point.mu, margin, cs2_w, cs2_v, _regression(truth, h, readout), component)


def each_view_alone(truth: Truth) -> Limit:
    """PCA. The eigenvalue and the margin are those of the view in which they are largest."""
    views, identity = list(map(truth.view, range(len(truth.C)))), np.eye(len(truth.C))
    limits = [limit(stacked(1), view) for view in views]
    eigenvalues, margins, cs2_w, cs2_v = (np.hstack(field) for field in list(zip(*limits))[:4])
    stronger = np.sum([other > truth.theta for other, _ in truth.further], axis=0)
    found = Limit(eigenvalues.max(), margins.max(), cs2_w, cs2_v, 0.0, np.where(margins > 0, 1 + stronger, np.nan))
    if not truth.labelled:
        return found
    alone = Pencil(np.ones((1, 1)), np.zeros(1), 0, np.ones(1))
    signal, noise, fitted = zip(*(_projections(first_event(alone, view), view) for view in views))
    h = _Projections(np.hstack(signal), np.hstack(noise), np.hstack(fitted) * identity)
    return found._replace(r2_outcome=_regression(truth, h, identity))


def _projections(point: Point, truth: Truth) -> _Projections:
    theta, alpha, C, mean, s = truth.theta, truth.alpha, truth.C, truth.spectra.mean, truth.spectra.values
    g, G, t, identity = point.g, point.G, 1 / truth.kinds.precisions, np.eye(len(C))
    if not point.is_outlier:
        return _Projections(np.zeros(len(C)), np.ones(len(C)), np.broadcast_to(identity, G.shape))
    matrix, to_overlaps = outlier_matrix(mean(g), truth.kinds.mean(G), theta, alpha, C)
    values, vectors = np.linalg.eigh(matrix)
    m = to_overlaps * vectors[:, values > values[-1] - 1e-12].sum(axis=1)  # uncorrelated twins share the outlier
    P = np.outer(theta * m, theta * m) * C
    feedback = alpha * mean((s * g) ** 2)
    sources = mean(s * g**2) * (m / mean(g)) ** 2 + feedback * truth.kinds.mean(t * np.vecdot(G @ P, G))
    N = np.linalg.solve(identity - feedback[:, None] * point.echoes, sources)
    return _Projections(theta * m, N, identity + (t * point.gamma)[:, :, None] * G)


def _regression(truth: Truth, h: _Projections, readout: Array) -> float:
    """The R^2 on new samples, of a regression on the scores of the fitted ones."""
    if not truth.labelled:
        return 0.0
    scores = readout @ h.fitted
    covariance = truth.kinds.mean(scores @ h.second_moments(truth) @ scores.mT)
    slopes = np.linalg.lstsq(covariance, truth.kinds.mean(scores) @ (h.signal * truth.r), rcond=1e-12)[0] @ readout
    return r_squared(slopes * h.signal, slopes**2 * h.noise, truth.C, truth.r)

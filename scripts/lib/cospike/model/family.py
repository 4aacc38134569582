"""The spectral family: PCA, PLS and linearised AMP are one eigenproblem with different couplings.

With each view scaled to A_z = S_z / sqrt(n_z E[S^2]), a member takes the top eigenvector u of the block matrix
[K_zy A_z^T A_y] - diag(D_z), and estimates v by mixing the projections A_z u_z.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cospike.model.spec import Array


class Coupling(NamedTuple):
    """One member of the spectral family.

    Parameters
    ----------
    K : matrix
        The weight of each pair of views in the block matrix.
    D : array
        What is subtracted from each view's diagonal.
    readout : matrix
        How each view's score is mixed from the projections of all views.
    regress : bool, default False
        Whether the loadings are the regression on the scores, and not the eigenvector itself.
    gives_v : bool, default True
        False if the scores come from an eigenproblem of their own.

    Examples
    --------
    >>> Coupling(K=1 - np.eye(2), D=np.zeros(2), readout=np.eye(2)).regress  # this is PLS-SVD
    False
    """

    K: Array
    D: Array
    readout: Array
    regress: bool = False
    gives_v: bool = True


class RidgeCCA(NamedTuple):
    """The member that measures the length of u_z by A_z^T A_z + penalty alpha_z, and is otherwise PLS-Canonical.

    Alpha is the mean eigenvalue of A^T A. Without a penalty it is CCA, which for many views is known as MAXVAR.
    """

    penalty: float


Member = Callable[..., Coupling | RidgeCCA]
"""From theta, alpha and the correlation matrix C, as the estimator believes them to be, and any of its options."""


def stacked(views: int) -> Coupling:
    """PCA of the views side by side, each divided by the root of its features. For one view it is plain PCA."""
    ones = np.ones((views, views))
    return Coupling(ones, np.zeros(views), ones)


def concatenated(alpha: Array) -> Coupling:
    """PCA of the views side by side as they are, so that a view with more features weighs more."""
    weights = 1 / np.sqrt(alpha * np.mean(1 / alpha))
    K = np.outer(weights, weights)
    return Coupling(K, np.zeros(len(alpha)), K)


def pls(views: int, regress: bool) -> Coupling:
    """The largest sum of covariances between the views' scores: PLS-SVD, or PLS-Canonical with its regression step.

    For two views it is the top singular pair of X^T Y. For more it is known as SUMCOV.
    """
    return Coupling(1 - np.eye(views), np.zeros(views), np.eye(views), regress)


def linearised(theta: Array, alpha: Array, C: Array) -> Coupling:
    """The paper's Gamma_w. For equal views both Gammas subtract a multiple of the identity, and one solve serves."""
    equal_views = np.allclose(theta, theta[0], rtol=1e-12) and np.allclose(alpha, alpha[0], rtol=1e-12)
    return Coupling(theta[:, None] * C * theta, alpha * theta**2, C * theta, gives_v=bool(equal_views))


def optimal(theta: Array, alpha: Array, C: Array) -> Coupling:
    """The stationarity condition of linearised AMP with both Onsager terms kept. Its outlier sits at 1."""
    readout = np.linalg.solve(np.eye(len(C)) + C * theta**2, C * theta)
    return Coupling(theta[:, None] * readout, alpha * theta**2, readout)

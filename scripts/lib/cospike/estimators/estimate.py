"""What every estimator returns."""

import math
from dataclasses import KW_ONLY, dataclass, field

from cospike.model.spec import Array

MAX_ITERATIONS = 200


@dataclass(frozen=True, repr=False)
class Estimate:
    """What an estimator returns.

    Parameters
    ----------
    w : list of arrays
        Each view's loadings.
    v : array
        The scores, samples x views.
    iterations : int
        The steps that it took.
    converged : bool
        Whether it settled.
    q_w : array, optional
        AMP's own estimate of its accuracy in each view.
    weights, readout : list of arrays and matrix, optional
        The scores are the projections of the views on the weights, mixed by the readout. By default these are
        the loadings and the identity.
    predictor : list of arrays, optional
        The outcome is predicted by the sum of the projections on these.
    eigenvalue : float, optional
        The top one of a spectral method, on the scale of the theory's.
    numbers : dict, optional
        Further numbers by their names, which become columns of the simulation.

    Examples
    --------
    >>> Estimate([np.ones(3), np.ones(4)], np.zeros((9, 2)), iterations=1, converged=True)
    Estimate(w: 3 + 4 features, v: 9 samples, converged in 1 iterations)
    """

    w: list[Array]
    v: Array
    iterations: int
    converged: bool
    _: KW_ONLY
    q_w: Array | None = None
    weights: list[Array] | None = None
    readout: Array | None = None
    predictor: list[Array] | None = None
    eigenvalue: float = math.nan
    numbers: dict[str, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        features = " + ".join(str(len(w)) for w in self.w)
        outcome = "converged" if self.converged else "not converged"
        return f"Estimate(w: {features} features, v: {len(self.v)} samples, {outcome} in {self.iterations} iterations)"

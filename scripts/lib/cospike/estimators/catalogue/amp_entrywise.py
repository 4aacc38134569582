"""AMP as the paper prints it."""

from cospike.estimators.catalogue.amp import fit
from cospike.estimators.registry import Cost, Estimator, Look

ESTIMATOR = Estimator(
    fit=fit,
    summary="Algorithm 1 with its sums over S² and R as printed",
    sees="entrywise scores",
    theory="amp",
    absent=True,
    autocorrelation=True,
    look=Look("AMP, entrywise", "orange", "v"),
    cost=Cost(copies=3, krylov=False),
    implicit=None,
)

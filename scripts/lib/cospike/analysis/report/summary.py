"""A fit in a few numbers: the content of `summary.json`, and all that planning needs."""

from collections.abc import Sequence
from typing import Any

from cospike import __version__
from cospike.analysis.estimator import MultiViewAMP

SUMMARY_FORMAT = 3
"""Each format only adds keys to the one before."""
PER_COMPONENT = (
    "shared",
    "explained_variance_ratio",
    "detected",
    "converged",
    "strength",
    "sparsity",
    "correlation",
    "accuracy",
    "loading_accuracy",
)


def summarise(fit: MultiViewAMP, names: Sequence[str]) -> dict[str, Any]:
    views = [
        {
            "name": name,
            "samples": int(fit.n_samples_[z]),
            "features": len(fit.mean_[z]),
            "features_used": int(fit.n_features_used_[z]),
            "observed": float(fit.observed_[z]),
            "kind": fit._fitted.units[z].kind,
            "rank": int(fit.rank_[z]),
        }
        for z, name in enumerate(names)
    ]
    return {
        "format": SUMMARY_FORMAT,
        "version": __version__,
        "prior": fit.prior,
        "samples": len(fit.sample_names_),
        "matched_samples": fit.n_matched_,
        "views": views,
        "covariates": [str(covariate.name) for covariate in fit._covariates],
        "groups": None if fit._groups is None else int(fit._groups.max()) + 1,
        "indistinct": [[k + 1 for k in members] for members in fit.indistinct_],
        "linked": fit.linked_,
        "link_pvalue": fit.link_pvalue_,
        "components": [
            {key: getattr(fit, f"{key}_")[k].tolist() for key in PER_COMPONENT} for k in range(len(fit.detected_))
        ],
        "diagnostics": fit.diagnostics_,
    }

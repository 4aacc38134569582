"""A fit in a few numbers: the content of `summary.json`, and all that planning needs."""

from collections.abc import Sequence
from typing import Any

import cospike
from cospike.analysis.estimator import MultiViewAMP
from cospike.files import FORMAT

PER_COMPONENT = ("detected", "converged", "strength", "sparsity", "correlation", "accuracy", "loading_accuracy")


def summarise(fit: MultiViewAMP, names: Sequence[str]) -> dict[str, Any]:
    views = zip(names, fit.n_samples_.tolist(), fit.mean_, fit.n_features_used_.tolist(), fit.observed_.tolist())
    return {
        "format": FORMAT,
        "version": cospike.__version__,
        "prior": fit.prior,
        "samples": len(fit.sample_names_),
        "matched_samples": fit.n_matched_,
        "views": [
            {"name": name, "samples": samples, "features": len(mean), "features_used": used, "observed": observed}
            for name, samples, mean, used, observed in views
        ],
        "linked": fit.linked_,
        "link_pvalue": fit.link_pvalue_,
        "components": [
            {key: getattr(fit, f"{key}_")[k].tolist() for key in PER_COMPONENT} for k in range(len(fit.detected_))
        ],
        "diagnostics": fit.diagnostics_,
    }

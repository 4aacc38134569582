"""A fit in a few numbers: the content of `summary.json`, and all that planning needs."""

from typing import Any

from cospike import __version__
from cospike.analysis.fitted_model import FittedModel
from cospike.fitting.axes.components import in_few_samples

SUMMARY_FORMAT = 5
"""Each format only adds keys to the one before."""
PER_COMPONENT = (
    "explained_variance_ratio",
    "detected",
    "strength",
    "sparsity",
    "correlation",
    "accuracy",
    "loading_accuracy",
)


def summarise(model: FittedModel) -> dict[str, Any]:
    views = [
        {
            "name": name,
            "samples": int(model.coverage.samples[z]),
            "features": model.feature_counts[z],
            "features_used": int(model.coverage.features[z]),
            "observed": float(model.coverage.observed[z]),
            "kind": model.kinds[z],
            "is_outcome": z in model.outcomes,
            "rank": int(model.components.rank[z]),
            "background": int(model.predictor.loadings[z][:, model.component_count :].any(axis=0).sum()),
        }
        for z, name in enumerate(model.labels)
    ]
    return {
        "format": SUMMARY_FORMAT,
        "version": __version__,
        "prior": model.settings.prior,
        "noise": model.settings.noise,
        "samples": model.sample_count,
        "matched_samples": model.coverage.matched_samples,
        "views": views,
        "covariates": [str(covariate.name) for covariate in model.covariates],
        "groups": None if model.groups is None else int(model.groups.max()) + 1,
        "indistinct": [[k + 1 for k in members] for members in model.components.indistinct],
        "linked": model.linked,
        "drifts_together": "drift" in model.facts,
        "link_pvalue": model.link_pvalue,
        "components": [_component_summary(model, k) for k in range(model.component_count)],
        "diagnostics": model.diagnostics,
    }


def _component_summary(model: FittedModel, k: int) -> dict[str, Any]:
    values = {key: getattr(model.components, key)[k].tolist() for key in PER_COMPONENT}
    return values | {
        "shared": model.shared[k].tolist(),
        "converged": bool(model.converged[k]),
        "separation": model.separation[k].tolist(),
        "in_few_samples": all(
            in_few_samples(scores[:, [k]])[0] for scores in model.components.scores if scores[:, k].any()
        ),
    }

"""The folder of a fit: its tables, its model, its summary and its report."""

import json
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cospike.analysis import findings, output
from cospike.analysis.fitted_model import FittedModel
from cospike.analysis.inputs.dataset import Dataset
from cospike.analysis.report import associations, csv_files, refits
from cospike.analysis.report.answer import answer
from cospike.analysis.report.outcomes import outcome_summary
from cospike.analysis.report.page import render_page
from cospike.analysis.storage import archive
from cospike.analysis.storage.migrations import State
from cospike.analysis.summary import summarise
from cospike.analysis.tables import FEATURE_COLUMNS, features_table
from cospike.fitting.preparing.standardising import RawView

logger = logging.getLogger("cospike")
FOLDER_FILES = (
    "scores.csv",
    "scores_sd.csv",
    "combined_scores.csv",
    "loadings.csv",
    "features.csv",
    archive.MODEL_FILE,
    archive.SAMPLES_FILE,
    "summary.json",
    "report.html",
)


class RunDetails(NamedTuple):
    """What depends on how the fit was run, from Python or as a command."""

    seed: int
    stored_state: State  # the content of `model.npz` and `samples.npz`
    summary_keys: dict[str, Any]
    inputs: Sequence[Path] = ()


def write_folder(
    model: FittedModel, dataset: Dataset, labels: pd.DataFrame | None, run: RunDetails, out: Path
) -> dict[str, Any]:
    """Check the model on parts of the data set that it was fitted on, write the folder, and return the summary."""
    checks = refits.check_by_refitting(model, dataset, run.seed)
    summary = summarise(model) | run.summary_keys
    summary.update(cross_validation=checks.cross_validation, labels=[])
    summary["outcomes"] = [outcome_summary(model, z, checks.outcomes.get(z)) for z in model.outcomes]
    features = pd.DataFrame(columns=FEATURE_COLUMNS) if model.pvalues is None else features_table(model)
    for k, (component, stability) in enumerate(zip(summary["components"], checks.stability)):
        views = features.view[features.component == k + 1].astype(str)
        counts = [int((views == name).sum()) for name in model.labels]
        component.update(stability=stability, significant_features=None if model.pvalues is None else counts)
    warned = list(summary["diagnostics"])
    if labels is not None:
        labels = _without_outcomes(labels, model, dataset)
        summary["labels"] = associations.find_associations(model, labels, run.seed)
        warned = associations.design_advice(model, labels, summary["labels"]) + warned
    if not model.has_settled:
        warned.append(findings.UNSETTLED)
    summary |= {"diagnostics": warned, "answer": answer(summary)}

    logger.info("Writing the report")
    contents = [
        csv_files.as_csv(csv_files.scores_table(model.samples, model.labels, model.components.scores)),
        csv_files.as_csv(csv_files.scores_table(model.samples, model.labels, model.components.scores_std)),
        csv_files.as_csv(csv_files.combined_table(model.samples, model.combined_scores())),
        csv_files.as_csv(csv_files.loadings_table(model)),
        csv_files.as_csv(features),
        *archive.as_files(run.stored_state).values(),
        (json.dumps(summary, indent=1, ensure_ascii=False) + "\n").encode(),
        render_page(model, dataset, summary, labels, checks.outcomes).encode(),
    ]
    output.replace_results(out, dict(zip(FOLDER_FILES, contents, strict=True)), run.inputs, model.labels)
    return summary


def _without_outcomes(labels: pd.DataFrame, model: FittedModel, dataset: Dataset) -> pd.DataFrame:
    """That components follow what they were fitted to is no evidence, so such a label is not tested."""
    outcomes = [view for z in model.outcomes if (view := dataset.views[z])]

    def is_fitted(label: pd.Series, view: RawView) -> bool:
        values = label.iloc[view.rows]
        if view.kind == "classes":
            return np.array_equal(pd.factorize(values)[0], pd.factorize(view.values.argmax(axis=1))[0])
        return values.dtype.kind == "f" and np.allclose(values, view.values[:, 0], equal_nan=True)

    return labels[[name for name, label in labels.items() if not any(is_fitted(label, view) for view in outcomes)]]

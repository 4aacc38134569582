"""The folder of a fit: its tables, its model, its summary and its report."""

import json
import logging
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from cospike.analysis import findings, output
from cospike.analysis.estimator import MultiViewAMP
from cospike.analysis.report import associations as labelling
from cospike.analysis.report import csv_files as tables
from cospike.analysis.report import refits
from cospike.analysis.report.answer import answer
from cospike.analysis.report.page import page
from cospike.analysis.report.summary import summarise
from cospike.analysis.storage import archive
from cospike.errors import InputError
from cospike.reading.label_table import as_labels

logger = logging.getLogger("cospike")
FILES = ("scores.csv", "scores_sd.csv", "loadings.csv", archive.MODEL_FILE, "summary.json", "report.html")


def report(fit: MultiViewAMP, views: Any, out: str | Path, labels: Any = None, *, force: bool = False) -> None:
    """Write the folder that `cospike fit` writes.

    Parameters
    ----------
    fit : a fitted `MultiViewAMP`. Its covariates and groups serve again.
    views : what it was fitted on. Parts of them are fitted anew, for the held-out R^2 and each component's stability.
    out : the folder.
    labels : the samples' groups or measurements. A DataFrame or Series is matched by its index, and an array or a
        dict of arrays is in the order of `sample_names_`.
    force : whether to replace earlier results.
    """
    check_is_fitted(fit)
    output.check_free(Path(out), FILES, force, remedy="pass force=True")
    labelled = None if labels is None else as_labels(_by_sample(labels, fit.sample_names_), logger.warning)
    write(fit, views, Path(out), labelled, {"notes": [], "diagnostics": fit.diagnostics_})


def write(
    fit: MultiViewAMP, views: Any, out: Path, labels: pd.DataFrame | None, told: dict[str, Any]
) -> dict[str, Any]:
    """Write the folder, and return the summary. `told` holds the keys of it that depend on how the fit was run."""
    names = fit._view_labels
    seed = int(fit.random_state) if isinstance(fit.random_state, Integral) else 0
    checks = refits.check(fit, views, seed)
    summary = summarise(fit, names) | told
    summary.update(cross_validation=checks.cross_validation, labels=[])
    for component, stability in zip(summary["components"], checks.stability):
        component["stability"] = stability
    warned = list(summary["diagnostics"])
    if labels is not None:
        summary["labels"] = labelling.associations(fit, labels, seed)
        warned = labelling.advice(fit, labels, summary["labels"]) + warned
    if not fit.converged_[fit.detected_].all():
        warned.append(findings.UNSETTLED)
    summary |= {"diagnostics": warned, "answer": answer(summary)}

    logger.info("Writing the report")
    contents = [
        tables.as_csv(tables.per_sample(fit.sample_names_, names, fit.scores_)),
        tables.as_csv(tables.per_sample(fit.sample_names_, names, fit.scores_std_)),
        tables.as_csv(tables.loadings(fit, names)),
        archive.as_npz(fit),
        (json.dumps(summary, indent=1, ensure_ascii=False) + "\n").encode(),
        page(fit, summary, labels).encode(),
    ]
    output.write_all(out, dict(zip(FILES, contents)))
    return summary


def _by_sample(labels: Any, samples: pd.Index) -> pd.DataFrame:
    if isinstance(labels, str | Path):
        raise InputError("labels must be a table; read a file with pandas.read_csv(path, index_col=0)")
    table = pd.DataFrame(labels).infer_objects().rename(columns=lambda name: "label" if name == 0 else str(name))
    is_numbered = table.index.equals(pd.RangeIndex(len(table))) or isinstance(samples, pd.RangeIndex)
    if len(table) == len(samples) and (
        table.index.equals(samples) or (is_numbered and not samples.isin(table.index).all())
    ):
        return table.set_axis(samples)
    if table.index.has_duplicates or np.count_nonzero(samples.isin(table.index)) < min(3, len(samples)):
        raise InputError(
            f"labels must have one row for each of the {len(samples)} samples, or be indexed by their names"
        )
    return table.reindex(samples)

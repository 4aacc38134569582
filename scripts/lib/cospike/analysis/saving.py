"""An estimator's way into a folder, and back."""

import logging
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd
from sklearn.utils.validation import check_is_fitted

from cospike.analysis import output
from cospike.analysis.estimator import MultiViewAMP
from cospike.analysis.findings import DECISIONS, with_remedies
from cospike.analysis.fitted_model import FittedModel
from cospike.analysis.inputs.design import labels_by_sample
from cospike.analysis.report import folder
from cospike.analysis.results import given_to
from cospike.analysis.storage.archive import read_state
from cospike.analysis.storage.state import to_stored
from cospike.errors import InputError
from cospike.reading.label_table import as_labels, subject_columns

logger = logging.getLogger("cospike")


def report(fit: MultiViewAMP, views: Any, out: str | Path, labels: Any = None, *, force: bool = False) -> None:
    """Write the folder that ``cospike fit`` writes: tables, the model and a report.

    Parameters
    ----------
    fit : MultiViewAMP
        A fitted estimator. Its covariates and groups serve again.
    views : list, dict or MuData
        What it was fitted on. Parts are fitted anew, for the held-out R² and each component's stability.
    out : path
        The folder.
    labels : pandas.DataFrame, pandas.Series, array or dict, optional
        The samples' classes or measurements. A DataFrame or Series is matched by its index, and anything else
        is in the order of ``sample_names_``.
    force : bool, default False
        Whether to replace earlier results.

    Examples
    --------
    >>> cospike.report(fit, views, "result", labels=cultivar)
    """
    check_is_fitted(fit)
    model = fit.model_
    output.check_free(Path(out), folder.FOLDER_FILES, force, remedy="pass force=True")
    dataset = model.fitted_dataset(given_to(fit, views))
    labelled = None if labels is None else as_labels(labels_by_sample(labels, model.samples), logger.warning)
    if labelled is not None:
        _refuse_ignored_subjects(model, labelled)
    seed = int(fit.random_state) if isinstance(fit.random_state, Integral) else 0
    decisions = list(with_remedies({kind: model.facts[kind] for kind in DECISIONS if kind in model.facts}).values())
    warned = [text for text in model.diagnostics if text not in decisions]
    run = folder.RunDetails(seed, fit.__getstate__(), {"notes": [], "decisions": decisions, "diagnostics": warned})
    folder.write_folder(model, dataset, labelled, run, Path(out))


def _refuse_ignored_subjects(model: FittedModel, labels: pd.DataFrame) -> None:
    """The command takes such a column as the groups. Here the fit is over, and its links and its R² would be false."""
    in_use = [covariate.name for covariate in model.covariates] + model.labels
    subjects = [name for name in subject_columns(labels) if name not in in_use]
    if subjects and model.groups is None and model.settings.dependence == "auto":
        raise InputError(
            f"the labels' column {subjects[0]!r} names subjects with several samples, which the fit took to be "
            "independent. Fit again with it as groups=, or with dependence='none' if they are"
        )


def load(folder: str | Path) -> MultiViewAMP:
    """Load the model from a folder that ``cospike fit`` or `report` wrote. Loading runs no code.

    Parameters
    ----------
    folder : path
        The folder, or its file ``model.npz``. That alone scores new samples, and knows none of the fitted ones.

    Returns
    -------
    MultiViewAMP
        The fitted estimator.

    Examples
    --------
    >>> cospike.report(fit, views, "result")
    >>> cospike.load("result").n_components_
    2
    """
    fit = MultiViewAMP()
    fit.__setstate__(to_stored(read_state(folder)))
    return fit

"""An estimator's way into a folder, and back."""

import logging
from numbers import Integral
from pathlib import Path
from typing import Any

from sklearn.utils.validation import check_is_fitted

from cospike.analysis import output
from cospike.analysis.estimator import MultiViewAMP
from cospike.analysis.inputs.design import labels_by_sample
from cospike.analysis.report import folder
from cospike.analysis.results import given_to
from cospike.analysis.storage.archive import read_state
from cospike.analysis.storage.state import to_stored
from cospike.reading.label_table import as_labels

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
    labelled = None if labels is None else as_labels(labels_by_sample(labels, model.samples), logger.warning)
    dataset = model.fitted_dataset(given_to(fit, views))
    seed = int(fit.random_state) if isinstance(fit.random_state, Integral) else 0
    run = folder.RunDetails(seed, fit.__getstate__(), {"notes": [], "diagnostics": model.diagnostics})
    folder.write_folder(model, dataset, labelled, run, Path(out))


def load(folder: str | Path) -> MultiViewAMP:
    """Load the model from a folder that ``cospike fit`` or `report` wrote. Loading runs no code.

    Parameters
    ----------
    folder : path
        The folder, or its file ``model.npz``.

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

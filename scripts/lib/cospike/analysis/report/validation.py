"""How well each view is predicted from the others, on samples that the fit has not seen."""

import logging
import warnings
from typing import Any

import numpy as np
from sklearn.base import clone

from cospike.analysis.estimator import MultiViewAMP
from cospike.errors import InputError
from cospike.reading.named import NamedTable

logger = logging.getLogger("cospike")
FOLDS = 5
ENOUGH_HELD_OUT = 2000
"""Once this many samples have been held out, further folds would add time and little else."""


def cross_validate(fit: MultiViewAMP, views: dict[str, NamedTable], seed: int) -> dict[str, Any]:
    """`r2` for each view, pooled over the folds; None where it cannot be had."""
    samples = fit.sample_names_
    places = [samples.get_indexer(view.sample_names) for view in views.values()]
    folds = np.random.default_rng(seed).permutation(len(samples)) % FOLDS

    def subset(is_wanted: np.ndarray) -> dict[str, NamedTable | None]:
        parts = {}
        for (name, view), place in zip(views.items(), places):
            rows = np.flatnonzero(is_wanted[place])
            parts[name] = NamedTable(view.values[rows], samples[place[rows]], view.features) if len(rows) else None
        return parts

    count = min(FOLDS, -(-ENOUGH_HELD_OUT * FOLDS // len(samples)))
    sums = np.zeros((len(views), 2))
    for fold in range(count):
        logger.info(f"Cross-validating: fold {fold + 1} of {count}")
        level = logger.level
        logger.setLevel(logging.WARNING)
        try:
            with warnings.catch_warnings(action="ignore"):  # the full fit has said it all
                sums += clone(fit).fit(subset(folds != fold))._prediction_errors(subset(folds == fold), None)
        except InputError:  # too few samples are left
            return {"folds": 0, "held_out": 0, "r2": [None] * len(views)}
        finally:
            logger.setLevel(level)
    r2 = [float(1 - errors / total) if total else None for errors, total in sums]
    return {"folds": count, "held_out": int((folds < count).sum()), "r2": r2}

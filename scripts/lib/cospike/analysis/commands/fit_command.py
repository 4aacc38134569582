"""`cospike fit`: from the user's files to the folder of a fit."""

import logging
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cospike.analysis import output
from cospike.analysis.findings import with_remedies
from cospike.analysis.fitted_model import FittedModel
from cospike.analysis.inputs.dataset import Dataset
from cospike.analysis.inputs.given import GivenViews, checked_kinds
from cospike.analysis.report import folder
from cospike.analysis.report.answer import link_verdict
from cospike.analysis.report.leading import leading
from cospike.analysis.storage.state import to_stored
from cospike.errors import InputError
from cospike.fitting.settings import Settings
from cospike.reading.files import read_views, samples_of
from cospike.reading.label_table import are_codes, as_labels, read_columns
from cospike.reading.missing import with_missing
from cospike.reading.sheet import Note, Options, listed
from cospike.reading.source import opened

logger = logging.getLogger("cospike")
PRINTED_COMPONENTS = 5


def fit_files(
    files: Sequence[Path],
    out: Path,
    force: bool,
    components: int | str,
    prior: str,
    noise: str,
    seed: int,
    kinds: list[str] | None,
    labels: Path | None,
    covariates: list[str],
    groups: str | None,
    **reading: Any,
) -> None:
    output.check_free(out, folder.FOLDER_FILES, force)
    if (isinstance(components, int) and components < 1) or seed < 0:
        raise InputError("--components must be at least 1, and --seed at least 0")
    if (covariates or groups) and not labels:
        raise InputError("--covariates and --groups name columns of a table; give that as --labels")
    settings = Settings(None if isinstance(components, str) else components, prior, noise=noise)
    notes: list[str] = []

    def note(text: str) -> None:
        if text not in notes:
            notes.append(text)
            logger.info(text)

    logger.info(f"Reading {', '.join(map(str, files))}")
    options = Options(**reading)
    with opened([*files, *filter(None, [labels])], options, note) as sources:
        views = read_views(sources[: len(files)], options, note)
        kinds = [kind for word in kinds or () for kind in word.split(",")]
        kinds = kinds or [view.kind or "continuous" for view in views.values()]
        if len(kinds) != len(views):
            raise InputError(f"--kinds needs one kind for each of the views {', '.join(views)}")
        for (name, view), kind in zip(views.items(), kinds):
            views[name] = with_missing(name, view, kind, options.missing_numbers, note)
        samples = samples_of(list(views.values()))
        logger.info(f"The samples are {listed(samples, 3)}")

        labelled, design = None, {}
        if labels:
            columns = read_columns(sources[-1], samples, [*covariates, *filter(None, [groups])])
            design = _design(columns, covariates, groups, note)
            labelled = as_labels(columns, sources[-1].note, is_needed=not design)
        with warnings.catch_warnings(action="ignore"):  # the notes have said it
            dataset = Dataset.build(GivenViews.of(views), checked_kinds(kinds, list(views), len(views)), **design)
        model = FittedModel.learn(dataset, settings, np.random.default_rng(seed))
        parameters = {"n_components": components, "prior": prior, "random_state": seed, "kinds": kinds, "noise": noise}
        summary_keys = {
            "notes": notes,
            "reading": {name: getattr(options, name) for name in ("missing", "layer", "keep", "absent_rows")},
            "diagnostics": list(with_remedies(model.facts, on_the_command_line=True).values()),
        }
        run = folder.RunDetails(seed, to_stored(parameters | {"model_": model}), summary_keys)
        summary = folder.write_folder(model, dataset, labelled, run, out)
    _print_fit(summary)
    print(f"Wrote {out / 'report.html'}, and the tables and the model beside it.")


def _design(columns: pd.DataFrame, covariates: list[str], groups: str | None, note: Note) -> dict[str, Any]:
    """The arguments of `fit` that those columns are."""
    design: dict[str, Any] = {"groups": columns[groups]} if groups else {}
    if covariates:
        design["covariates"] = table = columns[list(dict.fromkeys(covariates))].copy()
        for name, column in table.items():
            table[name] = column.astype(object) if are_codes(name, column) else column
            how = "a number" if table[name].dtype.kind == "f" else f"{column.nunique()} categories"
            note(f"The covariate {name!r} was taken as {how}.")
    return design


def _print_fit(summary: dict[str, Any]) -> None:
    print(*summary["answer"], sep="\n")
    print(link_verdict(summary))
    components = summary["components"]
    shared_first = sorted(leading(summary), key=lambda k: not any(components[k]["shared"]))
    shown = (shared_first or range(len(components)))[:PRINTED_COMPONENTS]
    for k in shown:
        print(f"Component {k + 1}: {_described(components[k], summary['views'])}.")
    if rest := len(components) - len(shown):
        print(f"The report has {rest} more.")
    for text in summary["diagnostics"]:
        print(f"Warning: {text}")


def _described(component: dict[str, Any], views: list[dict[str, Any]]) -> str:
    if not component["detected"]:
        return "not detected"
    parts = ["detected, and shared" if any(component["shared"]) else "detected"]
    if component["stability"] is not None:
        parts.append(f"Stability {component['stability']:.2f}")
    accuracies = [f"{view['name']} {accuracy:.2f}" for view, accuracy in zip(views, component["accuracy"]) if accuracy]
    return ". ".join([*parts, f"Expected accuracy of its scores: {', '.join(accuracies)}"])

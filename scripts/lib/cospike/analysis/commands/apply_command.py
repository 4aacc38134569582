"""`cospike apply`: from a stored model and the files of new samples to their scores and predictions."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cospike.analysis import output
from cospike.analysis.findings import with_remedies
from cospike.analysis.fitted_model import FittedModel
from cospike.analysis.inputs.given import GivenViews
from cospike.analysis.report import csv_files
from cospike.analysis.report.outcomes import measures
from cospike.analysis.storage import archive
from cospike.errors import InputError
from cospike.locations import Location
from cospike.model.spec import Array
from cospike.reading.files import name_parts_of, read_sheets, samples_of
from cospike.reading.known import KnownView, read_known_views, with_fitted_features
from cospike.reading.label_table import in_one_spelling, read_columns
from cospike.reading.sheet import Note, Options, listed
from cospike.reading.source import opened

logger = logging.getLogger("cospike")
SCORE_FILES = ("scores.csv", "combined_scores.csv")


def apply_files(
    folder: Path, files: Sequence[Path], out: Path, force: bool, labels: Path | None, check_scale: bool, **reading: Any
) -> None:
    model: FittedModel = archive.read_state(folder)["model_"]
    names = model.labels
    if (out / archive.MODEL_FILE).exists():
        raise InputError("--out must not be a fit's own folder, whose scores.csv it would replace")
    inputs = [Location.parse(file).path for file in (*files, labels) if file]
    output.check_free(out, SCORE_FILES, force, inputs)
    needed = [str(covariate.name) for covariate in model.covariates]
    if needed and not labels:
        raise InputError(f"the model was fitted with the covariates {listed(needed)}; give a table of them as --labels")

    are_measured = [kind != "classes" for kind in model.kinds]
    known = [KnownView(*view) for view in zip(names, model.features, model.feature_counts, are_measured)]
    options = _as_in_the_fit(Options(**reading), model.reading, files, known)
    if (missing := options.missing_numbers) is not None:
        model = model.with_missing(missing)
    with opened([*files, *filter(None, [labels])], options, logger.info) as sources:
        given = read_known_views(read_sheets(sources[: len(files)], options), known, options, logger.info)
        absent = {name: z for z, name in enumerate(output.prediction_files(names)) if z not in given}
        output.check_free(out, absent, force, inputs)
        views = [with_fitted_features(given[z], one, print) if z in given else None for z, one in enumerate(known)]
        covariates = None
        if labels:
            tables = list(given.values())
            columns = read_columns(sources[-1], samples_of(tables), needed, list(name_parts_of(tables)))
            columns = _in_fitted_spelling(columns, model, sources[-1].note)
        if needed:
            covariates = columns[needed].set_axis([covariate.name for covariate in model.covariates], axis=1)

        with _warnings_printed():
            new = model.new_dataset(GivenViews(None, views), covariates)
        for text in with_remedies(new.decisions, on_the_command_line=True).values():
            print(text)
        for text in model.differences(new, check_scale):
            print(f"Warning: {text}")
        scores = model.transform(new)
        expected = model.predict(new) if absent else []
        outcomes = [z for z in model.outcomes if labels and z not in given and names[z] in columns]
        was_fitted = model.was_fitted(new) if outcomes else None

    score_tables = [
        csv_files.scores_table(new.samples, names, scores),
        csv_files.combined_table(new.samples, model.combined_scores(scores)),
    ]
    contents = dict(zip(SCORE_FILES, map(csv_files.as_csv, score_tables)))
    for file, z in absent.items():
        predicted = pd.DataFrame(expected[z], new.samples, model.feature_names(z))
        contents[file] = csv_files.as_csv(predicted.reset_index(names="sample", allow_duplicates=True))
    for z in outcomes:
        _print_accuracy(model, z, columns[names[z]].reindex(new.samples.astype(str)), expected[z], was_fitted)
    output.replace_results(out, contents, inputs, names)
    print(f"Wrote {', '.join(contents)} for {len(new.samples)} samples into {out}.")


def _in_fitted_spelling(columns: pd.DataFrame, model: FittedModel, note: Note) -> pd.DataFrame:
    levels = {str(covariate.name): covariate.levels or [] for covariate in model.covariates}
    levels |= {model.labels[z]: list(map(str, model.feature_names(z))) for z in model.outcomes}
    texts = [name for name in levels if name in columns and columns[name].dtype == object]
    return columns.assign(**{name: in_one_spelling(columns[name], note, levels[name]) for name in texts})


@contextmanager
def _warnings_printed() -> Iterator[None]:
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    for warning in caught or ():
        print(f"Warning: {warning.message}.")


def _print_accuracy(model: FittedModel, z: int, known: pd.Series, predicted: Array, was_fitted: Array | None) -> None:
    """Compare an outcome's predictions with the labels, for the samples whose labels the fit has not seen."""
    if was_fitted is None:
        print("The model alone does not know its fitted samples. The next figure holds only if none is among these.")
    elif count := known[was_fitted].count():
        print(f"{count} of the samples were fitted, so they say nothing of how well {known.name} is predicted.")
        known = known.mask(was_fitted)
    if not known.count():
        return
    tables = [known.dropna() if y == z else None for y in range(len(model.labels))]
    with _warnings_printed():
        labelled = model.new_dataset(GivenViews(None, tables))
    view = labelled.views[z]
    if view and (is_known := ~np.isnan(view.values[:, 0])).sum() > 1:
        found = measures(view.values[is_known], predicted[known.notna()][view.rows[is_known]])
        measure, key = ("an R²", "r2") if "r2" in found else ("a balanced accuracy", "balanced_accuracy")
        tested = f"for the {is_known.sum()} new samples that have a label"
        print(f"{view.label} is predicted with {measure} of {found[key]:.2f}, {tested}.")


def _as_in_the_fit(
    options: Options, before: dict[str, Any], files: Sequence[Path], known: Sequence[KnownView]
) -> Options:
    """The new files are read as the fit's were: with its marks for missing values, its layer, and its columns."""
    has_layers = any({".h5ad", ".h5mu"} & set(file.suffixes) for file in files)
    return replace(
        options,
        missing=[*options.missing, *before.get("missing", [])],
        layer=options.layer or (before.get("layer") if has_layers else None),
        keep=[*options.keep, *before.get("keep", [])],
        quantity=[*options.quantity, *before.get("quantity", [])],
        absent_rows=options.absent_rows or before.get("absent_rows"),
        fitted_features=frozenset(label for view in known for label in view.labels),
    )

"""`cospike apply`: from a stored model and the files of new samples to their scores and predictions."""

import logging
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from cospike.analysis import output
from cospike.analysis.fitted_model import FittedModel
from cospike.analysis.inputs.given import GivenViews
from cospike.analysis.report import csv_files
from cospike.analysis.report.outcomes import measures
from cospike.analysis.storage import archive
from cospike.errors import InputError
from cospike.files import read_json
from cospike.model.spec import Array
from cospike.reading.files import read_sheets, samples_of
from cospike.reading.known import KnownView, read_known_views, with_fitted_features
from cospike.reading.label_table import read_columns
from cospike.reading.missing import with_missing
from cospike.reading.named import NamedTable
from cospike.reading.sheet import Options, listed
from cospike.reading.source import opened

logger = logging.getLogger("cospike")


def apply_files(
    folder: Path, files: Sequence[Path], out: Path, force: bool, labels: Path | None, **reading: Any
) -> None:
    model: FittedModel = archive.read_state(folder)["model_"]
    names = model.labels
    if out.resolve() == (folder if folder.is_dir() else folder.parent).resolve():
        raise InputError("--out must not be the fit's own folder, whose scores.csv it would replace")
    output.check_free(out, ["scores.csv"], force)
    needed = [str(covariate.name) for covariate in model.covariates]
    if needed and not labels:
        raise InputError(f"the model was fitted with the covariates {listed(needed)}; give a table of them as --labels")

    are_measured = [kind != "classes" for kind in model.kinds]
    known = [KnownView(*view) for view in zip(names, model.features, model.feature_counts, are_measured)]
    options = _as_in_the_fit(Options(**reading), folder, files, known)
    with opened([*files, *filter(None, [labels])], options, logger.info) as sources:
        given = read_known_views(read_sheets(sources[: len(files)], options), known, options, logger.info)
        views: list[NamedTable | None] = [None] * len(names)
        for z, view in given.items():
            view = with_missing(names[z], view, model.kinds[z], options.missing_numbers, logger.info)
            views[z] = with_fitted_features(view, known[z], print)
        covariates = None
        if labels:
            columns = read_columns(sources[-1], samples_of(list(given.values())), needed)
        if needed:
            covariates = columns[needed].set_axis([covariate.name for covariate in model.covariates], axis=1)

        with _warnings_printed():
            new = model.new_dataset(GivenViews(None, views), covariates)
        for text in model.differences(new, mark_missing="name it with --missing"):
            print(f"Warning: {text}")
        absent = {name: z for z, name in enumerate(_prediction_files(names)) if z not in given}
        output.check_free(out, absent, force)
        contents = {"scores.csv": csv_files.as_csv(csv_files.scores_table(new.samples, names, model.transform(new)))}
        expected = model.predict(new) if absent else []
    for file, z in absent.items():
        predicted = pd.DataFrame(expected[z], new.samples, model.feature_names(z))
        contents[file] = csv_files.as_csv(predicted.reset_index(names="sample", allow_duplicates=True))
    for z in model.outcomes if labels else ():
        if z not in given and names[z] in columns:
            _print_accuracy(model, z, columns[names[z]].reindex(new.samples.astype(str)), expected[z])
    output.write_all(out, contents)
    print(f"Wrote {', '.join(contents)} for {len(new.samples)} samples into {out}.")


@contextmanager
def _warnings_printed() -> Iterator[None]:
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    for warning in caught or ():
        print(f"Warning: {warning.message}.")


def _print_accuracy(model: FittedModel, z: int, known: pd.Series, predicted: Array) -> None:
    """Compare an outcome's predictions with the labels. Those play no part in the predictions."""
    if not known.count():
        return
    tables = [known.dropna() if y == z else None for y in range(len(model.labels))]
    with _warnings_printed():
        labelled = model.new_dataset(GivenViews(None, tables))
    view = labelled.views[z]
    if view and len(view.rows) > 1:
        found = measures(view.values, predicted[known.notna()][view.rows])
        measure, key = ("an R²", "r2") if "r2" in found else ("a balanced accuracy", "balanced_accuracy")
        tested = f"for the {len(view.rows)} samples that have a label"
        print(f"{view.label} is predicted with {measure} of {found[key]:.2f}, {tested}.")


def _as_in_the_fit(options: Options, folder: Path, files: Sequence[Path], known: Sequence[KnownView]) -> Options:
    """The new files are read as the fit's were: with its marks for missing values, its layer and its kept columns."""
    path = (folder if folder.is_dir() else folder.parent) / "summary.json"
    before = read_json(path).get("reading", {}) if path.is_file() else {}
    has_layers = any({".h5ad", ".h5mu"} & set(file.suffixes) for file in files)
    return replace(
        options,
        missing=[*options.missing, *before.get("missing", [])],
        layer=options.layer or (before.get("layer") if has_layers else None),
        keep=[*options.keep, *before.get("keep", [])],
        absent_rows=options.absent_rows or before.get("absent_rows"),
        fitted_features=frozenset(label for view in known for label in view.labels),
    )


def _prediction_files(views: Sequence[str]) -> list[str]:
    """A view's name may hold anything, and a file's may not."""
    safe = [re.sub(r"[^\w .+-]", "_", name)[:60] for name in views]
    counts = Counter(map(str.casefold, safe))
    return [f"predicted_{name}{f'_{z + 1}' if counts[name.casefold()] > 1 else ''}.csv" for z, name in enumerate(safe)]

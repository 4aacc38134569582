"""`cospike fit`: from the user's files to the folder of a fit."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cospike.analysis import output
from cospike.analysis.findings import warnings_among, with_remedies
from cospike.analysis.fitted_model import FittedModel
from cospike.analysis.inputs.dataset import Dataset
from cospike.analysis.inputs.design import level_names, refuse_typo
from cospike.analysis.inputs.given import GivenViews, checked_kinds
from cospike.analysis.inputs.inferring import completed
from cospike.analysis.report import folder
from cospike.analysis.report.answer import link_verdict
from cospike.analysis.report.leading import leading
from cospike.analysis.storage.state import to_stored
from cospike.errors import InputError
from cospike.fitting.recognising.copies import joined_groups
from cospike.fitting.settings import Settings
from cospike.locations import Location
from cospike.reading.files import name_parts_of, read_views, samples_of
from cospike.reading.label_table import are_codes, as_labels, read_columns, subject_columns
from cospike.reading.named import NamedTable
from cospike.reading.sheet import Note, Options, listed
from cospike.reading.source import Source, opened

logger = logging.getLogger("cospike")
PRINTED_COMPONENTS = 5


def fit_files(
    files: Sequence[Path],
    out: Path,
    force: bool,
    components: int | str,
    prior: str,
    noise: str,
    dependence: str,
    seed: int,
    kinds: list[str] | None,
    labels: Path | None,
    covariates: list[str],
    groups: str | None,
    outcome: list[str],
    **reading: Any,
) -> None:
    inputs = [Location.parse(file).path for file in (*files, labels) if file]
    output.check_free(out, folder.FOLDER_FILES, force, inputs)
    if (isinstance(components, int) and components < 1) or seed < 0:
        raise InputError("--components must be at least 1, and --seed at least 0")
    if (outcome or covariates or groups) and not labels:
        raise InputError("--outcome, --covariates and --groups name columns of a table; give that as --labels")
    outcome = list(dict.fromkeys(outcome))
    if twice := [name for name in outcome if name in (*covariates, groups)]:
        raise InputError(f"{twice[0]!r} cannot be an outcome, and also a covariate or the groups")
    settings = Settings(None if isinstance(components, str) else components, prior, noise=noise, dependence=dependence)
    notes: list[str] = []

    def note(text: str) -> None:
        if text not in notes:
            notes.append(text)
            logger.info(text)

    logger.info(f"Reading {', '.join(map(str, files))}")
    options = Options(**reading)
    with opened([*files, *filter(None, [labels])], options, note) as sources:
        kinds = [kind for word in kinds or () for kind in word.split(",")]
        label_file = sources[-1] if labels else None
        views = _read_all_views(sources[: len(files)], kinds, label_file if outcome else None, options, note)
        samples = samples_of(list(views.values()))
        logger.info(f"The samples are {listed(samples, 3)}")

        labelled, design = None, {}
        decisions: list[str] = []
        columns = parts = name_parts_of(list(views.values()))
        if label_file:
            columns = read_columns(label_file, samples, [*outcome, *covariates, *filter(None, [groups])], list(parts))
            design = _design(columns, covariates, groups, note)
        if not groups and dependence == "auto":
            decisions, inferred = _subjects_as_groups(
                columns.join(parts.drop(columns=list(columns), errors="ignore")).drop(columns=outcome + covariates)
            )
            design |= inferred
        if label_file:
            labelled = as_labels(columns.drop(columns=outcome), label_file.note, is_needed=not (design or outcome))
            views |= _outcome_views(columns[outcome], views, kinds[len(views) :], note)
        if kinds and len(kinds) not in (len(views), len(views) - len(outcome)):
            raise InputError(f"--kinds needs one kind for each of the views {', '.join(views)}")
        stated = checked_kinds([*kinds, *[view.kind for view in views.values()][len(kinds) :]], None, len(views))
        missing = options.missing_numbers
        as_read = Dataset.build(GivenViews.of(views), stated, **design)
        dataset = completed(as_read, stated, missing, settings)
        if missing:
            _tell_missing(as_read, dataset, note)
        decisions += with_remedies(dataset.decisions, on_the_command_line=True).values()
        for text in decisions:
            logger.info(text)

        model = FittedModel.learn(dataset, settings, np.random.default_rng(seed))
        model = replace(model, missing=missing, reading=options.for_new_files(samples))
        parameters: dict[str, Any] = {"n_components": components, "prior": prior, "random_state": seed}
        parameters |= {"kinds": model.kinds, "noise": noise, "missing": missing, "dependence": dependence}
        summary_keys = {
            "notes": notes,
            "reading": model.reading | {"missing": options.missing},
            "decisions": decisions,
            "diagnostics": list(with_remedies(warnings_among(model.facts), on_the_command_line=True).values()),
        }
        run = folder.RunDetails(seed, to_stored(parameters | {"model_": model}), summary_keys, inputs)
        summary = folder.write_folder(model, dataset, labelled, run, out)
    _print_fit(summary)
    print(f"Wrote {out / 'report.html'}, and the tables and the model beside it.")


def _read_all_views(
    sources: Sequence[Source], kinds: list[str], outcome_file: Source | None, options: Options, note: Note
) -> dict[str, NamedTable]:
    """A file of the kind 'classes' is read as labels are, once the other files have named the samples."""
    class_files = {z: source for z, (source, kind) in enumerate(zip(sources, kinds)) if kind == "classes"}
    measured = [source for z, source in enumerate(sources) if z not in class_files]
    if not measured:
        raise InputError("--kinds: beside classes, a fit needs a view of measurements")
    sample_file = outcome_file or next(iter(class_files.values()), None)
    views = list(read_views(measured, options, note, sample_file).items())
    samples = samples_of([view for _, view in views])
    for z, source in class_files.items():
        parts = list(name_parts_of([view for _, view in views]))
        columns = read_columns(source, samples, name_parts=parts).drop(columns=parts, errors="ignore")
        if columns.shape[1] != 1:
            raise InputError(f"{source} must have one column of classes; choose one with --labels and --outcome")
        if source.name in dict(views):
            raise InputError(f"two views are called {source.name!r}; give {source} as NAME=FILE")
        views.insert(z, (source.name, NamedTable(columns.to_numpy(), columns.index, None, "classes")))
    return dict(views)


def _outcome_views(
    columns: pd.DataFrame, views: dict[str, NamedTable], kinds: list[str], note: Note
) -> dict[str, NamedTable]:
    """Each column as classes or as a number, by the rule for covariates, unless `kinds` says which."""
    outcomes = {}
    for z, (name, column) in enumerate(columns.items()):
        if name in views:
            raise InputError(f"--outcome: a file's view is called {name!r} too; give that file as NAME=FILE")
        refuse_typo(name, column, role="outcome")
        is_classes = kinds[z] == "classes" if kinds[z:] else column.dtype == object or are_codes(name, column)
        kind = "classes" if is_classes else "continuous"
        outcomes[name] = NamedTable(column.to_numpy()[:, None], column.index, pd.Index([name]), kind)
        how = _levels(column, "classes") if is_classes else "a number"
        note(f"The outcome {name!r} was taken as {how}; to change that, give --kinds for every view.")
    return outcomes


def _design(columns: pd.DataFrame, covariates: list[str], groups: str | None, note: Note) -> dict[str, Any]:
    """The arguments of `fit` that those columns are."""
    design: dict[str, Any] = {"groups": columns[groups]} if groups else {}
    if covariates:
        design["covariates"] = table = columns[list(dict.fromkeys(covariates))].copy()
        for name, column in table.items():
            table[name] = column.astype(object) if are_codes(name, column) else column
            how = "a number" if table[name].dtype.kind == "f" else _levels(column, "categories")
            note(f"The covariate {name!r} was taken as {how}.")
    return design


def _levels(column: pd.Series, noun: str) -> str:
    levels = sorted(level_names(column.dropna()).unique())
    return f"{len(levels)} {noun} ({listed(levels, 12)})"


def _subjects_as_groups(columns: pd.DataFrame) -> tuple[list[str], dict[str, Any]]:
    """What is said of it, and the argument of `fit`. A sample without a subject is a group of its own."""
    titles = subject_columns(columns)
    if not titles:
        return [], {}
    sets = [members for title in titles for members in columns.groupby(title).indices.values()]
    told = (
        f"The column {listed(titles)} was taken as the groups, whose samples are not independent. "
        "To choose another, give --groups. If they are independent, give --dependence none."
    )
    return [told], {"groups": pd.Series(joined_groups(sets, len(columns)), columns.index)}


def _tell_missing(before: Dataset, after: Dataset, note: Note) -> None:
    for given, view in zip(filter(None, before.views), filter(None, after.views)):
        if view.values is not given.values and view.kind != "classes":
            count = np.isnan(view.values).sum()
            note(f"{view.label}: with --missing, {count:,} of {view.values.size:,} values count as missing.")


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

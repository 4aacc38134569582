"""`cospike apply`: from a stored model and the files of new samples to their scores and predictions."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from cospike.analysis import output
from cospike.analysis.fitted_model import FittedModel
from cospike.analysis.inputs.given import GivenViews
from cospike.analysis.report import csv_files
from cospike.analysis.storage import archive
from cospike.errors import InputError
from cospike.files import read_json
from cospike.reading.files import read_sheets, samples_of
from cospike.reading.known import KnownView, read_known_views
from cospike.reading.label_table import read_columns
from cospike.reading.missing import with_missing
from cospike.reading.named import NamedTable
from cospike.reading.sheet import Options, check_size, listed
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

    options = _as_in_the_fit(Options(**reading), folder, files)
    with opened([*files, *filter(None, [labels])], options, logger.info) as sources:
        known = list(map(KnownView, names, model.features, model.feature_counts))
        given = read_known_views(read_sheets(sources[: len(files)], options), known, options, logger.info)
        views: list[NamedTable | None] = [None] * len(names)
        for z, view in given.items():
            view = with_missing(names[z], view, model.kinds[z], options.missing_numbers, logger.info)
            views[z] = _with_fitted_features(view, known[z])
        covariates = None
        if needed:
            columns = read_columns(sources[-1], samples_of(list(given.values())), needed)
            covariates = columns[needed].set_axis([covariate.name for covariate in model.covariates], axis=1)

        new = model.new_dataset(GivenViews(None, views), covariates)
        absent = {name: z for z, name in enumerate(_prediction_files(names)) if z not in given}
        output.check_free(out, absent, force)
        contents = {"scores.csv": csv_files.as_csv(csv_files.scores_table(new.samples, names, model.transform(new)))}
        expected = model.predict(new) if absent else []
    for file, z in absent.items():
        predicted = pd.DataFrame(expected[z], new.samples, model.feature_names(z))
        contents[file] = csv_files.as_csv(predicted.reset_index(names="sample", allow_duplicates=True))
    output.write_all(out, contents)
    print(f"Wrote {', '.join(contents)} for {len(new.samples)} samples into {out}.")


def _as_in_the_fit(options: Options, folder: Path, files: Sequence[Path]) -> Options:
    """What meant missing in the fit's files does so in the new ones, and the same layer is read."""
    path = (folder if folder.is_dir() else folder.parent) / "summary.json"
    before = read_json(path).get("reading", {}) if path.is_file() else {}
    has_layers = any({".h5ad", ".h5mu"} & set(file.suffixes) for file in files)
    layer = options.layer or (before.get("layer") if has_layers else None)
    return replace(options, missing=[*options.missing, *before.get("missing", [])], layer=layer)


def _with_fitted_features(view: NamedTable, known: KnownView) -> NamedTable:
    """The view with the fit's features in the fit's order. One that it lacks is missing."""
    if known.features is None or view.features is None:
        print(f"{known.name}: the {known.size:,} features were matched by position.")
        return replace(view, features=None)
    places = known.places_in(view.features.tolist())
    is_given = places >= 0
    report = f"{known.name}: {is_given.sum():,} of {known.size:,} features were found"
    if not is_given.all():
        report += f"; {(~is_given).sum():,} are absent, and count as missing"
    if unused := len(view.features) - is_given.sum():
        report += f"; {unused:,} that the fit does not know were left out"
    print(f"{report}.")
    values = view.values[:, places.clip(0)]
    if not is_given.all():
        check_size(known.name, np.prod(values.shape, dtype=float))
        values = np.where(is_given, values.toarray() if sparse.issparse(values) else values, np.nan)
    return NamedTable(values, view.samples, known.features)


def _prediction_files(views: Sequence[str]) -> list[str]:
    """A view's name may hold anything, and a file's may not."""
    safe = [re.sub(r"[^\w .+-]", "_", name)[:60] for name in views]
    counts = Counter(map(str.casefold, safe))
    return [f"predicted_{name}{f'_{z + 1}' if counts[name.casefold()] > 1 else ''}.csv" for z, name in enumerate(safe)]

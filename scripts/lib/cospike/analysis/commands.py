"""What `cospike fit` and `cospike plan` do: from files to files."""

import json
import logging
import re
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from cospike.analysis.estimator import MultiViewAMP
from cospike.analysis.planning import plan
from cospike.analysis.reading import read_views
from cospike.analysis.report import report
from cospike.analysis.summary import summarise
from cospike.errors import InputError
from cospike.files import replacing
from cospike.plotting import style, user_data

logger = logging.getLogger("cospike")
FIT_FILES = ("scores.csv", "scores_sd.csv", "loadings.csv", "summary.json", "report.html")
PLAN_FILES = ("plan.csv", "plan_needs.csv", "plan.png")


def fit_files(
    files: Sequence[Path], out: Path, force: bool, components: int, prior: str, seed: int, **reading: str | None
) -> None:
    _check_free(out, FIT_FILES, force)
    if components < 1 or seed < 0:
        raise InputError("--components must be at least 1, and --seed at least 0")
    notes: list[str] = []

    def note(text: str) -> None:
        notes.append(text)
        logger.info(text)

    logger.info(f"Reading {', '.join(map(str, files))}")
    views = read_views(files, note, **reading)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # it is told below, and in the report
        fit = MultiViewAMP(components, prior, seed).fit(views)
    summary = summarise(fit, list(views)) | {"notes": notes}

    def per_sample(arrays: Sequence[Any]) -> bytes:
        columns = [f"{name}_{k + 1}" for name in views for k in range(components)]
        return _csv(pd.DataFrame(np.hstack(arrays), fit.sample_names_, columns).reset_index(names="sample"))

    loadings = pd.concat(
        pd.DataFrame(
            {"view": name, "feature": features, "component": k + 1, "loading": w[:, k], "sd": sd[:, k], "noise": noise}
        )
        for name, features, w, sd, noise in zip(
            views, fit.feature_names_in_, fit.loadings_, fit.loadings_std_, fit.noise_scale_
        )
        for k in range(components)
    )
    page = report(fit, summary, loadings)
    texts = [json.dumps(summary, indent=1, ensure_ascii=False) + "\n", page]
    _write(
        out, FIT_FILES, [per_sample(fit.scores_), per_sample(fit.scores_std_), _csv(loadings), *map(str.encode, texts)]
    )

    print(f"The views are {'linked' if fit.linked_ else 'not shown to be linked'} (p = {fit.link_pvalue_:.3f}).")
    for k, (detected, converged, accuracy) in enumerate(zip(fit.detected_, fit.converged_, fit.accuracy_), start=1):
        expected = ", ".join(f"{name} {value:.2f}" for name, value in zip(views, accuracy))
        found = f"detected{'' if converged else ', but not converged'}. Expected accuracy of its scores: {expected}"
        print(f"Component {k}: {found if detected else 'not detected'}.")
    for text in fit.diagnostics_:
        print(f"Warning: {text}")
    print(f"Wrote {out / 'report.html'}, and the tables beside it.")


def plan_files(fit: Path | None, out: Path | None, force: bool, component: int, **parameters: Any) -> None:
    out = out or (fit if fit and fit.is_dir() else None)
    if out:
        _check_free(out, PLAN_FILES, force)
    found = plan(fit, component=component - 1, **parameters)
    labels = {"recover": "to recover", "accuracy": f"scores at {found.target:g}"}
    labels["loading_accuracy"] = f"loadings at {found.target:g}"
    print("Samples needed (- if a million are too few):")
    print(found.needs.rename(columns=labels).to_string(index=False, na_rep="-", float_format="{:,.0f}".format))
    if not np.isnan(found.detection):
        print(f"`cospike fit` detects the signal in about half of all studies with {found.detection:,.0f} samples.")
    if found.needs.recover.min() < 100:
        print('These are large-size limits: read a number below 100 as "few".')
    if out:
        image = style.png(lambda: user_data.plan(found.curves, found.target, found.present_samples))
        _write(out, PLAN_FILES, [_csv(found.curves), _csv(found.needs), image])
        print(f"Wrote {out / 'plan.png'}, and the tables beside it.")


def _check_free(out: Path, names: Sequence[str], force: bool) -> None:
    if obstacle := next((path for path in (out, *out.parents) if path.exists() and not path.is_dir()), None):
        raise InputError(f"--out: {obstacle} is a file, not a folder")
    if not force and (taken := [name for name in names if (out / name).exists()]):
        raise InputError(f"{out / taken[0]} exists. Choose another --out, or give --force to replace it")


def _write(out: Path, names: Sequence[str], contents: Sequence[bytes]) -> None:
    """No file takes its place until all are written."""
    with ExitStack() as stack:
        for name, content in zip(names, contents):
            stack.enter_context(replacing(out / name)).write_bytes(content)


def _csv(table: pd.DataFrame) -> bytes:
    """A spreadsheet runs a cell that starts like a formula, so such a name gets a leading apostrophe."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]", cell) else cell

    safe = table.rename(columns=inert).apply(lambda column: column if column.dtype.kind in "fiu" else column.map(inert))
    return safe.to_csv(index=False, float_format="%.7g", lineterminator="\n").encode()

"""What `cospike fit` and `cospike plan` do: from files to files."""

import json
import logging
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from cospike.analysis.estimator import MultiViewAMP
from cospike.analysis.findings import with_remedies
from cospike.analysis.planning import plan
from cospike.analysis.report import tables
from cospike.analysis.report.answer import answer
from cospike.analysis.report.labels import associations
from cospike.analysis.report.page import page
from cospike.analysis.report.summary import summarise
from cospike.analysis.report.validation import cross_validate
from cospike.errors import InputError
from cospike.files import replacing
from cospike.plotting import style, user_data
from cospike.reading.files import read_views
from cospike.reading.labels import read_labels
from cospike.reading.missing import with_missing
from cospike.reading.sheet import Options
from cospike.reading.source import opened

logger = logging.getLogger("cospike")
FIT_FILES = ("scores.csv", "scores_sd.csv", "loadings.csv", "summary.json", "report.html")
PLAN_FILES = ("plan.csv", "plan_needs.csv", "plan.png")
PRINTED_COMPONENTS = 5


def fit_files(
    files: Sequence[Path],
    out: Path,
    force: bool,
    components: int | str,
    prior: str,
    seed: int,
    kinds: list[str] | None,
    labels: Path | None,
    **reading: Any,
) -> None:
    _check_free(out, FIT_FILES, force)
    if (isinstance(components, int) and components < 1) or seed < 0:
        raise InputError("--components must be at least 1, and --seed at least 0")
    kinds = kinds and [kind for word in kinds for kind in word.split(",")]
    notes: list[str] = []

    def note(text: str) -> None:
        if text not in notes:
            notes.append(text)
            logger.info(text)

    logger.info(f"Reading {', '.join(map(str, files))}")
    options = Options(**reading)
    with opened([*files, *filter(None, [labels])], options, note) as sources:
        views = read_views(sources[: len(files)], options, note)
        names = list(views)
        if kinds and len(kinds) != len(views):
            raise InputError(f"--kinds needs one kind for each of the views {', '.join(names)}")
        kinds = kinds or [view.kind or "continuous" for view in views.values()]
        for name, kind in zip(names, kinds):
            if kind in ("continuous", "intensities"):
                views[name] = with_missing(name, views[name], options.missing_numbers, note)
        samples = list(dict.fromkeys(str(name) for view in views.values() for name in view.sample_names))
        labelled = read_labels(sources[-1], samples) if labels else None
        with warnings.catch_warnings(action="ignore"):  # they are told below, and in the report
            fit = MultiViewAMP(components, prior, seed, kinds=kinds).fit(views)
        validation = cross_validate(fit, views, seed)

    summary = summarise(fit, names)
    summary |= {"cross_validation": validation, "notes": notes}
    summary["labels"] = [] if labelled is None else associations(fit, labelled)
    summary["diagnostics"] = list(with_remedies(fit._facts, on_the_command_line=True).values())
    if not fit.converged_[fit.detected_].all():
        summary["diagnostics"].append("The fit did not settle. Try fewer --components, or another --seed.")
    summary["answer"] = answer(summary)
    logger.info("Writing the report")
    frames = [
        tables.per_sample(fit, names, fit.scores_),
        tables.per_sample(fit, names, fit.scores_std_),
        tables.loadings(fit, names),
    ]
    texts = [json.dumps(summary, indent=1, ensure_ascii=False) + "\n", page(fit, summary, labelled)]
    _write(out, FIT_FILES, [*map(tables.as_csv, frames), *map(str.encode, texts)])
    _print_fit(summary)
    print(f"Wrote {out / 'report.html'}, and the tables beside it.")


def _print_fit(summary: dict[str, Any]) -> None:
    print(*summary["answer"], sep="\n")
    linked = "linked" if summary["linked"] else "not shown to be linked"
    print(f"The views are {linked} (p = {summary['link_pvalue']:.3f}).")
    for k, component in enumerate(summary["components"][:PRINTED_COMPONENTS], start=1):
        accuracies = zip(summary["views"], component["accuracy"])
        expected = ", ".join(f"{view['name']} {accuracy:.2f}" for view, accuracy in accuracies if accuracy)
        found = f"detected{', and shared' * any(component['shared'])}. Expected accuracy of its scores: {expected}"
        print(f"Component {k}: {found if component['detected'] else 'not detected'}.")
    if rest := summary["components"][PRINTED_COMPONENTS:]:
        print(f"The report has {len(rest)} more.")
    for text in summary["diagnostics"]:
        print(f"Warning: {text}")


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
        _write(out, PLAN_FILES, [tables.as_csv(found.curves), tables.as_csv(found.needs), image])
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

"""`cospike plan`: from a fit's folder, or stated parameters, to the samples that a study needs."""

from pathlib import Path
from typing import Any

import numpy as np

from cospike.analysis import output
from cospike.analysis.planning import plan
from cospike.analysis.report import csv_files
from cospike.plotting import style, user_data


def plan_files(fit: Path | None, out: Path | None, force: bool, component: int, **parameters: Any) -> None:
    out = out or (fit if fit and fit.is_dir() else None)
    if out:
        output.check_free(out, output.PLAN_FILES, force, inputs=[fit] if fit and fit.is_file() else [])
    found = plan(fit, component=component - 1, **parameters)
    labels = {"recover": "to recover", "accuracy": f"scores at {found.target:g}"}
    labels["loading_accuracy"] = f"loadings at {found.target:g}"
    print("Samples needed (- if a million are too few):")
    shown = found.needs.assign(ceiling=found.needs.ceiling.map("{:.2f}".format))
    shown = shown.rename(columns=labels | {"ceiling": "ceiling of the scores"})
    print(shown.to_string(index=False, na_rep="-", float_format="{:,.0f}".format))
    if not np.isnan(found.detection):
        print(f"`cospike fit` detects the signal in about half of all studies with {found.detection:,.0f} samples.")
    if found.needs.recover.min() < 100:
        print('These are large-size limits: read a number below 100 as "few".')
    if fit:
        print(
            "The accuracies allow for the component's mixing with others, and for its stability if that was measured."
        )
    print("The theory takes the noise to be independent. For real data, read accuracies as upper bounds,")
    print("and numbers of samples as lower bounds.")
    if out:
        image = style.png(lambda: user_data.plan(found.curves, found.target, found.present_samples))
        contents = [csv_files.as_csv(found.curves), csv_files.as_csv(found.needs), image]
        output.write_all(out, dict(zip(output.PLAN_FILES, contents)))
        print(f"Wrote {out / 'plan.png'}, and the tables beside it.")

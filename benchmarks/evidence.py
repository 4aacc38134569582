"""Measure `MultiViewAMP`, and write the tables of docs/evidence.md. `make evidence` runs this."""

import argparse
import re
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

import components
import correlated
import designs
import features
import labelled
import large_data
import outcomes
import own_data
import real_backgrounds
import real_pairs
import stated_accuracy
from common import ROOT
from cospike.study.tables import markdown
from questions import Answer, Plan, printed

PAGE = ROOT / "docs/evidence.md"
HEADLINE: dict[str, Callable[[Plan], Answer]] = {
    "components": components.answer,
    "real_backgrounds": real_backgrounds.answer,
    "correlated": correlated.by_default,
    "whitened": correlated.whitened,
    "stated_accuracy": stated_accuracy.answer,
    "labelled": labelled.answer,
    "false_links": designs.answer,
    "features": features.answer,
    "prediction": real_pairs.answer,
}
FURTHER: dict[str, Callable[[Plan], Answer]] = {
    "classes": outcomes.answer,
    "one_factor": own_data.one_factor,
    "counts": own_data.counts,
    "rare_groups": own_data.rare_groups,
    "large_data": large_data.answer,
}


def write(name: str, table: pd.DataFrame) -> None:
    """Replace the table that follows the page's mark of this name."""
    text = markdown(table.to_dict("records"))
    marked = rf"(?m)(?<=<!-- table: {name} -->\n\n)(\|.*\n)+"
    page, count = re.subn(marked, lambda _: text, PAGE.read_text(encoding="utf-8"))
    if count != 1:
        raise SystemExit(f"{PAGE} needs one table after <!-- table: {name} -->")
    PAGE.write_text(page, encoding="utf-8")


def main() -> None:
    questions = HEADLINE | FURTHER
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with pairs*/NAME.npz and labelled*/NAME.npz")
    parser.add_argument("--quick", action="store_true", help="measure only the headline figures, on fewer draws")
    parser.add_argument("--only", nargs="+", choices=questions, help="with --quick, these are printed and not written")
    options = parser.parse_args()
    pairs, sets = (
        {path.stem: path for path in sorted(options.data.glob(f"{kind}*/*.npz"))} for kind in ("pairs", "labelled")
    )
    if not (pairs and sets):
        parser.error(f"{options.data} needs pairs/*.npz and labelled/*.npz; `make evidence-data` prepares some")

    headlines: dict[str, float] = {}
    for name in options.only or (HEADLINE if options.quick else questions):
        start = time.perf_counter()
        answer = questions[name](Plan(options.quick, pairs, sets))
        print(f"{name}: {time.perf_counter() - start:.0f} s")
        if options.quick:
            print(*(f"    {title}: {figure:.3f}" for title, figure in answer.headlines.items()), sep="\n", flush=True)
            headlines |= answer.headlines
        else:
            write(name, answer.table)
    if options.quick and not options.only:
        write("headlines", printed(pd.Series(headlines).to_frame("measured"), "figure", measured=".3f"))


if __name__ == "__main__":
    main()

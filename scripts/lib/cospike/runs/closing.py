"""The last lines of a run: where its figures are, and how many claims hold."""

import csv
from collections import Counter
from pathlib import Path

from cospike.runs.config import Config


def closing_summary(config: Config) -> str:
    """Of what is newer than `provenance.json`, which a run writes as it starts."""
    results, figures = Path(config.results_dir), Path(config.figures_dir)
    start = (results / "provenance.json").stat().st_mtime

    def is_new(path: Path) -> bool:
        return path.exists() and path.stat().st_mtime >= start

    lines = []
    if drawn := sum(map(is_new, figures.glob("*.pdf"))):
        lines.append(f"Figures: {drawn} drawn, in {figures}/")
    pages = [*results.glob("*/summary.png"), *results.glob("*/report.html")]
    lines += [f"Result: {page}" for page in sorted(pages) if is_new(page)]
    for name in ("claims", "extras_claims"):
        table = figures / f"{name}.csv"
        if is_new(table) or (table.exists() and (results / f"{name}.passed").exists()):
            lines.append(f"Claims: {_tally(table)}; see {table.with_suffix('.md')}")
    return "\n".join([*lines, f"Tables and logs: {results}/"])


def _tally(table: Path) -> str:
    rows = csv.DictReader(table.read_text(encoding="utf-8").splitlines())
    counts = Counter(row["verdict"] for row in rows)
    errata = f", {counts['erratum']} are errata of the paper" if counts["erratum"] else ""
    return f"{counts['reproduced']} of {counts.total()} hold{errata}, {counts['failed']} failed"

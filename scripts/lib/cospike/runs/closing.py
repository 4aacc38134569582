"""The last lines of a run: where its figures are, how many claims hold, and what made them."""

import csv
from collections import Counter
from pathlib import Path

from cospike.runs.config import Config
from cospike.runs.provenance import Environment, write_provenance


def close_run(config: Config, present: Environment) -> str:
    """Bring `provenance.json` up to date, and sum up what is newer than it was at the start."""
    results = Path(config.results_dir)
    provenance = results / "provenance.json"
    lines = _news(results, Path(config.figures_dir), start=provenance.stat().st_mtime)
    lines.append(f"Tables and logs: {results}/")
    if differences := write_provenance(config, present):
        lines.append(
            f"Warning: the results mix environments: {'; '.join(differences)}. {provenance} says "
            "which made each table, and --forceall makes them all again in this one."
        )
    return "\n".join(lines)


def _news(results: Path, figures: Path, start: float) -> list[str]:
    def is_new(path: Path) -> bool:
        return path.exists() and path.stat().st_mtime >= start

    lines = []
    if drawn := sum(map(is_new, figures.glob("*.pdf"))):
        lines.append(f"Figures: {drawn} drawn, in {figures}/")
    pages = [*results.glob("*/summary.png"), *results.glob("*/report.html")]
    lines += [f"Result: {page}" for page in [*sorted(pages), Path("paper/main.pdf")] if is_new(page)]
    for name in ("claims", "extras_claims"):
        table = figures / f"{name}.csv"
        has_passed = table.exists() and (results / f"{name}.passed").exists()
        if is_new(table) or has_passed:
            lines.append(f"Claims: {_tally(table)}; see {table.with_suffix('.md')}")
    return lines


def _tally(table: Path) -> str:
    rows = csv.DictReader(table.read_text(encoding="utf-8").splitlines())
    counts = Counter(row["verdict"] for row in rows)
    parts = [f"{counts['reproduced']} of {counts.total()} hold"]
    if counts["erratum"]:
        parts.append(f"{counts['erratum']} are errata")
    return ", ".join([*parts, f"{counts['failed']} failed"])

"""The claims as a CSV file, with a row for each test, and as a page to read."""

from collections.abc import Iterable
from itertools import chain, groupby
from pathlib import Path

from cospike.claims.agreement import Agreement
from cospike.claims.verdicts import Claim, verdict
from cospike.files import write_text
from cospike.study import tables
from cospike.study.tables import Row

LEGEND = """\
A cell is the pooled deviation of the converged runs from the theory, and its tolerance. Each point is also held to a
tolerance of its own: "worst" is the largest share of it that a point uses. All points are tested, but one counts
as covered only if it has a converged run, and a tolerance below 0.2: near a threshold a single run can lie anywhere."""


def write(
    statements: dict[str, list[Claim]], curves: list[Agreement], expected: str, csv_file: Path, page: Path
) -> None:
    """Write both files. The `statements` stand under their headings, and `expected` is the title of that column."""
    columns = [expected if field == "expected" else field for field in Claim._fields]

    def as_rows(claims: Iterable[Claim]) -> list[Row]:
        return [dict(zip(columns, claim)) for claim in claims]

    tables.write(csv_file, as_rows(chain(*statements.values(), (curve.claim() for curve in curves))), columns)
    sections = [f"## {heading}\n\n{tables.markdown(as_rows(rows))}" for heading, rows in statements.items() if rows]
    quantities = list(dict.fromkeys(curve.quantity for curve in curves))
    by_estimator = groupby(curves, key=lambda curve: (curve.experiment, curve.estimator))
    if rows := [_condensed(list(group), quantities) for _, group in by_estimator]:
        sections.append(f"## Simulation against theory\n\n{LEGEND}\n\n{tables.markdown(rows)}")
    write_text(page, "\n".join(sections))


def _condensed(curves: list[Agreement], quantities: list[str]) -> Row:
    """One estimator's quantities in one row."""
    first = curves[0]
    pooled = {curve.quantity: "{:+.4f} ± {:.4f}".format(*curve.pooled) for curve in curves}
    return {
        "experiment": first.experiment,
        "estimator": first.estimator,
        "points": f"{first.covered} of {first.grid}",
        "not converged": f"{first.unconverged} of {first.runs}",
        **{quantity: pooled.get(quantity, "") for quantity in quantities},
        "worst": f"{max(curve.worst for curve in curves):.2f}",
        "verdict": verdict(all(curve.holds for curve in curves)),
    }

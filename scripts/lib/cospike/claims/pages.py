"""The claims as a CSV file, with a row for each test, and as a page to read."""

from itertools import groupby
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


def write(statements: list[Claim], curves: list[Agreement], ours: bool, csv_file: Path, page: Path) -> None:
    """Write both files. If the statements are `ours`, the column `paper` is called `expected`."""

    def as_row(claim: Claim) -> Row:
        titles = {"paper": "expected"} if ours else {}
        return {titles.get(key, key): cell for key, cell in claim._asdict().items()}

    claims = [*statements, *(curve.claim() for curve in curves)]
    tables.write(csv_file, [as_row(claim) for claim in claims])
    quantities = list(dict.fromkeys(curve.quantity for curve in curves))
    by_estimator = groupby(curves, key=lambda curve: (curve.experiment, curve.estimator))
    sections = [
        f"## {'Our statements' if ours else 'What the paper states'}\n",
        tables.markdown([as_row(claim) for claim in statements]),
        f"## Simulation against theory\n\n{LEGEND}\n",
        tables.markdown([_condensed(list(group), quantities) for _, group in by_estimator]),
    ]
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

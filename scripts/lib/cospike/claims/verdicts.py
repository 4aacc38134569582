"""A row of a claims table, and the ways to reach its verdict."""

from typing import NamedTuple


class Claim(NamedTuple):
    source: str
    claim: str
    paper: str  # what is expected; for our own results, what our theory says
    ours: str
    tolerance: str
    verdict: str  # reproduced, erratum or failed


def verdict(holds: bool) -> str:
    return "reproduced" if holds else "failed"


def near(source: str, claim: str, expected: float, ours: float, tolerance: float) -> Claim:
    holds = abs(ours - expected) <= tolerance
    return Claim(source, claim, rounded(expected), rounded(ours), f"{tolerance:.2g}", verdict(holds))


def above(source: str, claim: str, ours: float, bound: float = 0) -> Claim:
    """A qualitative claim, put as a quantity that must exceed a bound."""
    return Claim(source, claim, f"> {bound:g}", f"{ours:.3g}", "0", verdict(ours > bound))


def erratum(row: Claim, explained: bool) -> Claim:
    """A miss counts as the paper's error only if the check that explains it holds as well."""
    return row._replace(verdict="erratum") if row.verdict == "failed" and explained else row


def rounded(number: float) -> str:
    return f"{round(number, 4) + 0.0:g}"

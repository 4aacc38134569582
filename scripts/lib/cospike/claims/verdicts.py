"""What a claims script yields: rows of the claims table, and numbers for the manuscript."""

import math
import re
from typing import NamedTuple

from cospike.errors import InputError

KEY = re.compile(r"[A-Za-z0-9_./=,+:-]+")


class Claim(NamedTuple):
    source: str
    claim: str
    expected: str
    ours: str
    tolerance: str
    verdict: str  # reproduced, erratum or failed


class Named(NamedTuple):
    key: str
    value: float | str
    digits: int = 4


def verdict(holds: bool) -> str:
    return "reproduced" if holds else "failed"


def near(source: str, claim: str, expected: float, ours: float, tolerance: float) -> Claim:
    """Claim that a result lies close to what is expected.

    Parameters
    ----------
    source : str
        Where the claim is made, such as a figure or a section.
    claim : str
        The statement, in words.
    expected, ours, tolerance : float
        The claim holds if the first two differ by no more than the third.

    Returns
    -------
    Claim
        A row of the claims table.

    Examples
    --------
    >>> near("Fig. 1", "AMP's threshold", expected=1.07, ours=1.0711, tolerance=0.005).verdict
    'reproduced'
    """
    holds = abs(ours - expected) <= tolerance
    return Claim(source, claim, rounded(expected), rounded(ours), f"{tolerance:.2g}", verdict(holds))


def above(source: str, claim: str, ours: float, bound: float = 0) -> Claim:
    """Make a qualitative claim, as a quantity that must exceed a bound.

    Parameters
    ----------
    source : str
        Where the claim is made.
    claim : str
        The statement, in words.
    ours : float
        The quantity.
    bound : float, default 0
        What it must exceed.

    Returns
    -------
    Claim
        A row of the claims table.

    Examples
    --------
    >>> above("Fig. 1", "AMP leads PLS", ours=-0.1).verdict
    'failed'
    """
    return Claim(source, claim, f"> {bound:g}", f"{ours:.3g}", "0", verdict(ours > bound))


def erratum(row: Claim, explained: bool) -> Claim:
    """Count a miss as an error of the paper that is reproduced, which does not fail the run.

    Parameters
    ----------
    row : Claim
        The paper's statement.
    explained : bool
        Whether the check that explains the miss holds. If not, the claim stays failed.

    Returns
    -------
    Claim
        A row of the claims table.

    Examples
    --------
    >>> erratum(near("Fig. 5", "The threshold", 1.01, 1.0004, 0.005), explained=True).verdict
    'erratum'
    """
    return row._replace(verdict="erratum") if row.verdict == "failed" and explained else row


def named(key: str, value: float | str, digits: int = 4) -> Named:
    r"""Give the manuscript a number or a text, as ``\result{key}``.

    Parameters
    ----------
    key : str
        Of letters, digits and ``_ . / = , + : -``.
    value : float or str
        A text stays text, whatever it would mean to LaTeX.
    digits : int, default 4
        The significant digits of a number. An integer keeps all.

    Returns
    -------
    Named
        An entry of ``numbers.tex``.

    Examples
    --------
    >>> named("lead", 0.1234, digits=2).key
    'lead'
    """
    if not KEY.fullmatch(key):
        raise InputError(f"the key {key!r} may hold only letters, digits and _ . / = , + : -")
    if not isinstance(value, str) and not math.isfinite(value):
        raise InputError(f"the number {key!r} is {value}")
    return Named(key, value, digits)


def rounded(number: float) -> str:
    return f"{round(number, 4) + 0.0:g}"

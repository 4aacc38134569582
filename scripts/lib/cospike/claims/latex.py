"""`numbers.tex`, which gives a manuscript its results by their keys."""

import re
from collections.abc import Sequence
from numbers import Integral

from pylatexenc.latexencode import unicode_to_latex

from cospike.claims.verdicts import Named
from cospike.errors import InputError

PREAMBLE = r"""% cospike writes this file. \result{KEY} gives a result, and an unknown key is an error.
\providecommand{\result}[1]{\ifcsname cospike:\detokenize{#1}\endcsname\csname cospike:\detokenize{#1}\endcsname\else
  \PackageError{cospike}{There is no result `\detokenize{#1}'}{numbers.tex lists the keys.}\fi}
"""


def numbers_tex(results: Sequence[Named]) -> str:
    lines: dict[str, str] = {}
    for key, value, digits in results:
        if key in lines:
            raise InputError(f"two results have the key {key!r}")
        text = as_text(value) if isinstance(value, str) else as_number(value, digits)
        lines[key] = rf"\expandafter\def\csname cospike:\detokenize{{{key}}}\endcsname{{{text}}}" + "\n"
    return PREAMBLE + "".join(lines.values())


def as_text(text: str) -> str:
    """Nothing in it is a command. Only **this** is bold, as in Snakemake's report."""
    escaped = unicode_to_latex(" ".join(text.split()), unknown_char_policy="replace", unknown_char_warning=False)
    return re.sub(r"\*\*(.+?)\*\*", r"\\textbf{\1}", escaped.replace("|", r"\textbar{}"))


def as_number(value: float, digits: int) -> str:
    if isinstance(value, Integral):
        text = str(value)
    else:
        mantissa, _, exponent = f"{value + 0.0:#.{digits}g}".partition("e")
        text = mantissa.rstrip(".") + (rf"\times 10^{{{int(exponent)}}}" if exponent else "")
    return text if re.fullmatch(r"[\d.]+", text) else rf"\ensuremath{{{text}}}"

"""Exports of mass spectrometry programs, which are recognised only to be refused.

They mix several quantities, blanks and statistics with the samples, and only the user knows which are meant.
"""

from cospike.errors import InputError
from cospike.reading.header import LOOKAHEAD
from cospike.reading.sheet import Sheet
from cospike.reading.source import Source

WHAT_TO_SAVE = {
    "an MS-DIAL alignment table": "the column 'Alignment ID' and the samples' columns, without the rows above them",
    "a Progenesis QI export": "the column 'Compound' and the block 'Normalised abundance', without the two top rows",
    "an mzTab-M file": "the SMH row and the SML rows, with the column 'SML_ID' and the columns 'abundance_assay'",
    "a Metabolomics Workbench file": "the rows between MS_METABOLITE_DATA_START and its END, without the row 'Factors'",
}


def _program(source: Source) -> str | None:
    rows = [[cell.lower() for cell in cells[:LOOKAHEAD]] for _, cells in source.head]
    ms_dial, progenesis, mztab, workbench = WHAT_TO_SAVE
    if any(row[0] == "alignment id" and "average mz" in row and "ms/ms spectrum" in row for row in rows):
        return ms_dial
    if any(not row[0] and {"normalised abundance", "raw abundance"} & set(row) for row in rows[:2]):
        return progenesis
    if any(row[0].startswith("mtd") and "mztab-version" in " ".join(row[:2]) for row in rows):
        return mztab
    if any(row[0].startswith("#metabolomics workbench") for row in rows[:1]):
        return workbench
    return None


def recognises(source: Source) -> bool:
    return _program(source) is not None


def read(source: Source) -> list[Sheet]:
    program = _program(source)
    assert program
    raise InputError(
        f"{source} is {program}, which cospike does not read. Export a plain table of {WHAT_TO_SAVE[program]}"
    )

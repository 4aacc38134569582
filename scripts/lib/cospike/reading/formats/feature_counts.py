"""The table of featureCounts: an id, five columns that place the gene, any attributes, and the samples."""

from cospike.reading import declared
from cospike.reading.cells import Row
from cospike.reading.sheet import COLUMNS, Sheet
from cospike.reading.source import Source
from cospike.reading.table import read_table

GENE_COLUMNS = ["geneid", "chr", "start", "end", "strand", "length"]


def _header(source: Source) -> Row | None:
    return declared.find_header(source, lambda titles: titles[: len(GENE_COLUMNS)] == GENE_COLUMNS)


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source) -> list[Sheet]:
    header = _header(source)
    assert header
    declared.tell_annotation(source, header[1], range(1, len(GENE_COLUMNS)))
    blanks = [""] * (len(GENE_COLUMNS) - 1)  # they keep the other columns' numbers
    rows = (
        (line, [cells[0], *blanks, *cells[len(GENE_COLUMNS) :]]) for line, cells in source.rows() if line >= header[0]
    )
    sheet = read_table(source, rows)
    sheet.samples_axis = COLUMNS
    return [sheet]

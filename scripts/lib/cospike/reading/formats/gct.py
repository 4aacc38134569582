"""GCT 1.2 and 1.3: features x samples, under a line with the version and a line with the sizes.

The sizes are the rows and columns of values, and in 1.3 also the columns and rows of annotation before them.
"""

from itertools import islice

from cospike.errors import InputError
from cospike.reading import declared
from cospike.reading.sheet import COLUMNS, Sheet, listed
from cospike.reading.source import Source

SIZES = {"#1.2": 2, "#1.3": 4}
"""How many each version states."""


def recognises(source: Source) -> bool:
    return any(cells[0] in SIZES for _, cells in source.head[:-2])


def read(source: Source) -> list[Sheet]:
    top = next(k for k, (_, cells) in enumerate(source.head) if cells[0] in SIZES)
    (_, (version, *_)), (line, cells), header = source.head[top : top + 3]
    sizes = " ".join(cells).split()
    if len(sizes) != SIZES[version] or not all(map(str.isdecimal, sizes)):
        raise InputError(f"{source}, row {line}: GCT {version[1:]} states {SIZES[version]} sizes here, not {sizes}")
    features, samples, annotation_columns, annotation_rows = [*map(int, sizes), 1, 0][:4]

    annotation = list(islice((row for row in source.rows() if row[0] > header[0]), annotation_rows))
    titles, rows = declared.below(source, (annotation[-1][0] if annotation else header[0], header[1]))
    first = min(1 + annotation_columns, len(titles))
    declared.tell_annotation(source, titles, range(1, first))
    if annotation:
        source.note(f"left out as annotation: the rows {listed([cells[0] for _, cells in annotation])}")
    sheet = declared.parse(source, titles, rows, 0, range(first, len(titles)), COLUMNS)
    if sheet.values.shape != (features, samples):
        found = "{} x {}".format(*sheet.values.shape)
        raise InputError(f"{source}, row {line}: states {features} x {samples} values, but the file has {found}")
    return [sheet]

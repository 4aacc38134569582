"""PLINK's .raw: a row for each sample, with six columns about it before the genotypes. The ids are IID."""

from cospike.reading import declared
from cospike.reading.cells import Row
from cospike.reading.sheet import ROWS, Sheet
from cospike.reading.source import Source

LEADING = ["iid", "pat", "mat", "sex", "phenotype"]


def _header(source: Source) -> Row | None:
    return declared.find_header(source, lambda titles: titles[0].lstrip("#") == "fid" and titles[1:6] == LEADING)


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source) -> list[Sheet]:
    header = _header(source)
    assert header
    titles, rows = declared.below(source, header)
    name_column = 0 if titles[0] in source.options.id_column else 1
    declared.tell_annotation(source, titles, [i for i in range(6) if i != name_column])
    return [declared.parse(source, titles, rows, name_column, range(6, len(titles)), ROWS)]

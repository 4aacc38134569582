"""PLINK's .raw: a row for each sample, with six columns about it before the genotypes.

A sample is known by its IID, or as FID_IID if those are unique only within a family.
"""

from dataclasses import replace

from cospike.reading import declared
from cospike.reading.cells import Row, Rows
from cospike.reading.header import tidy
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
    joined: list[str] = []
    declared.tell_annotation(source, titles, [i for i in range(6) if i != name_column])
    sheet = declared.parse(source, titles, _noting_ids(rows, joined), name_column, range(6, len(titles)), ROWS)
    (ids,) = sheet.names[ROWS]
    if name_column and len(set(ids.labels)) < len(set(joined)):
        source.note(f"its IIDs repeat between families, so the samples are called FID_IID, such as {joined[0]!r}")
        sheet.names[ROWS][0] = replace(ids, labels=joined, title="FID_IID")
    return [sheet]


def _noting_ids(rows: Rows, joined: list[str]) -> Rows:
    for line, cells in rows:
        joined.append("_".join(map(tidy, cells[:2])))
        yield line, cells

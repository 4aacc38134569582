"""Olink's wide NPX export.

Rows called Panel, Assay, Uniprot ID and OlinkID head the assays. A row for each sample follows, and then rows about the
assays, such as their limits of detection. The columns without an OlinkID hold plates and quality checks.
"""

import re

from cospike.reading import declared
from cospike.reading.cells import Row, Rows
from cospike.reading.formats import _olink
from cospike.reading.header import tidy
from cospike.reading.sheet import ROWS, Sheet, listed
from cospike.reading.source import Source

FOOTER = re.compile(
    r"((max|plate)[_ ]?)?lod|missing data freq\.?|normali[sz]ation|[lu]loq|assay warning|lowest quantifiable level",
    re.I,
)


def _row_called(source: Source, name: str) -> Row | None:
    return declared.find_header(source, lambda titles: titles[0].replace(" ", "") == name)


def recognises(source: Source) -> bool:
    return bool(_row_called(source, "olinkid") and _row_called(source, "assay"))


def read(source: Source) -> list[Sheet]:
    ids, assays = _row_called(source, "olinkid"), _row_called(source, "assay")
    assert ids and assays
    titles = list(assays[1])
    columns = [
        i
        for i, (one, assay) in enumerate(zip(ids[1], titles))
        if i and one and not _olink.CONTROL_ASSAY.fullmatch(assay)
    ]
    for i, name in zip(columns, _olink.assay_names([titles[i] for i in columns], [ids[1][i] for i in columns])):
        titles[i] = name
    source.note(f"is from Olink; its {len(columns)} assays were read")
    rows = _study_samples(source, (row for row in source.rows() if row[0] > max(ids[0], assays[0])))
    return [declared.parse(source, ["SampleID", *titles[1:]], rows, 0, columns, ROWS)]


def _study_samples(source: Source, rows: Rows) -> Rows:
    left_out = []
    for line, cells in rows:
        name = tidy(cells[0])
        if (FOOTER.fullmatch(name) or _olink.CONTROL_SAMPLE.fullmatch(name)) and name not in source.options.keep:
            left_out.append(name)
        else:
            yield line, ["" if cell.strip().lower() == "no data" else cell for cell in cells]
    if left_out:
        source.note(f"left out the controls and limits {listed(list(dict.fromkeys(left_out)))}; see --keep")

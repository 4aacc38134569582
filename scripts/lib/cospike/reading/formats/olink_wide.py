"""Olink's wide NPX export.

Rows called Panel, Assay, Uniprot ID and OlinkID head the assays. A row for each sample follows, and then rows about the
assays, such as their limits of detection. The columns without an OlinkID hold plates and quality checks.
"""

import re

from cospike.reading import declared
from cospike.reading.cells import Row, Rows
from cospike.reading.formats import _olink
from cospike.reading.header import tidy
from cospike.reading.sheet import ROWS, Sheet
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
    for line, (first, *_) in source.head:
        if line < assays[0] and first.lower().endswith(" data") and "npx" not in first.lower():
            raise _olink.not_npx(source, f"its row {line} says {first!r}, and not 'NPX data'")
    titles, screen = assays[1], _olink.Screen(source)
    rows = [row for row in source.rows() if row[0] > max(ids[0], assays[0])]
    flags = next((cells for _, cells in rows if tidy(cells[0]).lower() == "assay warning"), [])
    warned = {i for i, flag in enumerate(flags) if i and "warn" in flag.lower()}
    columns = [
        i
        for i, (one, assay) in enumerate(zip(ids[1], titles))
        if i
        and one
        and not _olink.CONTROL_ASSAY.fullmatch(assay)
        and not screen.drops(assay, "warned assay", i in warned)
    ]
    source.note(f"is from Olink; its {len(columns)} assays were read")
    only_ids = ["SampleID", *(one if i in columns else "" for i, one in enumerate(ids[1]) if i)]
    sheet = declared.parse(source, only_ids, _study_samples(rows, titles, screen), 0, columns, ROWS)
    screen.tell()
    return [_olink.with_assay_names(sheet, [titles[i] for i in columns], [ids[1][i] for i in columns])]


def _study_samples(rows: list[Row], titles: list[str], screen: _olink.Screen) -> Rows:
    flags = [i for i, title in enumerate(titles) if title.lower().replace("_", " ") == "qc warning"]
    for line, cells in rows:
        name = tidy(cells[0])
        is_control = FOOTER.fullmatch(name) or _olink.CONTROL_SAMPLE.fullmatch(name)
        flag = " ".join(cells[i] for i in flags if i < len(cells))
        if not (screen.drops(name, "control", is_control) or screen.drops_by_flag(name, flag)):
            yield line, ["" if cell.strip().lower() == "no data" else cell for cell in cells]

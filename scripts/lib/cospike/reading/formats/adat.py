"""SomaScan's ADAT, as github.com/SomaLogic/SomaLogic-Data describes it.

Below the line ^TABLE_BEGIN, indented rows describe the reagents, and SeqId names them. Then comes a row with the titles
of the samples' own columns, and a row for each sample, whose fluorescence stands under the reagents.
"""

from dataclasses import replace

from cospike.errors import InputError
from cospike.reading import declared
from cospike.reading.cells import Row, Rows
from cospike.reading.header import tidy
from cospike.reading.sheet import ROWS, Sheet
from cospike.reading.source import Source

CONTROL_SAMPLES = ("qc", "calibrator", "buffer", "blank")
CONTROL_REAGENTS = ("hybridization control", "non-biotin", "non-cleavable", "non-human", "spuriomer")
LARGEST_LOG_RFU = 25


def recognises(source: Source) -> bool:
    return any(cells[0].startswith("^HEADER") for _, cells in source.head[:3])


def read(source: Source) -> list[Sheet]:
    rows = replace(source, options=replace(source.options, separator="\t"), tell=lambda _: None).rows()
    reagents, first, titles = _table_head(source, rows)
    id_title = next((title for title in (*source.options.id_column, "SampleId") if title in titles), None)
    if "SeqId" not in reagents or not id_title:
        raise InputError(f"{source} is an ADAT file, but lacks the row SeqId or the column SampleId; see --id-column")

    types = reagents.get("Type", [])
    controls = {first + k for k, kind in enumerate(types) if kind.lower().startswith(CONTROL_REAGENTS)}
    type_column = titles.index("SampleType") if "SampleType" in titles else None
    titles = (titles + [""] * first)[:first] + reagents["SeqId"]
    columns = [i for i in range(first, len(titles)) if i not in controls]
    samples = _clinical_samples(source, rows, type_column, titles.index(id_title))
    sheet = declared.parse(source, titles, samples, titles.index(id_title), columns, ROWS)
    sheet.kind = "intensities" if (sheet.values > LARGEST_LOG_RFU).any() else "continuous"
    source.note(f"is from SomaScan, and was read as the kind {sheet.kind}, without {len(controls)} control reagents")
    return [sheet]


def _table_head(source: Source, rows: Rows) -> tuple[dict[str, list[str]], int, list[str]]:
    """What is known of the reagents, by field; the first column of values; and the titles of the columns before it."""
    is_in_table = False
    reagents: dict[str, list[str]] = {}
    first = 0
    for _, row in rows:
        cells = list(map(tidy, row))
        if not is_in_table:
            is_in_table = cells[0] == "^TABLE_BEGIN"
        elif cells[0]:
            return reagents, first, cells[: first - 1]
        else:
            first = next(i for i, cell in enumerate(cells) if cell) + 1
            reagents[cells[first - 1]] = cells[first:]
    raise InputError(f"{source} is an ADAT file without a table")


def _clinical_samples(source: Source, rows: Rows, type_column: int | None, id_column: int) -> Rows:
    def is_control(row: Row) -> bool:
        cells = list(map(tidy, row[1][: max(type_column or 0, id_column) + 1]))
        if type_column is None or len(cells) <= max(type_column, id_column):
            return False
        return cells[type_column].lower() in CONTROL_SAMPLES and cells[id_column] not in source.options.keep

    controls = 0
    for row in rows:
        if is_control(row):
            controls += 1
        else:
            yield row
    if controls:
        source.note(f"left out {controls} calibrators, buffers and other controls")

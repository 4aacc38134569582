"""SomaScan's ADAT, as github.com/SomaLogic/SomaLogic-Data describes it.

Below the line ^TABLE_BEGIN, indented rows describe the reagents, and SeqId names them. Then comes a row with the titles
of the samples' own columns, and a row for each sample, whose fluorescence stands under the reagents.

As in preProcessAdat of the maker's SomaDataIO, only human proteins and study samples that passed their check are read.
"""

from dataclasses import replace

from cospike.errors import InputError
from cospike.reading import declared
from cospike.reading.cells import Rows
from cospike.reading.header import tidy
from cospike.reading.sheet import ROWS, Sheet, listed
from cospike.reading.source import Source

CONTROL_SAMPLES = ("qc", "calibrator", "buffer", "blank")
WANTED_REAGENTS = {"Type": "protein", "Organism": "human"}
LARGEST_LOG_RFU = 25


def recognises(source: Source) -> bool:
    return any(cells[0].startswith("^HEADER") for _, cells in source.head[:3])


def read(source: Source) -> list[Sheet]:
    rows = replace(source, options=replace(source.options, separator="\t"), tell=lambda _: None).rows()
    reagents, first, titles = _table_head(source, rows)
    id_title = next((title for title in (*source.options.id_column, "SampleId") if title in titles), None)
    if "SeqId" not in reagents or not id_title:
        raise InputError(f"{source} is an ADAT file, but lacks the row SeqId or the column SampleId; see --id-column")

    seq_ids = reagents["SeqId"]
    unwanted = {
        k
        for field, wanted in WANTED_REAGENTS.items()
        for k, value in enumerate(reagents.get(field, [])[: len(seq_ids)])
        if seq_ids[k] and value.lower() != wanted and seq_ids[k] not in source.options.keep
    }
    if unwanted:
        others = listed([seq_ids[k] for k in sorted(unwanted)], 3)
        source.note(f"left out {len(unwanted)} reagents that are no human proteins: {others}; see --keep")
    samples = _study_samples(source, rows, titles, id_title)
    columns = [first + k for k in range(len(seq_ids)) if k not in unwanted]
    sheet = declared.parse(
        source, (titles + [""] * first)[:first] + seq_ids, samples, titles.index(id_title), columns, ROWS
    )
    sheet.kind = "intensities" if (sheet.values > LARGEST_LOG_RFU).any() else "continuous"
    source.note(f"is from SomaScan, and was read as the kind {sheet.kind}")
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


def _study_samples(source: Source, rows: Rows, titles: list[str], id_title: str) -> Rows:
    controls, flagged = 0, []
    for line, cells in rows:
        row = dict(zip(titles, map(tidy, cells)))
        is_kept = row.get(id_title) in source.options.keep
        if row.get("SampleType", "").lower() in CONTROL_SAMPLES and not is_kept:
            controls += 1
        elif row.get("RowCheck", "").upper() == "FLAG" and not is_kept:
            flagged.append(row.get(id_title, ""))
        else:
            yield line, cells
    if controls:
        source.note(f"left out {controls} calibrators, buffers and other controls")
    if flagged:
        source.note(f"left out the samples {listed(flagged, 12)}, which RowCheck flags; see --keep")

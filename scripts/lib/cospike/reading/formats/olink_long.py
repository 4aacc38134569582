"""Olink's long NPX export, as text or Parquet: a row for each sample and assay.

Newer exports say in SampleType and AssayType which of them are controls. In older ones only the names tell.
"""

from collections import defaultdict

from cospike.reading import declared
from cospike.reading.cells import Row, Rows
from cospike.reading.formats import _long, _olink
from cospike.reading.header import tidy
from cospike.reading.sheet import Sheet
from cospike.reading.source import Source

NEEDED = {"sampleid", "olinkid"}


def _squeezed(title: str) -> str:
    return title.lower().replace("_", "").replace(" ", "")


def _header(source: Source) -> Row | None:
    return declared.find_header(source, lambda titles: set(map(_squeezed, titles)) >= NEEDED)


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source) -> list[Sheet]:
    header = _header(source)
    assert header
    titles, rows = declared.below(source, header)
    places = {_squeezed(title): i for i, title in enumerate(titles)}
    if "npx" not in places:
        raise _olink.not_npx(source, "has no column NPX")
    keys = {"sample": places["sampleid"], "feature": places["olinkid"], "assay": places.get("assay", places["olinkid"])}
    source.note("is from Olink; its column NPX was read")
    table = _long.read_values(source, titles, _screened(source, rows, places), keys, places["npx"])
    assays = table.drop_duplicates("feature")
    sheet = _long.as_wide_sheet(source, source.name, table)
    return [_olink.with_assay_names(sheet, assays["assay"].tolist(), assays["feature"].tolist())]


def _screened(source: Source, rows: Rows, places: dict[str, int]) -> Rows:
    screen = _olink.Screen(source)
    for line, cells in rows:
        row = defaultdict(str, {title: tidy(cells[i]) for title, i in places.items() if i < len(cells)})
        sample, assay, kind = row["sampleid"], row["assay"] or row["olinkid"], row["sampletype"].lower()
        is_control = ("control" in kind or kind == "calibrator") if kind else _olink.CONTROL_SAMPLE.fullmatch(sample)
        if not (
            screen.drops(sample, "control", is_control)
            or screen.drops(
                assay, "control", "ctrl" in row["assaytype"].lower() or _olink.CONTROL_ASSAY.fullmatch(assay)
            )
            or screen.drops_by_flag(sample, row["sampleqc"] or row["qcwarning"])
            or screen.drops(assay, "warned assay", "warn" in (row["assayqc"] or row["assaywarning"]).lower())
        ):
            yield line, cells
    screen.tell()

"""Olink's long NPX export, as text or Parquet: a row for each sample and assay.

Newer exports say in SampleType and AssayType which of them are controls. In older ones only the names tell.
"""

from cospike.reading import declared
from cospike.reading.cells import Row, Rows
from cospike.reading.formats import _long, _olink
from cospike.reading.header import tidy
from cospike.reading.sheet import Sheet, listed
from cospike.reading.source import Source

NEEDED = {"sampleid", "olinkid", "npx"}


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
    keys = {"sample": places["sampleid"], "feature": places["olinkid"], "assay": places.get("assay", places["olinkid"])}
    source.note("is from Olink; its column NPX was read")
    table = _long.read_values(source, titles, _without_controls(source, rows, places), keys, places["npx"])
    assays = table.drop_duplicates("feature")
    names = dict(zip(assays["feature"], _olink.assay_names(assays["assay"].tolist(), assays["feature"].tolist())))
    return [_long.as_wide_sheet(source, source.name, table.assign(feature=table["feature"].map(names)))]


def _without_controls(source: Source, rows: Rows, places: dict[str, int]) -> Rows:
    left_out: dict[str, None] = {}
    for line, cells in rows:
        row = {title: tidy(cells[i]) for title, i in places.items() if i < len(cells)}
        sample, assay = row.get("sampleid", ""), row.get("assay", "")
        if kind := row.get("sampletype"):
            is_control_sample = "control" in kind.lower() or kind.lower() == "calibrator"
        else:
            is_control_sample = bool(_olink.CONTROL_SAMPLE.fullmatch(sample))
        is_control_assay = "ctrl" in row.get("assaytype", "").lower() or _olink.CONTROL_ASSAY.fullmatch(assay)
        if is_control_sample and sample not in source.options.keep:
            left_out[sample] = None
        elif is_control_assay and assay not in source.options.keep:
            left_out[assay] = None
        else:
            yield line, cells
    if left_out:
        source.note(f"left out the controls {listed(list(left_out))}; see --keep")

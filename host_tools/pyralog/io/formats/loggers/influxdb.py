"""InfluxDB's CSV: that of Flux, annotated or not and pivoted or not, and that of InfluxQL."""

import re
from dataclasses import replace

import polars as pl

from pyralog.io.quantities.units import find_unit
from pyralog.io.quantities.vocabulary import meaning_of
from pyralog.io.series.keys import spread
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import LINE, SURPLUS, Column, Sheet
from pyralog.io.text.tables import grid_of_text, text_of

NAME = "InfluxDB"
_BOOKKEEPING = ("", "result", "table", "_start", "_stop")
_HEADER = rb"(?m)^,result,table,.*$"


def from_text(text: bytes, source: str) -> Sheet | None:
    """Tables with different columns follow each other, each under its own header."""
    if not re.search(_HEADER, text[:4096]):
        return None
    parts = []
    starts = [header.start() for header in re.finditer(_HEADER, text)]
    line = text.count(b"\n", 0, starts[0])
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        sheet = grid_of_text(
            re.sub(rb"(?m)^#.*$", b"", text[start:end]), source, lambda name: True, series=True
        ).under(0)
        named = {str(index): name for index, name in enumerate(sheet.names) if name not in _BOOKKEEPING}
        parts.append(
            sheet.cells.select(
                *(pl.col(i).alias(f" {n}") for i, n in named.items()), pl.col(LINE) + line, SURPLUS
            )
        )
        line += text.count(b"\n", start, end)
    table = pl.concat(parts, how="diagonal")
    names = [name for name in table.columns if name not in (LINE, SURPLUS)]
    cells = table.rename({name: str(index) for index, name in enumerate(names)})
    return _by_series(Sheet(source, [name[1:] for name in names], cells, separator=","), "_time")


def from_grid(grid: Grid) -> Sheet | None:
    """One table: of Flux once it was saved again, or of InfluxQL, which starts with name, tags and time."""
    header = grid.find("_time", "_value")
    header = grid.find("_time", "table") if header is None else header
    if header is not None:
        sheet = grid.under(header)
        cells = sheet.cells.select(pl.col("0").fill_null(""), time=pl.col(str(sheet.names.index("_time"))))
        return _by_series(
            sheet.keeping(~cells["0"].str.starts_with("#") & (cells["time"] != "_time")), "_time"
        )
    first = grid.rows[0] if grid.rows else []
    stamped = len(grid.rows) > 1 and any(re.fullmatch(r"\d{19}", cell) for cell in grid.rows[1][1:3])
    if first[:3] == ["name", "tags", "time"] or (first[:2] == ["name", "time"] and stamped):
        sheet = grid.under(0)
        sheet = sheet.keeping((sheet.column(0) != "name").fill_null(False))
        return _by_series(replace(sheet, names=["_measurement", *sheet.names[1:]]), "time")
    return None


def _by_series(sheet: Sheet, time: str) -> Sheet:
    """Tags name the station and fields its columns. Only the tags that differ go into a name."""
    place = {name: index for index, name in enumerate(sheet.names)}
    sheet = sheet.keeping(text_of(sheet, place[time]).is_not_null())
    own = {time, "_value", "_field", "_measurement", *_BOOKKEEPING}
    tags = [i for name, i in place.items() if name not in own and ("_value" in place or _is_tag(sheet, i))]
    unused = [*tags, *(index for name, index in place.items() if name in own - {time, "_value"})]
    sheet = replace(sheet, columns=dict.fromkeys(unused, Column(unused=True)), timing={"stamp": place[time]})
    cells = {name: text_of(sheet, place[name]) for name in ("_field", "_measurement") if name in place}
    measurement, field = cells.get("_measurement"), cells.get("_field")
    values = [text_of(sheet, index) for index in tags]
    differing = [value for value in values if value.n_unique() > 1]
    # Home Assistant names the measurement after the unit, and the field "value".
    entity = text_of(sheet, place["entity_id"]) if "entity_id" in place else None
    if entity is not None and "_value" in place:
        kept = pl.repeat(True, len(entity), eager=True) if field is None else field == "value"
        units = None if measurement is None else measurement.filter(kept)
        return spread(sheet.keeping(kept), entity.filter(kept), place["_value"], units, as_stations=True)
    nameless = field is None or all(meaning_of(name).nameless for name in field.drop_nulls().unique())
    if measurement is not None and nameless and "_value" in place:
        field = measurement
    elif measurement is not None and _shares_fields(measurement, field):
        differing.append(measurement)
    parts = differing or [value for value in values if value.count()][:1]
    if parts:
        joined = pl.select(pl.concat_str(parts, separator=" ", ignore_nulls=True).replace("", "untagged"))
        sheet = replace(sheet.adding("tags", joined.to_series()), station=len(sheet.names))
    if field is None or "_value" not in place:
        return replace(sheet, logger=True)
    in_units = measurement is not None and all(map(find_unit, measurement.drop_nulls().unique()))
    return spread(sheet, field, place["_value"], measurement if in_units else None, as_stations=None)


def _is_tag(sheet: Sheet, index: int) -> bool:
    cells = text_of(sheet, index).drop_nulls()
    return (len(cells) > 0 and cells.cast(pl.Float64, strict=False).count() == 0) or bool(
        re.search(r"(?i)(^|_)id$|^(host|sensor|station|device)$", sheet.names[index])
    )


def _shares_fields(measurement: pl.Series, field: pl.Series | None) -> bool:
    """Whether two measurements have the same field, and so are two sensors."""
    measurement = measurement.str.normalize("NFKC").str.to_lowercase().str.strip_chars_end(".")
    if field is None:
        return measurement.n_unique() > 1
    pairs = pl.DataFrame({"measurement": measurement, "field": field}).unique()
    return pairs["field"].is_duplicated().any()

"""BSRN's station-to-archive files (GCOS-174): a month of minutes in numbered logical records, in UTC."""

import datetime as dt
import re
from dataclasses import replace

import polars as pl

from pyralog.errors import InputError
from pyralog.io.formats.stating import described, site_of
from pyralog.io.text.sheet import LINE, SURPLUS, Sheet

NAME = "BSRN"
_STATISTICS = ("", "_std", "_min", "_max")
# Record 0100 has two lines for each minute.
_FIRST = ["day", "minute", *(name + each for name in ("ghi", "dni") for each in _STATISTICS)]
_SECOND = [
    *(name + each for name in ("dhi", "lwd") for each in _STATISTICS),
    "temp_air",
    "rh",
    "pressure (hPa)",
]
_MEANINGS = {
    **{name: f"{name} W/m²" for name in ("ghi", "dni", "dhi")},
    "temp_air": "temp_air °C",
    "rh": "relative_humidity %",
}


def from_text(text: bytes, source: str) -> Sheet | None:
    """The basic measurements. A stamp starts its minute, and the station is named by its number."""
    head = re.match(rb"\s{0,9}\*[UC]0001\s*\n *(\d+) +(\d+) +(\d{4})", text)
    if not head:
        return None
    station, month, year = map(int, head.groups())
    lines = pl.DataFrame({"text": text.decode().split("\n")}).with_row_index(LINE, 1)
    lines = lines.with_columns(record=pl.col("text").str.extract(r"^\*[UC](\d{4})").forward_fill())
    lines = lines.filter(~pl.col("text").str.starts_with("*"))
    basic = lines.filter(record="0100").select(LINE, fields=pl.col("text").str.extract_all(r"-?[\d.]+"))
    if basic.is_empty():
        raise InputError(f"{source} has no record 0100, which holds the irradiance; download it again")
    fields, then = pl.col("fields"), pl.col("then")
    # Only a first line has two whole numbers, and then a value and its decimal deviation.
    starts = fields.list.get(3, null_on_oob=True).str.contains(".", literal=True) & (fields.list.len() < 11)
    pairs = basic.with_columns(then=pl.when(~starts.shift(-1)).then(fields.shift(-1))).filter(starts)
    cells = [fields.list.get(place, null_on_oob=True) for place in range(len(_FIRST))]
    cells += [then.list.get(place, null_on_oob=True) for place in range(len(_SECOND))]
    day, minute = (cell.cast(pl.Int64, strict=False) for cell in cells[:2])
    cells[0] = dt.datetime(year, month, 1) + pl.duration(days=day - 1, minutes=minute)
    torn = (fields.list.len() < len(_FIRST)) | (then.list.len().fill_null(0) < len(_SECOND))
    table = pairs.select(
        *(cell.alias(str(place)) for place, cell in enumerate(cells)),
        LINE,
        (-torn.cast(pl.Int8)).alias(SURPLUS),
    )
    sheet = described(Sheet(source, _FIRST + _SECOND, table, separator=","), _MEANINGS, unused="^minute$")
    for line in lines.filter(record="0004")["text"].slice(5, 1):
        # Latitude counts from the South Pole, and longitude from 180° west.
        north, east, altitude = map(float, line.split()[:3])
        sheet = replace(sheet, site=site_of(source, round(north - 90, 6), round(east - 180, 6), altitude))
    columns = {place: replace(column, missing=(-999, -99.9)) for place, column in sheet.columns.items()}
    sheet = replace(sheet, columns=columns, station=str(station))
    return replace(sheet, timing={"stamp": 0}, zone=dt.timedelta(0), label="start")

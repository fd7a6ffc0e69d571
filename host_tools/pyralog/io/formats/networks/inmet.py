"""INMET's automatic stations: the yearly files before and since 2019, BDMEP's and the portal's."""

import datetime as dt
import re
from dataclasses import replace

import polars as pl

from pyralog.io.formats.stating import clock_of, described, place_of, site_of, stated_in, text
from pyralog.io.quantities.vocabulary import words_of
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import Sheet

NAME = "INMET"
_TIMES = (
    ("Data", "Hora UTC"),
    ("DATA (YYYY-MM-DD)", "HORA (UTC)"),
    ("Data Medicao", "Hora Medicao"),
    ("Data", "Hora (UTC)"),
)
# By how a name starts, as some years have lost their accents.
_MEANINGS = {
    r"radia": "ghi kJ/m²/h",
    r"temperatura do ar|temp ins": "temp_air °C",
    r"temperatura do ponto|pto orvalho ins": "temp_dew °C",
    r"umidade relativa do ar|umi ins": "relative_humidity %",
    r"vento velocidade|vel vento": "wind_speed m/s",
}


def from_grid(grid: Grid) -> Sheet | None:
    """Stamps are UTC and end their hour. The station is named by its code."""
    header = next((found for names in _TIMES if (found := grid.find(*names)) is not None), None)
    if header is None:
        return None
    words = {name: words_of(name) for name in grid.rows[header]}
    meanings = {
        name: meant for start, meant in _MEANINGS.items() for name in words if re.match(start, words[name])
    }
    lines = grid.lines(header)
    code = stated_in(lines, r"^C.DIGO[^:]*:\W*(\w+)")
    if not code and not any(
        re.match("temp ins|radiacao kj|temperatura do ar", each) for each in words.values()
    ):
        return None
    units = {name: meant.partition(" ")[2] for name, meant in meanings.items()}
    sheet = described(grid.under(header), meanings, units=units, missing=[-9999])
    date, clock = (place_of(sheet, *names) for names in zip(*_TIMES, strict=True))
    digits = text(clock).str.replace(r"^(\d\d?):(\d\d)(:00)?", "$1$2").str.replace(r"\s?UTC$", "")
    sheet = sheet.replacing(clock, clock_of(digits.cast(pl.Int64, strict=False)).fill_null(text(clock)))
    place = [stated_in(lines, rf"^{name}\W*?(-?[\d.,]*\d)") for name in ("LATITUDE", "LONGITUDE", "ALTITUDE")]
    site = site_of(grid.source, place[0], place[1], place[2]) if place[0] and place[1] else None
    sheet = replace(
        sheet, timing={"date": date, "clock": clock}, date_order="dmy", zone=dt.timedelta(0), label="end"
    )
    return replace(sheet, station=code, site=site)

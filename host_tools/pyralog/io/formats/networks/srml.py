"""Archival files of the University of Oregon's SRML: numbered elements, each followed by its flag."""

import re
from dataclasses import replace

import polars as pl

from pyralog.io.formats.stating import clock_of, described, number, whole, without_flagged
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import Sheet

NAME = "SRML"
# By an element's first three digits. The fourth counts the instruments.
_ELEMENTS = {
    "100": "ghi W/m²",
    "201": "dni W/m²",
    "300": "dhi W/m²",
    "921": "wind_speed m/s",
    "930": "temp_air °C",
    "931": "temp_dew °C",
    "933": "relative_humidity %",
}
_BAD = 99
_GROUPS = r"[.,\s](?=\d{3}$)"


def from_grid(grid: Grid) -> Sheet | None:
    """Stamps end their interval, in local standard time; the file does not say in which zone."""
    heads = (" ".join(map(_as_digits, filter(None, row[:400]))) for row in grid.rows[:5])
    header = next(
        (n for n, head in enumerate(heads) if re.fullmatch(r"\d{5} (19|20)\d\d( \d{4} 0)+", head)), None
    )
    if header is None:
        return None
    sheet = grid.under(header)
    station, year, *pairs = map(_as_digits, sheet.names)
    elements = [name for name in pairs[::2] if name]
    for index in range(2, 2 + 2 * len(elements), 2):
        sheet = without_flagged(sheet, index, whole(index + 1) == _BAD)
    names = ["day", "time", *(name for element in elements for name in (element, f"{element} flag"))]
    sheet = replace(
        sheet.replacing(1, clock_of(whole(1))), names=names + [""] * (len(pairs) + 2 - len(names))
    )
    meanings = {name: _ELEMENTS[name[:3]] for name in sorted(elements) if name[:3] in _ELEMENTS}
    sheet = sheet.adding("year", pl.when(whole(0).is_not_null()).then(int(year)))
    sheet = described(sheet, meanings, unused="flag$", missing=[-999])
    return replace(
        sheet, timing={"year": len(sheet.names) - 1, "doy": 0, "clock": 1}, label="end", station=station
    )


def _as_digits(cell: str) -> str:
    """A number of the header, however a spreadsheet has formatted it."""
    try:
        return f"{number(re.sub(_GROUPS, '', cell)):.0f}"
    except ValueError:
        return cell

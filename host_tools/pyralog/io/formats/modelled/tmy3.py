"""NREL's TMY3 (Wilcox and Marion 2008): a line on the station, then hours that end at their stamp."""

import re
from dataclasses import replace

from pyralog.io.formats.stating import described, hours, place_of, site_of
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import Sheet

NAME = "TMY3"
TIME = ("Date (MM/DD/YYYY)", "Time (HH:MM)")
_MEANINGS = {
    "GHI": "ghi W/m²",
    "DNI": "dni W/m²",
    "DHI": "dhi W/m²",
    "TotCld": "cloud_cover tenths",
    "Dry-bulb": "temp_air °C",
    "Dew-point": "temp_dew °C",
    "RHum": "relative_humidity %",
    "Wspd": "wind_speed m/s",
}


def from_grid(grid: Grid) -> Sheet | None:
    """A typical year. Its months keep the years that they were taken from."""
    header = grid.find(*TIME)
    line = station_line(grid, header)
    return at_station(table_under(grid, header), line) if header and line and not is_extended(line) else None


def station_line(grid: Grid, header: int | None) -> list[str] | None:
    """The row above the header with number, name, state, zone, latitude, longitude and altitude."""
    rows = grid.rows[: header or 0]
    return next(
        (row for row in rows if len(row) >= 7 and all(re.match(r"[+-]?\d", c) for c in row[3:6])), None
    )


def is_extended(line: list[str]) -> bool:
    """Whether a station's line goes on with SolarAnywhere's details."""
    return "Data Version" in " ".join(line)


def table_under(grid: Grid, header: int) -> Sheet:
    """The hours, without the columns that give each value's source and uncertainty."""
    sheet = described(grid.under(header), _MEANINGS, unused=r"(?i)[ _](source|uncert)", missing=[-9900])
    return replace(sheet, timing={"date": place_of(sheet, TIME[0]), "clock": place_of(sheet, TIME[1])})


def at_station(sheet: Sheet, line: list[str]) -> Sheet:
    """The sheet with the zone and the position of the station's line."""
    site = site_of(sheet.source, *line[4:7])
    return replace(sheet, zone=hours(line[3]), site=site, label="end", date_order="mdy")

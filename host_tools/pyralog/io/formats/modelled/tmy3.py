"""NREL's TMY3 (Wilcox and Marion 2008): a line on the station, then hours that end at their stamp."""

from dataclasses import replace

from pyralog.io.formats.stating import described, hours, site_of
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
    if not header or not is_station_line(grid.rows[header - 1]) or "Data Version" in grid.lines(header)[-1]:
        return None
    return at_station(table_under(grid, header), grid.rows[header - 1])


def is_station_line(row: list[str]) -> bool:
    """Whether a row is number, name, state, zone, latitude, longitude and altitude."""
    return len(row) >= 7 and all(cell.lstrip("-+")[:1].isdigit() for cell in row[3:6])


def table_under(grid: Grid, header: int) -> Sheet:
    """The hours, without the columns that give each value's source and uncertainty."""
    sheet = described(grid.under(header), _MEANINGS, unused=r" (source|uncert)", missing=[-9900])
    return replace(sheet, timing={"date": 0, "clock": 1})


def at_station(sheet: Sheet, line: list[str]) -> Sheet:
    """The sheet with the zone and the position of the station's line."""
    site = site_of(sheet.source, *line[4:7])
    return replace(sheet, zone=hours(line[3]), site=site, label="end", date_order="mdy")

"""KNMI's hourly and daily station data: a legend, perhaps a list of stations, and a table in UTC."""

import datetime as dt
import re
from dataclasses import replace

from pyralog.io.formats.stating import described, has, place_of, site_of, whole, without_flagged
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import Sheet

NAME = "KNMI"
_MEANINGS = {
    "Q": "ghi",
    **dict.fromkeys(("T", "TG"), "temp_air 0.1 °C"),
    "TD": "temp_dew 0.1 °C",
    **dict.fromkeys(("U", "UG"), "relative_humidity %"),
    **dict.fromkeys(("FH", "FG", "FF"), "wind_speed 0.1 m/s"),
    **dict.fromkeys(("N", "NG"), "cloud_cover oktas"),
}
_SKY_HIDDEN = 9


def from_grid(grid: Grid) -> Sheet | None:
    """Hour 1 is the one that ends at 01:00. Stations are named by their numbers."""
    header = grid.find("STN", "YYYYMMDD")
    if header is None:
        return None
    sheet = grid.under(header)
    timing = {"date": place_of(sheet, "YYYYMMDD")}
    if has(sheet, "HH") or has(sheet, "H"):
        timing["hour"] = place_of(sheet, "HH", "H")
    units = {
        "Q": f"J/cm²/{'h' if 'hour' in timing else 'day'}",
        "RH": "0.1 mm",
        "P": "0.1 hPa",
        "PG": "0.1 hPa",
    }
    units |= dict.fromkeys(("T10N", "TN", "TX"), "0.1 °C") | dict.fromkeys(
        ("FX", "FXX", "FHX", "FHN"), "0.1 m/s"
    )
    for name in ("N", "NG"):
        if has(sheet, name):
            sheet = without_flagged(sheet, place_of(sheet, name), whole(place_of(sheet, name)) == _SKY_HIDDEN)
    listed = (
        re.match(r"[# ]*(\d+):? +(-?\d+\.\d+) +(-?\d+\.\d+) *(-?\d+\.\d+)?", n) for n in grid.lines(header)
    )
    places = {row[1]: site_of(grid.source, row[3], row[2], row[4]) for row in listed if row}
    return replace(
        described(sheet, _MEANINGS, units=units),
        timing=timing,
        zone=dt.timedelta(0),
        label="end" if "hour" in timing else "start",
        station=place_of(sheet, "STN"),
        sites={name: site for name, site in places.items() if site},
    )

"""EnergyPlus weather files: eight lines of head, then records in a fixed order, in local standard time."""

import datetime as dt
import re
from dataclasses import replace

import polars as pl

from pyralog.io import limits
from pyralog.io.formats.modelled.pvgis import at_offset
from pyralog.io.formats.stating import described, grid_of_member, hours, number, site_of, stated_in, whole
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import Sheet
from pyralog.io.text.unpacking import members_of

NAME = "EPW"
# Each field of the EnergyPlus data dictionary, with its code for no value.
_FIELDS = {
    "year": None, "month": None, "day": None, "hour": None, "minute": None, "sources": None,
    "dry bulb (°C)": 99.9, "dew point (°C)": 99.9, "humidity (%)": 999, "pressure (Pa)": 999_999,
    "extraterrestrial horizontal (Wh/m²)": 9999, "extraterrestrial normal (Wh/m²)": 9999,
    "horizontal infrared (Wh/m²)": 9999, "global horizontal (W/m²)": 9999, "direct normal (W/m²)": 9999,
    "diffuse horizontal (W/m²)": 9999, "global illuminance (lux)": 999_999,
    "direct illuminance (lux)": 999_999, "diffuse illuminance (lux)": 999_999,
    "zenith luminance (cd/m²)": 9999, "wind direction (°)": 999,
    "wind speed (m/s)": 999, "total sky cover (tenths)": 99, "opaque sky cover (tenths)": 99,
    "visibility (km)": 9999, "ceiling height (m)": 99_999, "weather observed": None, "weather codes": None,
    "precipitable water (mm)": 999, "aerosol optical depth": 0.999, "snow depth (cm)": 999,
    "days since snowfall": 99, "albedo": 999, "precipitation (mm)": 999, "precipitation hours": 99,
}  # fmt: skip
_MEANINGS = {
    "global horizontal": "ghi",
    "direct normal": "dni",
    "diffuse horizontal": "dhi",
    "total sky cover": "cloud_cover",
    "dry bulb": "temp_air",
    "dew point": "temp_dew",
    "humidity": "relative_humidity",
    "wind speed": "wind_speed",
}


def from_stored(content: bytes, source: str) -> Sheet | None:
    """The weather file of a zip that also holds its design days and statistics."""
    members = list(members_of(content, source, r"(?i)[^.].*\.epw", limits.TABLE_BYTES).values())
    return from_grid(grid_of_member(members[0], source)) if len(members) == 1 else None


def from_grid(grid: Grid) -> Sheet | None:
    """Hour 1 is the one that ends at 01:00. Its Wh/m² are therefore its mean in W/m²."""
    starts = [row[0].upper() if row else "" for row in grid.rows[:20]]
    if "LOCATION" not in starts or "DATA PERIODS" not in starts:
        return None
    periods = starts.index("DATA PERIODS")
    place = grid.rows[starts.index("LOCATION")]
    # A comma in the place's name moves the numbers on.
    moved = not all(re.fullmatch(r"[+-]?[\d.,]+", cell) for cell in place[6:10]) or abs(number(place[6])) > 90
    latitude, longitude, zone, altitude = [*filter(None, place)][-4:] if moved else place[6:10]
    sheet = grid.under(None, first=next(n for n in range(periods + 1, len(grid.rows)) if any(grid.rows[n])))
    names = [*_FIELDS, *[""] * len(sheet.names)][: len(sheet.names)]
    sheet = described(replace(sheet, names=names), _MEANINGS, unused=r"^(sources|weather|minute)")
    codes = {index: (code,) for index, name in enumerate(names) if (code := _FIELDS.get(name))}
    columns = {
        index: replace(column, missing=codes.get(index, ())) for index, column in sheet.columns.items()
    }
    sheet = replace(sheet, columns=columns, site=site_of(grid.source, latitude, longitude, altitude))
    timing = {"year": 0, "month": 1, "day": 2, "hour": 3}
    if offset := stated_in(grid.lines(periods), r"Irradiance Time Offset \(h\): *(-?[\d.,]+)"):
        # PVGIS counts the hours in UTC, whatever zone its first line gives.
        sheet = replace(sheet.replacing(3, whole(3) - 1), timing=timing, zone=dt.timedelta(0))
        return at_offset(sheet, number(offset) + 1)
    if number(grid.rows[periods][2]) > 1:
        minute = pl.when(whole(4) == 0).then(60).otherwise(whole(4))
        sheet, timing = sheet.replacing(3, whole(3) - 1).replacing(4, minute), {**timing, "minute": 4}
    return replace(sheet, timing=timing, zone=hours(zone), label="end")

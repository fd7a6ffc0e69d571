"""NASA POWER's hours, days and months, as CSV or JSON. A stamp starts its interval."""

import datetime as dt
import re
from dataclasses import replace

import polars as pl

from pyralog.errors import InputError
from pyralog.io.formats.stating import described, has, number, numbers, place_of, site_of, stated_in, text
from pyralog.io.messages import warn
from pyralog.io.quantities.units import find_unit
from pyralog.io.text.decoding import Json
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import Sheet, sheet_of_frame

NAME = "NASA POWER"
_MEANINGS = {
    "ALLSKY_SFC_SW_DWN": "ghi",
    "ALLSKY_SFC_SW_DNI": "dni",
    "ALLSKY_SFC_SW_DIFF": "dhi",
    "CLRSKY_SFC_SW_DWN": "clearsky_ghi",
    "CLRSKY_SFC_SW_DNI": "clearsky_dni",
    "CLRSKY_SFC_SW_DIFF": "clearsky_dhi",
    "CLOUD_AMT": "cloud_cover %",
    "RH2M": "relative_humidity %",
    "T2M": "temp_air °C",
    "T2MDEW": "temp_dew °C",
    "WS10M": "wind_speed m/s",
    "WS2M": "wind_speed m/s",
}
_PARTS = {"year": "YEAR", "month": "MO", "day": "DY", "doy": "DOY", "hour": "HR"}
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def from_grid(grid: Grid) -> Sheet | None:
    """The table under a legend that gives each parameter's unit."""
    end = grid.find("-END HEADER-")
    if end is None:
        return None
    lines, header = grid.lines(end), grid.find("YEAR")
    if header is None:
        raise InputError(f"{grid.source} is a climatology, which has no dates; ask for hours, days or months")
    sheet = grid.under(header)
    if has(sheet, "PARAMETER"):
        sheet = _by_month(sheet)
    legend = (re.match(r"([A-Z][A-Z\d_]+)\s.*\(([^()]*)\)\W*$", line[:500]) for line in lines)
    latitude, longitude = (stated_in(lines, rf"{name}\s+(-?\d[\d.]*)") for name in ("latitude", "longitude"))
    if latitude and longitude and not has(sheet, "LAT"):
        altitude = stated_in(lines, r"elevation.*= *(-?[\d.]+)")
        sheet = replace(sheet, site=site_of(grid.source, latitude, longitude, altitude))
    missing = number(stated_in(lines, r"missing.*: *(-?[\d.]+)") or "-999")
    standard = stated_in(lines, r"\bin (UTC|LST)\b")
    return _described(sheet, {match[1]: match[2] for match in legend if match}, missing, standard)


def from_json(document: Json, source: str) -> Sheet | None:
    """The same for a point, from the service's GeoJSON."""
    if not isinstance(document, dict) or "POWER" not in str(document.get("header")):
        return None
    header, series = document["header"], document["properties"]["parameter"]
    stamps = [stamp for stamp in next(iter(series.values())) if stamp[4:] != "13"]  # the year's mean
    ends = {"YEAR": (0, 4), "MO": (4, 6), "DY": (6, 8), "HR": (8, 10)}
    if len(stamps[0]) < 10:
        del ends["HR"]
    table = pl.DataFrame(
        [pl.Series(name, [int(stamp[a:b] or 1) for stamp in stamps]) for name, (a, b) in ends.items()]
        + [pl.Series(name, list(map(values.get, stamps)), pl.Float64) for name, values in series.items()]
    )
    longitude, latitude, altitude = [*document["geometry"]["coordinates"], 0][:3]
    sheet = replace(sheet_of_frame(table, source), site=site_of(source, latitude, longitude, altitude))
    units = {name: facts["units"] for name, facts in document["parameters"].items()}
    return _described(sheet, units, header.get("fill_value", -999), header.get("time_standard"))


def _described(sheet: Sheet, units: dict[str, str], missing: float, standard: str | None) -> Sheet:
    """Local solar time is that of the middle of the place's 15° of longitude."""
    hourly = has(sheet, "HR")
    # Energy is given for a square metre even where the legend leaves that out, as in MJ/hr.
    units = {name: re.sub(r"^(MJ|k?Wh?)/(hr|day)$", r"\1/m²/\2", unit) for name, unit in units.items()}
    for name, unit in units.items():
        if (found := find_unit(unit)) and found.summed:
            units[name] = f"{unit}/{'hr' if hourly else 'day'}"
    timing = {part: place_of(sheet, name) for part, name in _PARTS.items() if has(sheet, name)}
    longitude = sheet.site.longitude if sheet.site else None
    sheet = replace(described(sheet, _MEANINGS, units=units, missing=[missing]), timing=timing, label="start")
    if has(sheet, "LAT") and has(sheet, "LON"):
        longitude = numbers(sheet, place_of(sheet, "LON"))[0]
        point = pl.format("{} {}", *(text(place_of(sheet, name)) for name in ("LAT", "LON")))
        sheet = replace(sheet.adding("point", point), station=len(sheet.names))
    if standard is None and hourly:
        warn(f"{sheet.source} names no time standard; read as local solar time, the service's default")
    if (standard or "").upper() == "UTC":
        return replace(sheet, zone=dt.timedelta(0))
    return sheet if longitude is None else replace(sheet, zone=dt.timedelta(hours=round(longitude / 15)))


def _by_month(sheet: Sheet) -> Sheet:
    """A row for each parameter and year, as a row for each month."""
    keys = [name for name in ("YEAR", "LAT", "LON") if has(sheet, name)]
    table = sheet.cells.select(
        *(text(place_of(sheet, name)).alias(name) for name in ("PARAMETER", *keys)),
        *(numbers(sheet, place_of(sheet, month)).alias(str(n)) for n, month in enumerate(_MONTHS, 1)),
    ).drop_nulls("PARAMETER")
    months = table.unpivot(index=["PARAMETER", *keys], variable_name="MO").with_columns(DY=1)
    return sheet_of_frame(months.pivot("PARAMETER", index=[*keys, "MO", "DY"], values="value"), sheet.source)

"""PVGIS's hourly series and typical years, as CSV or JSON. Stamps are UTC."""

import datetime as dt
from dataclasses import replace

import polars as pl

from pyralog.errors import InputError
from pyralog.io.formats.stating import described, has, number, numbers, place_of, site_of, stated_in
from pyralog.io.text.decoding import Json
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import Sheet, sheet_of_frame
from pyralog.site import Label

NAME = "PVGIS"
_PARTS = ("Gb(i)", "Gd(i)", "Gr(i)")
_MEANINGS = {
    "G(h)": "ghi W/m²",
    "Gb(n)": "dni W/m²",
    "Gd(h)": "dhi W/m²",
    "P": "power W",
    "T2m": "temp_air °C",
    "RH": "relative_humidity %",
    "WS10m": "wind_speed m/s",
}


def from_grid(grid: Grid) -> Sheet | None:
    """The table between the lines on the place and the legend."""
    header = grid.find("time(UTC)", "G(h)", "T2m")
    header = grid.find("time", "H_sun") if header is None else header
    if header is None:
        return None
    lines = grid.lines(header)
    place = [stated_in(lines, rf"^{name} \(.*?\): *(\S+)") for name in ("Latitude", "Longitude", "Elevation")]
    level = stated_in(lines, r"^Slope: *(0) deg") is not None
    sheet = _described(grid.under(header, rows_like=r"\d"), level=level)
    if place[0] and place[1]:
        sheet = replace(sheet, site=site_of(grid.source, place[0], place[1], place[2]))
    return at_offset(sheet, number(stated_in(lines, r"Time Offset \(h\): *(\S+)") or "0"))


def from_json(document: Json, source: str) -> Sheet | None:
    """The same, from the service's JSON."""
    if not isinstance(document, dict) or not {"inputs", "outputs"} <= document.keys():
        return None
    inputs, outputs = document["inputs"], document["outputs"]
    records = outputs.get("hourly") or outputs.get("tmy_hourly")
    if not records:
        raise InputError(f"{source} is from PVGIS but has no hours; ask for hourly data or a typical year")
    fixed = inputs.get("mounting_system", {}).get("fixed", {})
    table = sheet_of_frame(pl.DataFrame(records, infer_schema_length=None), source)
    place = inputs["location"]
    sheet = _described(table, level=fixed.get("slope", {}).get("value") == 0)
    site = site_of(source, place["latitude"], place["longitude"], place.get("elevation"))
    return at_offset(replace(sheet, site=site), place.get("irradiance_time_offset") or 0)


def at_offset(sheet: Sheet, offset: float) -> Sheet:
    """The sheet with the label that comes nearest to irradiance of ``offset`` hours after each stamp."""
    label: Label = "start" if offset > 0.25 else "end" if offset < -0.25 else "centre"
    remark = f"its irradiance is that of {offset * 60:+.0f} min from each stamp; the nearest label is {label}"
    return replace(sheet, label=label, remarks=(remark,) if offset else ())


def _described(sheet: Sheet, *, level: bool) -> Sheet:
    """The irradiance on a level plane is GHI. Where only its parts are given, it is their sum."""
    if not has(sheet, "G(i)") and all(has(sheet, part) for part in _PARTS):
        beam, diffuse, reflected = (numbers(sheet, place_of(sheet, part)) for part in _PARTS)
        sheet = sheet.adding("G(i)", (beam + diffuse + reflected).round(6))
    plane = {"G(i)": "ghi W/m²", "Gd(i)": "dhi W/m²"} if level else {"G(i)": "poa_global W/m²"}
    timing = {"stamp": place_of(sheet, "time", "time(UTC)")}
    return replace(described(sheet, _MEANINGS | plane), timing=timing, zone=dt.timedelta(0))

"""The CAMS Radiation Service and McClear: energy over periods from a minute to a year, as CSV."""

import datetime as dt
import math
from dataclasses import replace

import polars as pl

from pyralog.io.formats.stating import described, numbers, site_of, stated_in, text
from pyralog.io.quantities.units import find_unit
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import Column, Sheet
from pyralog.site import Site
from pyralog.solar.ephemeris import day_of_sun

NAME = "CAMS"
_IRRADIANCES = {"GHI": "ghi", "BNI": "dni", "DHI": "dhi"}
_MEANINGS = {
    **_IRRADIANCES,
    **{f"Clear sky {name}": f"clearsky_{quantity}" for name, quantity in _IRRADIANCES.items()},
    "Cloud coverage": "cloud_cover %",
}
_ENERGIES = r"TOA|(Clear sky )?(GHI|BHI|DHI|BNI)( no corr)?"


def from_grid(grid: Grid) -> Sheet | None:
    """Each row is stamped with the start of its period, and its energy is divided by the period's length."""
    header = grid.find("Observation period", "TOA")
    if header is None:
        return None
    lines, sheet = grid.lines(header), grid.under(header)
    start, end = sheet.cells.select(
        text(0).str.split("/").list.get(place, null_on_oob=True).str.head(19).alias(str(place))
        for place in (0, 1)
    ).select(pl.all().str.to_datetime("%Y-%m-%dT%H:%M:%S", time_unit="us", strict=False))
    stated = stated_in(lines, r'uom: *"*([^"\[]+)') or "Wh m-2"
    unit = find_unit(stated)
    if unit is None:
        raise ValueError(f"its unit {stated!r} is not known")
    sheet = described(sheet, _MEANINGS)
    columns = dict(sheet.columns)
    for index in pl.Series(sheet.names).str.contains(f"^({_ENERGIES})$").arg_true():
        watts = numbers(sheet, index) * unit.scale / ((end - start).dt.total_seconds() if unit.summed else 1)
        sheet = sheet.replacing(index, watts.round(9))
        origin = stated.strip() if columns[index].quantity else "W/m²"
        columns[index] = replace(columns[index], unit=replace(unit, scale=1.0, summed=False, text=origin))
    columns |= {
        i: Column("cloud_cover", c.unit, (-1,)) for i, c in columns.items() if c.quantity == "cloud_cover"
    }
    place = [stated_in(lines, rf"^\W*{name}[^:]*: *(\S+)") for name in ("Latitude", "Longitude", "Altitude")]
    site = site_of(grid.source, place[0], place[1], place[2]) if place[0] and place[1] else None
    sheet = replace(sheet, columns=columns, site=site, timing={"stamp": 0}, label="start")
    reference = stated_in(lines, r"Time reference: *(.*)") or ""
    if "solar" in reference.lower() and site:
        sheet = replace(sheet, remarks=("its true solar time was moved to UTC, to the whole minute",))
        start = _from_solar_time(start, end, site)
    stamps = start.dt.to_string("%Y-%m-%d %H:%M:%S").fill_null(sheet.column(0))
    known = "univ" in reference.lower() or ("solar" in reference.lower() and site)
    return replace(sheet.replacing(0, stamps), zone=dt.timedelta(0) if known else None)


def _from_solar_time(start: pl.Series, end: pl.Series, site: Site) -> pl.Series:
    """The offset is that of each solar day's noon, so a day keeps its even step and changes it at night."""
    days = (start + (end - start) / 2).dt.date().cast(pl.Int32)
    ahead = {}
    for day in days.drop_nulls().unique():
        noon = 0.5 - site.longitude / 360
        first, rate, bend = day_of_sun(day).greenwich_hour_angle
        turns = (first + noon * (rate + noon * bend)) / math.tau + site.longitude / 360
        ahead[day] = round((site.longitude / 360 + (turns + 0.5) % 1 - 0.5) * 1440)
    minutes = days.replace_strict(ahead, default=None, return_dtype=pl.Int64)
    return start - (minutes * 60_000_000).cast(pl.Duration("us"))

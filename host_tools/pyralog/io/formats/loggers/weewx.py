"""WeeWX's archive table as CSV. Each row says in ``usUnits`` which system of units it is in."""

from dataclasses import replace

import polars as pl

from pyralog.errors import InputError
from pyralog.io.formats.stating import described, has, numbers, place_of, text, whole
from pyralog.io.quantities.units import find_unit
from pyralog.io.text.sheet import Sheet

NAME = "WeeWX"
_MEANINGS = {
    "radiation": "ghi W/m²",
    "outTemp": "temp_air",
    "dewpoint": "temp_dew",
    "outHumidity": "relative_humidity %",
    "windSpeed": "wind_speed",
    "cloudcover": "cloud_cover %",
}
# US, METRIC and METRICWX.
_SYSTEMS = {1: ("°F", "mph"), 16: ("°C", "km/h"), 17: ("°C", "m/s")}
_PLACE_IN_SYSTEM = {
    "outTemp": 0,
    "dewpoint": 0,
    "inTemp": 0,
    "windchill": 0,
    "heatindex": 0,
    "windSpeed": 1,
    "windGust": 1,
}


def from_sheet(sheet: Sheet) -> Sheet | None:
    """A record is stamped when its interval is over."""
    if not any(name.lower().endswith("units") for name in sheet.names) or not has(sheet, "usUnits"):
        return None
    stamp = place_of(sheet, "dateTime") if has(sheet, "dateTime") else None
    timed = pl.lit(True) if stamp is None else text(stamp).str.contains(r"^\d")
    systems = sheet.cells.select(pl.when(timed).then(whole(place_of(sheet, "usUnits")))).to_series()
    used = systems.drop_nulls().unique().to_list()
    if not used or set(used) - _SYSTEMS.keys():
        raise InputError(f"{sheet.source}: usUnits must be 1 (US), 16 (METRIC) or 17 (METRICWX) in every row")
    if len(used) > 1:
        sheet, used = _in_metricwx(sheet, systems), [17]
    units = {name: _SYSTEMS[used[0]][place] for name, place in _PLACE_IN_SYSTEM.items()}
    sheet = described(sheet, _MEANINGS, units=units, unused=r"(?i)^(us.?Units|interval)$")
    timing = None if stamp is None else {"stamp": stamp}
    return replace(sheet, timing=timing, label="end")


def _in_metricwx(sheet: Sheet, systems: pl.Series) -> Sheet:
    for name, place in _PLACE_IN_SYSTEM.items():
        if has(sheet, name):
            units = {code: unit for code, system in _SYSTEMS.items() if (unit := find_unit(system[place]))}
            scale = systems.replace_strict(
                {code: unit.scale for code, unit in units.items()}, return_dtype=pl.Float64
            )
            zero = systems.replace_strict(
                {code: unit.offset for code, unit in units.items()}, return_dtype=pl.Float64
            )
            index = place_of(sheet, name)
            sheet = sheet.replacing(index, (numbers(sheet, index) * scale + zero).round(9))
    return sheet

"""Columns of cells as values in Pyralog's units."""

import datetime as dt
from dataclasses import replace

import polars as pl

from pyralog.errors import InputError
from pyralog.io.data import usual_step
from pyralog.io.messages import quoted, warn
from pyralog.io.quantities.units import Unit
from pyralog.io.quantities.vocabulary import KINDS, QUANTITIES, result_name
from pyralog.io.text.numbers import to_numbers, without_codes
from pyralog.io.text.sheet import Sheet
from pyralog.io.text.tables import distinct

# Greenwood 2014, table 3.2: the NWS sky codes in percent.
SKY_CODES = {"CL": 0.0, "FW": 20.0, "SC": 40.0, "B1": 60.0, "B2": 80.0, "OV": 100.0}
_DAY = dt.timedelta(days=1)


def quantity_of(sheet: Sheet, index: int, quantity: str, unit: Unit | None, time: pl.Series) -> pl.Series:
    """A column under the name ``quantity``, converted from ``unit``."""
    if quantity == "cloud_cover" and sheet.column(index).dtype == pl.String:
        codes = {code: f"{percent:.0f}" for code, percent in SKY_CODES.items()}
        cells = sheet.column(index)
        cells = cells.str.strip_chars().str.to_uppercase().replace_strict(codes, default=cells)
        sheet = replace(sheet, cells=sheet.cells.with_columns(cells))
    numbers = to_numbers(sheet, index, needed=True)
    assert numbers is not None
    kind = KINDS.get(quantity)
    # Sums of energy are large enough to pass through the codes that stand for no value.
    coded = None if unit and unit.kind == "irradiance" and (unit.summed or unit.scale < 0.5) else kind
    values = without_codes(_without_stated_codes(sheet, index, numbers), coded).alias(quantity)
    if unit is None or kind is None or quantity == "power":
        return values
    if unit.kind != kind:
        warn(
            f"{sheet.source}: the unit of {quoted(sheet.names[index])} is not one of {kind}; "
            "read as it stands"
        )
        return values
    if unit.summed:
        return (values * unit.scale / _seconds_summed(time, sheet.source)).round(9)
    # Rounding takes off the last bit, by which 0.3381 kW would differ from 338.1 W.
    return values if (unit.scale, unit.offset) == (1, 0) else (values * unit.scale + unit.offset).round(9)


def other_columns(sheet: Sheet, others: list[int], reserved: list[str]) -> dict[int, pl.Series]:
    """Those of the columns that hold numbers, as they stand and under their own names."""
    names = [_own_name(sheet, index) for index in others]
    columns = {}
    for index, name in zip(others, distinct(reserved + names)[len(reserved) :], strict=True):
        values = to_numbers(sheet, index, needed=False)
        if values is not None and name not in QUANTITIES:
            values = _without_stated_codes(sheet, index, values)
            columns[index] = (values if name == "flags" else without_codes(values, None)).alias(name)
    return columns


def _own_name(sheet: Sheet, index: int) -> str:
    name, stated = sheet.names[index], sheet.columns.get(index)
    if own := result_name(name):
        return own
    if stated and stated.unit and stated.unit.text not in name:
        return f"{name} ({stated.unit.text})"
    # Polars takes such a name for a pattern.
    return f"{name} " if name == "*" or (name[:1], name[-1:]) == ("^", "$") else name


def _without_stated_codes(sheet: Sheet, index: int, values: pl.Series) -> pl.Series:
    stated = sheet.columns.get(index)
    return values.replace(list(map(float, stated.missing)), None) if stated and stated.missing else values


def _seconds_summed(time: pl.Series, source: str) -> float | pl.Series:
    times = time.unique().sort()
    if len(times) < 2:
        raise InputError(f"{source} has energy for one interval of unknown length; give more rows")
    step = usual_step([times])
    if 28 * _DAY <= step <= 31 * _DAY:
        return (time + _DAY / 2).dt.month_end().dt.day().cast(pl.Float64) * 86_400
    # A day on which the clocks change has the sun for as long as any other.
    return (_DAY if abs(step - _DAY) <= _DAY / 24 else step).total_seconds()

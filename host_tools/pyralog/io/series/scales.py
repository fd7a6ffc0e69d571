"""What the size of a column's values says about its unit, wherever on earth they were measured."""

import datetime as dt
from dataclasses import dataclass

import polars as pl

from pyralog.io.data import usual_step
from pyralog.io.messages import and_more, quoted, warn
from pyralog.io.quantities.air import fits_fahrenheit
from pyralog.io.quantities.likely_units import advise_irradiance_unit, column_flag
from pyralog.io.quantities.units import Unit
from pyralog.io.quantities.vocabulary import QUANTITIES

_HOUR = dt.timedelta(hours=1)
# W/m². The edge of a cloud gives more than the sun alone, but not for long.
_BRIGHTEST, _BRIGHTEST_HOUR = 2000.0, 1450.0
_BRIGHTEST_DAY = 600.0  # above the atmosphere, a pole gets 560 at midsummer
_MOST_PERCENT = 120.0  # a wet humidity sensor reads over 100
_HOTTEST = {"temp_air": 57.0, "temp_dew": 36.0}  # °C, the records
_HOTTEST_DAY = 46.0
_STRONGEST_MEAN_WIND = 30.0  # m/s


@dataclass
class Reading:
    """A column's ``values``, already converted from the ``unit`` that was stated for it."""

    values: pl.Series
    header: str
    unit: Unit | None


def check_readings(
    readings: dict[str, Reading], time: pl.Series, source: str, *, index: bool, whole_days: bool
) -> set[str]:
    """Warn of values that cannot be in their unit, and mend what is sure. Returns the quantities in doubt.

    A column that cannot be its quantity at all is taken out. ``index`` says that irradiance is an index,
    and ``whole_days`` that each row has a date alone.
    """
    doubted = set()
    for quantity, reading in list(readings.items()):
        kind = QUANTITIES.get(quantity)
        if quantity == "relative_humidity" and not reading.unit and _is_mostly_dry(reading):
            warn(
                f"{source}: {quoted(reading.header)} is mostly 0, as rain is and humidity is not, so it "
                f"keeps its name; if it is humidity, pass {column_flag(quantity, reading.header, '%')}"
            )
            del readings[quantity]
        elif kind == "share":
            reading.values = as_percent(reading.values, reading.unit, source, reading.header)
        elif not reading.values.count():
            continue
        elif kind == "irradiance" and not index:
            # Beside GHI, a component may well stay dark all day.
            beside = quantity != "ghi" and "ghi" in readings and (readings["ghi"].values > 2).any()
            if fault := _irradiance_fault(reading, time, daily=whole_days, may_be_dark=beside):
                warn(f"{source}: {fault}")
                doubted.add(quantity)
        elif kind == "temperature" and not reading.unit and _is_kelvin(reading.values):
            warn(f"{source}: {quoted(reading.header)} stays above 180, so it was read as kelvin")
            reading.values = (reading.values - 273.15).round(9)
        elif kind == "speed" and _number(reading.values.median()) > _STRONGEST_MEAN_WIND:
            flag = column_flag(quantity, reading.header, "km/h")
            warn(f"{source}: wind_speed is mostly above 30 m/s, a hurricane; state its unit, as in {flag}")
    for quantity in _HOTTEST:
        if quantity in readings and (fault := _temperature_fault(quantity, readings, time)):
            warn(f"{source}: {fault}")
            doubted.add(quantity)
    return doubted


def _irradiance_fault(reading: Reading, time: pl.Series, *, daily: bool, may_be_dark: bool) -> str | None:
    values, name = reading.values, reading.values.name
    peak = _number(values.max())
    if 45 < peak <= (_BRIGHTEST_DAY if daily else _BRIGHTEST_HOUR):
        return None
    step = usual_step([time.head(5000).unique().sort()])
    most = _BRIGHTEST_DAY if daily else _BRIGHTEST_HOUR if step >= _HOUR / 2 else _BRIGHTEST
    if peak > most and (values > most).sum() > (values > peak / 100).sum() / 10:
        fault = (
            f"{name} is often above {most:,.0f} W/m² and reaches {peak:,.0f}, which is not possible, "
            "as no sunlight is that bright"
        )
        peak = _number(values.filter(values > most).quantile(0.9))
    elif may_be_dark or _number(values.min()) <= -0.1 or peak <= 0.1 or values.n_unique() <= 2:
        return None
    elif peak < 2 and not reading.unit:
        fault = f"{name} never passes {peak:g}, which is dark in W/m²"
    elif peak < (45 if daily and not reading.unit else 5) and _spans(time, 60 if daily and peak > 10 else 2):
        fault = f"{name} never passes {peak:g} W/m² in days on end, which only the polar night explains"
    else:
        return None
    return f"{fault}; {advise_irradiance_unit(name, reading.header, reading.unit, peak, step)}"


def _temperature_fault(quantity: str, readings: dict[str, Reading], time: pl.Series) -> str | None:
    reading = readings[quantity]
    values, hottest = reading.values, _HOTTEST[quantity]
    if not values.count():
        return None
    peak, middle = _number(values.max()), _number(values.median())
    often = peak > hottest and (values > hottest).sum() > values.count() / 20
    if often or (middle > _HOTTEST_DAY and _spans(time, 0.75)):
        fault = f"{quantity} reaches {peak:g} °C, which the air does not"
    elif quantity == "temp_air" and not reading.unit and _dew_point_fits_fahrenheit(readings):
        fault = "temp_air, temp_dew and relative_humidity agree only in °F"
    else:
        return None
    unit, words = ("0.1 C", "tenths of a degree") if _number(values.quantile(0.9)) > 135 else ("F", "°F")
    return f"{fault}; it is likely in {words}: pass {column_flag(quantity, reading.header, unit)}"


def _dew_point_fits_fahrenheit(readings: dict[str, Reading]) -> bool:
    names = ("temp_air", "temp_dew", "relative_humidity")
    return all(name in readings for name in names) and bool(
        fits_fahrenheit(*(readings[n].values for n in names))
    )


def _is_kelvin(values: pl.Series) -> bool:
    """Tenths of a degree can stay above 180 too, but are whole numbers, and mostly too cold for kelvin."""
    tenths = (values % 1 == 0).all() and _number(values.median()) < 245
    return _number(values.min()) > 180 and 200 < _number(values.max()) < 345 and not tenths


def _is_mostly_dry(reading: Reading) -> bool:
    values = reading.values
    return reading.header != values.name and values.count() >= 4 and (values <= 0).sum() > values.count() / 2


def _spans(time: pl.Series, days: float) -> bool:
    seconds = time.dt.epoch("s")
    return _number(seconds.max()) - _number(seconds.min()) >= days * 86_400


def _number(value: object) -> float:
    assert isinstance(value, int | float)
    return float(value)


def as_percent(values: pl.Series, unit: Unit | None, source: str, header: str) -> pl.Series:
    """Cloud cover or humidity, already converted from its ``unit``, where that did not fit the values."""
    scale, highest = unit.scale if unit else 1, values.max()
    if not isinstance(highest, float):
        return values
    if scale == 100 and highest > 2 * _MOST_PERCENT:  # a "cloud fraction" is often given in percent
        values = (values / 100).round(9)
    # A spreadsheet stores 80 % as 0.8, under a header that says percent.
    elif scale == 1 and highest <= 1 and (values % 1 != 0).any():
        warn(f"{source}: {quoted(header)} never passes 1, so it was read as a fraction and not as percent")
        values = (values * 100).round(9)
    elif not unit and 8 <= highest <= 10 and values.count() >= 24 and (values % 1 == 0).all():
        warn(
            f"{source}: {quoted(header)} never passes {highest:g} and was read as percent; if it is not, "
            f"pass {column_flag(values.name, header, 'oktas')}, or [tenths]"
        )
    impossible = ((values <= -1) | (values > _MOST_PERCENT)).arg_true()
    if len(impossible):
        warn(
            f"{source}: {values[impossible[0]]:g} % under {quoted(header)} is not possible"
            f"{and_more(len(impossible))}; left as a gap"
        )
    return values.clone().scatter(impossible, None)

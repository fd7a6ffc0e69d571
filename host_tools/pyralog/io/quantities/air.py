"""Tells °F from °C by whether temperature, dew point and humidity agree."""

import polars as pl

_MAGNUS = 17.625, 243.04  # Alduchov and Eskridge 1996
_AGREEMENT = 4.0  # percent of relative humidity


def fits_fahrenheit(temperature: pl.Series, dew_point: pl.Series, humidity: pl.Series) -> bool | None:
    """True or False where only °F or only °C gives the humidity; None where both do, or neither."""
    air = pl.DataFrame({"air": temperature, "dew": dew_point, "humidity": humidity}).drop_nulls()
    air = air.filter(pl.col("humidity").is_between(5, 90))
    if air.is_empty():
        return None

    def misfit(scale: float, zero: float) -> pl.Expr:
        dew, dry = ((pl.col(name) - zero) * scale for name in ("dew", "air"))
        a, b = _MAGNUS
        return (100 * (a * dew / (b + dew) - a * dry / (b + dry)).exp() - pl.col("humidity")).abs().median()

    celsius, fahrenheit = air.select(c=misfit(1, 0), f=misfit(5 / 9, 32)).row(0)
    best, worst = sorted((celsius, fahrenheit))
    return bool(fahrenheit < celsius) if best < _AGREEMENT and worst > 2 * best + 1 else None

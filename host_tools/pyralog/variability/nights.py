"""Nights are no ramps: the deadband rule would make one long ramp of each."""

import datetime as dt

import polars as pl

from pyralog.days.solar_days import solar_date
from pyralog.solar import Site, solar_position

_FIRST_LIGHT = 5.0  # W/m²
_TWILIGHT = 50.0  # W/m²; a night's ramp ends a deadband or so into the dawn
_BRIGHTEST_END = 100.0  # W/m²
_SHORTEST_NIGHT = 3600  # s
_BRIGHTER_END = pl.max_horizontal("start_ghi", "end_ghi")


def by_day(ramps: pl.DataFrame, site: Site | None) -> pl.DataFrame:
    """The ramps of irradiance without those of the night.

    Those are dim at both ends, and the sun is down in their middle. With no site, they last an hour or more.
    """
    if site is None:
        return ramps.filter((_BRIGHTER_END > _TWILIGHT) | (pl.col("duration") < _SHORTEST_NIGHT))
    dim = ramps.with_row_index().filter(_BRIGHTER_END <= _BRIGHTEST_END)
    if dim.is_empty():
        return ramps
    middles = dim.select(time=pl.col("start") + (pl.col("end") - pl.col("start")) / 2)
    night = dim["index"].filter(solar_position(middles, site)["zenith"] > 90)
    return ramps.filter(~pl.int_range(pl.len()).is_in(night.implode()))


def in_daylight(rows: pl.DataFrame, samples: pl.DataFrame, offset: dt.timedelta) -> pl.DataFrame:
    """The ``rows`` of a derived signal from each day's first light in ``samples`` to its last."""
    lit = samples.select("time", "ghi").filter(pl.col("ghi") > _FIRST_LIGHT)
    days = lit.group_by(solar_date(offset)).agg(first=pl.col("time").min(), last=pl.col("time").max())
    if days.is_empty():
        return rows.clear()
    begun = days["first"].sort().search_sorted(rows["time"], "right")
    return rows.filter(begun > days["last"].sort().search_sorted(rows["time"], "left"))

"""Clock errors found from first and last light (Dyreson 2014, section 3.3).

Cloud can only delay the dawn and hasten the dusk, so each day bounds the error from both sides. Light at the
horizon is diffuse: neither a tilt nor a tree moves it.
"""

import datetime as dt

import polars as pl

from pyralog.days.solar_days import solar_date

LONGEST_STEP = dt.timedelta(minutes=15)
_FIRST_LIGHT = 15.0  # W/m² over the night's reading; a thermopile's offset wanders by a third of that
_FIRST_LIGHT_ELEVATION = 1.5  # degrees, under a clear sky
_BRIGHTEST_NIGHT = 30.0  # W/m²
_SUSTAINED = 3  # steps; headlights are not dawn
LEAST_ERROR = 300.0  # s
# Haze, altitude and bright clouds move first light: by this many degrees over some days, and on one alone.
_USUAL_MARGIN = 1.25
_ONE_DAY_MARGIN = 3.0
_WINDOW = dt.timedelta(days=7)  # on either side
_FEWEST_DAYS = 5


def _crossings(rows: pl.DataFrame, level: pl.Expr, threshold: float) -> pl.DataFrame:
    """``date, dawn, dusk`` in seconds: where ``level`` first rises through a threshold, and last falls."""
    value, seconds = pl.col("level") - threshold, pl.col("time").dt.epoch("ms") / 1000
    keys = [name for name in ("station", "date") if name in rows.columns]
    lit = (value > 0).fill_null(False).cast(pl.Int8)

    def crossing(way: int) -> pl.Expr:
        """Where the step ``way`` back is dark, and the steps from here the other way are light."""
        dark = value.shift(way)
        share = value / (value - dark)
        return pl.when(dark <= 0).then(seconds + share * (seconds.shift(way) - seconds))

    ends = lit.rolling_min(_SUSTAINED).fill_null(0) == 1
    return (
        rows.select("time", *keys, level=level)
        .with_columns(up=crossing(1), down=crossing(-1), ends=ends, begins=ends.shift(1 - _SUSTAINED))
        .group_by(keys)
        .agg(dawn=pl.col("up").filter("begins").first(), dusk=pl.col("down").filter("ends").last())
    )


def horizon_times(sun: pl.DataFrame, offset: dt.timedelta) -> pl.DataFrame:
    """``date, sunrise, sunset`` at a clear sky's first and last light, and the seconds a ``degree``."""
    days = sun.with_columns(solar_date(offset))
    low, high = (_crossings(days, 90 - pl.col("zenith"), _FIRST_LIGHT_ELEVATION + more) for more in (0, 1))
    both = low.join(high, on="date")
    return both.select("date", sunrise="dawn", sunset="dusk", degree=pl.col("dawn_right") - pl.col("dawn"))


def clock_by_sun(series: pl.DataFrame, horizon: pl.DataFrame, offset: dt.timedelta) -> pl.DataFrame:
    """``station, date, clock_error`` (s, positive if fast; 0 if sound) for days with a dawn and a dusk.

    ``series`` is ``station, time, ghi`` on an even grid of whole days, stamped at the middles.
    """
    ghi = pl.col("ghi")
    night = ghi.quantile(0.05).over("station", "date")
    level = pl.when(night < _BRIGHTEST_NIGHT).then(ghi - night.clip(lower_bound=0))
    days = _crossings(series.with_columns(solar_date(offset)), level, _FIRST_LIGHT).join(horizon, on="date")
    most, least = pl.col("most"), pl.col("least")
    days = days.select(
        "station",
        "date",
        "degree",
        most=pl.col("dawn") - pl.col("sunrise"),
        least=pl.col("dusk") - pl.col("sunset"),
    )
    days = days.drop_nulls().sort("station", "date")
    # The clearest days around give the tightest bounds, unless the clock was set in between.
    around = days.rolling(
        "date",
        period=2 * _WINDOW + dt.timedelta(days=1),
        offset=-_WINDOW - dt.timedelta(days=1),
        group_by="station",
    )
    near = around.agg(near_most=most.quantile(0.1), near_least=least.quantile(0.9), days=pl.len())
    near_most, near_least = pl.col("near_most"), pl.col("near_least")
    steady = (pl.col("days") >= _FEWEST_DAYS) & (
        near_least - near_most < 2 * _ONE_DAY_MARGIN * pl.col("degree")
    )

    def middle(low: pl.Expr, high: pl.Expr, degrees: float) -> pl.Expr:
        margin = (degrees * pl.col("degree")).clip(lower_bound=LEAST_ERROR)
        error, doubt = (low + high) / 2, ((high - low) / 2).clip(lower_bound=0)
        return pl.when(error.abs() > doubt + margin).then(error.round()).otherwise(0.0)

    alone = middle(least, most, _ONE_DAY_MARGIN)
    error = pl.when(steady).then(middle(near_least, near_most, _USUAL_MARGIN)).otherwise(alone)
    return days.join(near, on=["station", "date"]).select("date", error.alias("clock_error"), "station")

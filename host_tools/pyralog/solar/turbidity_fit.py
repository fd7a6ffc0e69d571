"""A site's turbidity, and its sensor's scale, fitted to clear periods (Dyreson 2014, section 4.1.1)."""

import datetime as dt
import math
from dataclasses import dataclass

import polars as pl

from pyralog.errors import InputError
from pyralog.frames import Frame
from pyralog.site import Site
from pyralog.solar.clear_periods import MINUTE, detect_clear, is_fast, minute_means
from pyralog.solar.clearsky import clear_sky
from pyralog.solar.timebase import NO_SHIFT, measured, timed_frame, usual_step

_LOWEST_SUN = 85  # zenith; below it the cosine error of a sensor outweighs the atmosphere
_TURBIDITIES = (1.0, 10.0)
_OTHER_AIRS = (2.0, 3.5, 5.0, 7.0)
_LITTLE_CLEAR = 0.1  # of daylight
_DIMMEST_CLEAR, _DIMMEST_IN_HAZE = 0.6, 0.9  # of the clear sky, at the map's turbidity and at another
_CONVINCING_TIME = dt.timedelta(hours=2)  # thin cloud can pass for haze, but seldom for so long
_FEWEST_SAMPLES = 10
_SHORTEST_TIME = dt.timedelta(minutes=30)
# Haze dims a low sun more than a high one and a scale does not: only a range of air mass parts the two.
_LEAST_AIRMASS_SPREAD = 0.25


@dataclass(frozen=True)
class TurbidityFit:
    """Clear ``ghi`` is ``scale`` times Ineichen's at ``linke_turbidity``, to within ``rmse`` W/m²."""

    linke_turbidity: float
    scale: float
    rmse: float
    samples: int  # clear ones; minutes, for faster data


def fit_turbidity(
    frame: Frame, site: Site, *, shift: dt.timedelta = NO_SHIFT, scale: float | None = None
) -> TurbidityFit:
    """Fit Ineichen's clear sky to the clear periods of ``ghi``, by least squares in W/m².

    Give ``scale=1`` to trust the sensor's calibration. It is also held at 1 when the clear samples all have
    much the same air mass. A ``clear`` column is used if there is one; otherwise ``detect_clear`` runs,
    as in ``detect_clear_at`` and again on the fitted turbidity. Under half an hour of clear sky is an error.
    """
    table = timed_frame(frame, "ghi")
    if "clear" in table.columns:
        return _fit(table, site, shift, scale)
    stations = table.partition_by("station") if "station" in table.columns else [table]
    means = [
        _no_faster_than_minutes(series).with_columns(station=number)
        for number, series in enumerate(stations or [table])
    ]
    table = pl.concat(means)
    first = _fit(detect_clear_at(table, site, shift=shift), site, shift, scale)
    return _fit(_detect(table, site, shift, first.linke_turbidity), site, shift, scale)


def detect_clear_at(frame: Frame, site: Site, *, shift: dt.timedelta = NO_SHIFT) -> pl.DataFrame:
    """Add ``clearsky_ghi`` at the map's turbidity, and ``detect_clear`` against it.

    In air far hazier or cleaner than the map's nothing would pass. So where little does, a turbidity that
    finds much more takes its place. Light far under every clear sky is overcast, however smooth.
    """
    table = timed_frame(frame, "ghi")
    usual = _detect(table, site, shift, None)
    if _level(usual) < _DIMMEST_CLEAR:
        usual = usual.with_columns(clear=False)
    lit = usual.filter(pl.col("clearsky_ghi") > 0, measured("ghi").is_not_null())["clear"]
    if lit.sum() >= _LITTLE_CLEAR * len(lit):
        return usual
    fewest = max(2 * int(lit.sum()), _CONVINCING_TIME / (usual_step(table["time"]) or MINUTE))
    trials = (_detect(table, site, shift, turbidity) for turbidity in _OTHER_AIRS)
    fitting = (each for each in trials if each["clear"].sum() > fewest and _level(each) > _DIMMEST_IN_HAZE)
    return max(fitting, key=lambda each: each["clear"].sum(), default=usual)


def _level(rows: pl.DataFrame) -> float:
    """The clear samples' share of the clear sky; 1 if there are none."""
    ghi, sky = rows.filter("clear").select(pl.sum("ghi", "clearsky_ghi")).row(0)
    return float(ghi / sky) if sky else 1.0


def _detect(table: pl.DataFrame, site: Site, shift: dt.timedelta, turbidity: float | None) -> pl.DataFrame:
    return detect_clear(
        clear_sky(table, site, linke_turbidity=turbidity, shift=shift, columns=["clearsky_ghi"])
    )


def _no_faster_than_minutes(station: pl.DataFrame) -> pl.DataFrame:
    series = station.select("time", measured("ghi"))
    step = usual_step(series["time"])
    return minute_means(series, step).drop("minute") if step and is_fast(step) else series


def _fit(table: pl.DataFrame, site: Site, shift: dt.timedelta, scale: float | None) -> TurbidityFit:
    clear = table.filter("clear").select("time", measured("ghi")).drop_nulls()
    # Ineichen's global irradiance falls exponentially with turbidity, so two values of it give all others.
    clear = clear_sky(clear, site, linke_turbidity=1, shift=shift, columns=["zenith", "clearsky_ghi"])
    clear = clear.filter(pl.col("zenith") < _LOWEST_SUN)
    step = usual_step(table["time"]) or MINUTE
    if clear.height < _FEWEST_SAMPLES or clear.height * step < _SHORTEST_TIME:
        raise InputError(
            f"only {clear.height} samples are clear, too few to fit a turbidity; "
            "give data with at least half an hour of clear sky, and check --site and --tz"
        )
    ghi, clean = clear["ghi"], clear["clearsky_ghi"]
    hazy = clear_sky(clear, site, linke_turbidity=2, shift=shift, columns=["clearsky_ghi"])["clearsky_ghi"]
    loss = (hazy / clean).log()
    if (
        scale is None
        and clear.select((1 / pl.col("zenith").radians().cos()).std()).item() < _LEAST_AIRMASS_SPREAD
    ):
        scale = 1.0

    def trial(turbidity: float) -> TurbidityFit:
        sky = clean * (loss * (turbidity - 1)).exp()
        gain = scale or (ghi.dot(sky) or 0.0) / (sky.dot(sky) or 1.0)
        error = ghi - gain * sky
        return TurbidityFit(turbidity, gain, math.sqrt((error.dot(error) or 0.0) / len(ghi)), len(ghi))

    low, high = _TURBIDITIES
    while high - low > 0.002:
        middle = (low + high) / 2
        low, high = (low, middle) if trial(middle).rmse < trial(middle + 1e-4).rmse else (middle, high)
    return trial(round((low + high) / 2, 2))

"""Generated forecasts and measurements whose truth is known."""

import datetime as dt

import numpy as np
import polars as pl

from pyralog.forecast.day_ahead.clear_sky.curve import Ineichen, mean_over
from pyralog.forecast.intervals import HOUR
from pyralog.solar import Site, monthly_turbidity

SITE = Site(35.0, -106.6, 1600)
START = dt.datetime(2021, 5, 1, 7, tzinfo=dt.UTC)  # local midnight
TRUTH = (0.9, 1.4, 0.6)


def hours(days, start=START, step=HOUR):
    return pl.DataFrame(
        {"time": pl.datetime_range(start, start + dt.timedelta(days), step, closed="left", eager=True)}
    )


def generate(days=40, *, noise=0.08, seed=0, site=SITE, start=START, tilt=0.0, azimuth=180.0):
    """Hourly forecast and measurements, centred. The index is eq 3.8 with ``TRUTH``, times some noise."""
    rng, times = np.random.default_rng(seed), hours(days, start)
    knots = np.arange(0, len(times) + 12, 12)
    cloud, humidity = (
        np.interp(np.arange(len(times)), knots, rng.uniform(low, 100, len(knots))).round()
        for low in (-40, 10)
    )
    cloud = cloud.clip(0)
    index = 1 - TRUTH[0] * (cloud / 100) ** TRUTH[1] * (humidity / 100) ** TRUTH[2]
    clear = mean_over(times, HOUR, Ineichen(site, monthly_turbidity(site), tilt, azimuth, 1.0).at)["clear"]
    ghi = clear.to_numpy() * index * rng.normal(1, noise, len(times))
    return times.with_columns(cloud_cover=cloud, relative_humidity=humidity), times.with_columns(ghi=ghi)


def afternoon_load(days):
    return hours(days).with_columns(
        load=np.tile(600 + 400 * np.exp(-(((np.arange(24) - 15) / 3) ** 2)), days)
    )

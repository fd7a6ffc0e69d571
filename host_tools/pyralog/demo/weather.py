"""Generated weather for the demo: clouds that drift over a network, and weeks of forecasts."""

import datetime as dt
import math
import random

import polars as pl

from pyralog.site import Site
from pyralog.solar import clear_sky

CLOUD_SPEED = 10.0  # m/s
CLOUD_BEARING = 60.0  # degrees, toward
_WAVES = 120
_WAVELENGTHS_M = (60, 6000)
_SHADED, _SUNLIT = 0.3, 1.05  # clear-sky indices


def drifting_clouds(site: Site, stations: pl.DataFrame, start: dt.datetime, seconds: int) -> pl.DataFrame:
    """``time, station, ghi`` (W/m²) under a frozen field of broken cloud, for stations with x and y."""
    chance = random.Random(1)
    east, north = (
        pl.col(axis) - CLOUD_SPEED * part(math.radians(CLOUD_BEARING)) * pl.col("second")
        for axis, part in (("x", math.sin), ("y", math.cos))
    )
    waves, power = [], 0.0
    for _ in range(_WAVES):
        length = math.exp(chance.uniform(*map(math.log, _WAVELENGTHS_M)))
        heading, phase = chance.uniform(0, math.tau), chance.uniform(0, math.tau)
        along = east * math.sin(heading) + north * math.cos(heading)
        waves.append(math.sqrt(length) * (along * (math.tau / length) + phase).sin())
        power += length / 2
    thickness = pl.sum_horizontal(waves) / math.sqrt(power)
    index = _SHADED + (_SUNLIT - _SHADED) / (1 + (5 * thickness).exp())
    times = pl.select(second=pl.int_range(seconds)).with_columns(time=start + pl.duration(seconds="second"))
    rows = clear_sky(times, site).join(stations, how="cross")
    return rows.select("time", "station", ghi=index * pl.col("clearsky_ghi"))


def forecast_weeks(site: Site, end: dt.datetime, days: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Hourly forecasts of cloud cover and humidity (%) with errors in them, and the ghi (W/m²) that came."""
    chance = random.Random(2)
    hours, weather, error = [], 0.0, 0.0
    for hour in range(-24 * days, 0):
        weather = 0.96 * weather + chance.gauss(0, 0.5)
        error = 0.9 * error + chance.gauss(0, 0.25)
        hours.append((end + dt.timedelta(hours=hour), weather, error, chance.gauss(0, 1)))
    rows = clear_sky(pl.DataFrame(hours, ["time", "weather", "error", "noise"], orient="row"), site)
    cover, expected = (1 / (1 + (-x).exp()) for x in (pl.col("weather"), pl.col("weather") + pl.col("error")))
    forecast = rows.select(
        "time",
        cloud_cover=(100 * expected).round(),
        relative_humidity=(35 + 50 * expected + 4 * pl.col("noise")).clip(5, 100).round(),
    )
    return forecast, rows.select("time", ghi=(1 - 0.75 * cover**2) * pl.col("clearsky_ghi"))


def site_load(site: Site, times: pl.DataFrame) -> pl.DataFrame:
    """A works' hourly ``load`` in kW, which peaks late in the afternoon and is lower at weekends."""
    chance, local = random.Random(3), pl.col("time") + dt.timedelta(hours=site.longitude / 15)
    wander = pl.Series([chance.gauss(0, 0.08) for _ in range(len(times))]).ewm_mean(alpha=0.1, adjust=False)
    peak = pl.when(local.dt.weekday() > 5).then(250).otherwise(400)
    return times.with_columns(
        load=(500 + peak * (-(((local.dt.hour() - 16.0) / 4) ** 2)).exp()) * (1 + wander)
    )

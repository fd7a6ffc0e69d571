"""Generated skies whose clouds drift at a known speed and bearing."""

import datetime as dt

import numpy as np
import polars as pl

from pyralog.site import Site
from pyralog.solar import clear_sky

START = dt.datetime(2024, 6, 1, 10, tzinfo=dt.UTC)
SITE = Site(48.0, 11.0, 500.0)


def stations_at(points):
    x, y = np.asarray(points, dtype=float).T
    return pl.DataFrame({"station": [f"p{i:02}" for i in range(len(x))], "x": x, "y": y})


def scattered(count, side=600, seed=0):
    return stations_at(np.random.default_rng(seed).uniform(0, side, (count, 2)))


def cross(side=700):
    return stations_at(np.array([(0, 0), (1, 0), (0, 1), (1, 1), (0.5, 0.5)]) * side)


def stamps(count, interval=1, start=START):
    first = round(start.timestamp() * 1e6)
    microseconds = first + np.round(np.arange(count) * interval * 1e6).astype("int64")
    return pl.Series("time", microseconds).cast(pl.Datetime("us", "UTC"))


def long_frame(stations, time, values, column="clearsky_index"):
    names = stations["station"]
    return pl.DataFrame(
        {
            "time": pl.concat([time] * len(names), rechunk=True),
            "station": names.gather(np.repeat(np.arange(len(names)), len(time))),
            column: np.asarray(values).ravel(),
        }
    )


def drifting(
    stations, speed=10, bearing=90, *, seconds=3600, interval=1, size=400, lifetime=600, seed=0, start=START
):
    """Clouds of about ``size`` metres, with soft edges, that change over ``lifetime`` seconds."""
    random, waves = np.random.default_rng(seed), 150
    wavelength = size * np.exp(random.uniform(np.log(0.2), np.log(30), waves))
    amplitude = np.minimum(wavelength / size, 4) ** 0.7
    heading = random.uniform(0, 2 * np.pi, waves)
    east, north = 2 * np.pi / wavelength * np.sin(heading), 2 * np.pi / wavelength * np.cos(heading)
    toward = np.radians(bearing)
    frequency = (
        speed * (east * np.sin(toward) + north * np.cos(toward)) + random.normal(0, 1, waves) / lifetime
    )
    place = np.outer(stations["x"].to_numpy(), east) + np.outer(stations["y"].to_numpy(), north)
    place += random.uniform(0, 2 * np.pi, waves)
    phase = np.outer(frequency, np.arange(0, seconds, interval)).astype("f4")
    field = (amplitude * np.cos(place)) @ np.cos(phase) + (amplitude * np.sin(place)) @ np.sin(phase)
    index = 0.65 + 0.35 * np.tanh(2.5 * field / np.sqrt((amplitude**2).sum() / 2))
    index += random.normal(0, 0.002, index.shape)
    return long_frame(stations, stamps(index.shape[1], interval, start), index)


def steady(stations, level=1.0, *, seconds=3600, interval=1, noise=0.003, swell=0.0, start=START):
    """No passing clouds: sensor noise, and a slow ``swell`` that all stations share."""
    t = np.arange(0, seconds, interval)
    shared = level + swell * (np.sin(t / 170) + np.sin(t / 47))
    index = shared + np.random.default_rng(1).normal(0, noise, (len(stations), len(t)))
    return long_frame(stations, stamps(len(t), interval, start), index)


def as_ghi(frame, site=SITE):
    lit = clear_sky(frame, site, columns=["clearsky_ghi"])
    return lit.select("time", "station", ghi=pl.col("clearsky_index") * pl.col("clearsky_ghi"))


def angle_between(first, second):
    return abs((first - second + 180) % 360 - 180)

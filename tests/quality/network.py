"""A small network under clouds that travel east, for tests that need no real data."""

import datetime as dt

import numpy as np
import polars as pl

from pyralog.io import ReadOptions, Site, open_data
from pyralog.solar import clear_sky

SITE = Site(48.0, 0.0, 100)
START = dt.datetime(2025, 6, 1, 10, tzinfo=dt.UTC)
NAMES = ["a", "b", "c", "d", "e"]
SPEED, SPACING = 10, 50  # m/s, m
STATIONS = pl.DataFrame(
    {
        "station": NAMES,
        "latitude": 48.0,
        "longitude": [n * SPACING / 74_404 for n in range(5)],
        "altitude": 100.0,
    }
)


def cloudy(seconds=3600, start=START, seed=0):
    """A wide frame: time, and a column for each station."""
    random = np.random.default_rng(seed)
    times = pl.datetime_range(start, start + dt.timedelta(seconds=seconds - 1), "1s", eager=True)
    clear = clear_sky(times.to_frame("time"), SITE)["clearsky_ghi"].to_numpy()
    smooth = np.convolve(random.normal(size=seconds + 200), np.hanning(41) / 4, "valid")
    index = 0.75 + 0.35 * np.tanh(smooth)
    late = SPACING // SPEED
    ghi = {name: (clear * index[100 - n * late :][:seconds]).round(1) for n, name in enumerate(NAMES)}
    return pl.DataFrame({"time": times, **ghi})


def long(wide):
    return wide.unpivot(index="time", variable_name="station", value_name="ghi")


def changed(wide, station, first, stop, value):
    """``wide`` with rows of one station set to a number, None, or an expression."""
    inside = pl.int_range(pl.len()).is_between(first, stop, "left")
    return wide.with_columns(pl.when(inside).then(value).otherwise(station).alias(station))


def opened(wide, folder):
    STATIONS.write_csv(folder / "stations.csv")
    return open_data(long(wide), ReadOptions(stations=folder / "stations.csv"))

"""A made-up network under clouds that move east, for the report's tests and benchmark."""

import datetime as dt
import random

import polars as pl

from pyralog.io import ReadOptions, Site, open_data, write_table
from pyralog.solar import clear_sky

SITE = Site(35.2, -111.65, 2100)
START = dt.datetime(2026, 6, 1, 7, tzinfo=dt.UTC)
CLOUD_SPEED = 10  # m/s


def wide_network(names, days, step):
    """A column of GHI for each station, every ``step`` seconds, and the stations' positions."""
    chance = random.Random(1)
    places = [(name, chance.uniform(0, 1200), chance.uniform(0, 1200)) for name in names]
    times = pl.datetime_range(START, START + dt.timedelta(days=days), f"{step}s", closed="left", eager=True)
    sky = clear_sky(times.to_frame("time"), SITE, columns=["clearsky_ghi"])

    def noise(seed, seconds):
        width = max(1, seconds // step)
        white = pl.int_range(pl.len()).hash(seed) / 2**64 - 0.5
        return white.rolling_mean(width, min_samples=1) * (12 * width) ** 0.5

    sky = sky.with_columns(shared=noise(0, 240) + noise(1, 30) / 2 + noise(2, 20_000))
    columns = []
    for seed, (name, x, _) in enumerate(places, 3):
        cloud = pl.col("shared").shift(round(x / CLOUD_SPEED / step), fill_value=0) + noise(seed, 20) / 4
        columns.append((pl.col("clearsky_ghi") * (1 - 0.7 * (2 * cloud - 1).clip(0, 1))).round(1).alias(name))
    return sky.select("time", *columns), pl.DataFrame(places, ["station", "x", "y"], orient="row")


def open_network(wide, stations, folder):
    write_table(stations, folder / "stations.csv")
    return open_data(wide, ReadOptions(stations=folder / "stations.csv", site=SITE))

"""Generated skies, real records, and shadows to lay over them."""

import datetime as dt
import functools

import numpy as np
import polars as pl

from pyralog.io import read_measurements
from pyralog.solar import Site, clear_sky, solar_position

GOLDEN = Site(39.742, -105.18, 1829)
LYNGBY = Site(55.79064, 12.52505, 50)
PENN_STATE = Site(40.72012, -77.93085, 376)
SACRAMENTO = Site(38.425, -121.4384)
START = dt.datetime(2021, 6, 1, tzinfo=dt.UTC)


def stamps(start, count, step):
    return pl.datetime_range(start, start + (count - 1) * step, step, eager=True).to_frame("time")


def clear_days(site, days, step, *, turbidity=None, noise=0.0, start=START):
    """Whole solar days whose ``ghi`` is the clear sky, with the sun's columns."""
    midnight = start - dt.timedelta(hours=round(site.longitude / 15))
    sky = clear_sky(stamps(midnight, dt.timedelta(days=days) // step, step), site, linke_turbidity=turbidity)
    return sky.with_columns(ghi=pl.col("clearsky_ghi") + np.random.default_rng(0).normal(0, noise, len(sky)))


def broken_sky(site, count, step, *, calm=0.5, seed=0, start=START):
    """Every clearness from overcast to enhanced, in calm and in restless spells, with an offset at night."""
    random = np.random.default_rng(seed)
    restless = np.repeat(random.uniform(size=count // 20 + 1) >= calm, 20)[:count]
    walk = np.cumsum(random.normal(0, np.where(restless, 0.25, 0.015)))
    index = 0.05 + np.abs(walk % 2.4 - 1.2)
    sky = clear_sky(stamps(start, count, step), site)
    return sky.select("time", ghi=pl.col("clearsky_ghi") * index - 0.5)


def indexed(frame):
    """As pvlib takes it."""
    return frame.to_pandas().set_index("time")


@functools.cache
def lyngby(real_data):
    return read_measurements(real_data / "components/lyngby_1min.csv.gz").drop("station")


def random_obstacle(kind, random):
    """Whether a wire, a pole or a tree, somewhere on Lyngby's summer sky, hides the sun."""
    azimuth, elevation = pl.col("azimuth"), 90 - pl.col("zenith")
    if kind == "tree":
        centre = 180 + random.choice([-1, 1]) * random.uniform(70, 100)
        return ((azimuth - centre).abs() < random.uniform(4, 10)) & (elevation < random.uniform(20, 35))
    lean, half_width = (random.uniform(-0.7, 0.7), 0.35) if kind == "wire" else (0, random.uniform(0.8, 2.5))
    return (azimuth - random.uniform(100, 260) + lean * (elevation - 40)).abs() < half_width


def with_shadow(record, site, hidden):
    """The measured beam taken away where ``hidden``. ``taken`` is the W/m² that this costs."""
    rows = solar_position(record, site).with_columns(hidden=hidden)
    left = pl.when("hidden").then(pl.min_horizontal("ghi", "dhi")).otherwise("ghi")
    return rows.select("time", "zenith", "hidden", ghi=left, taken=pl.col("ghi") - left)

"""An archive like the thesis's for the study's benchmark: 45 boxes at 1 s, under a generated sky."""

import datetime as dt
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import polars as pl

from pyrabox.core import block
from pyralog.archive import Archive, Station
from pyralog.solar import Site, clear_sky
from tests.archive.making import make_blocks

SITE = Site(35.2, -111.7, 2100)
FIRST_MIDNIGHT = dt.datetime(2025, 3, 10, 7, tzinfo=dt.UTC)
SPACING = 180.0  # m
PLACES = {
    f"s{column}{row}": (column, row) for column in range(7) for row in range(7) if {column, row} - {0, 6}
}
WITHOUT_GPS = {"s12": 0, "s33": 0, "s45": 20}  # seconds by which each clock is fast
HOLES, DIPS = 10, 2  # for each station and day


def stations():
    degrees = SPACING / 111_195
    return [
        Station(
            name,
            latitude=SITE.latitude + (row - 3) * degrees,
            longitude=SITE.longitude + (column - 3) * degrees / np.cos(np.radians(SITE.latitude)),
            altitude=SITE.altitude,
        )
        for name, (column, row) in PLACES.items()
    ]


def clouds(random, speed):
    """The clear-sky index along seven tracks of a frozen cloud field, with clear spells between."""
    length = 90_000
    along, across = np.fft.rfftfreq(length, speed), np.fft.fftfreq(16, SPACING)[:, None]
    spectrum = (along**2 + across**2 + 3000.0**-2) ** -0.9
    field = np.fft.irfft2(np.fft.rfft2(random.normal(size=(16, length))) * spectrum)[:7]
    weather = 2.2 * np.sin(np.arange(length) / 4000 + random.uniform(0, 6.3))
    return 1 - 0.65 / (1 + np.exp(-5 * (field / field.std() + weather - 1)))


def blocks_of_day(number, seed=0):
    random = np.random.default_rng([number, seed])
    start = FIRST_MIDNIGHT + dt.timedelta(days=number)
    times = pl.datetime_range(start, start + dt.timedelta(days=1), "1s", closed="left", eager=True)
    clear = clear_sky(times.to_frame("time"), SITE, linke_turbidity=2.6)["clearsky_ghi"].to_numpy()
    speed = random.uniform(8, 20)
    index, parts = clouds(random, speed), []
    for name, (column, row) in PLACES.items():
        first = 1000 - round(column * SPACING / speed)
        ghi = clear * index[row, first : first + 86_400] * (1 + 0.005 * (column - row))
        ghi = np.roll(ghi, WITHOUT_GPS.get(name, 0)) + random.normal(0, 0.3, 86_400)
        for at in random.integers(100, 86_000, HOLES):
            ghi[at : at + random.choice([1, random.integers(2, 31)])] = np.nan
        for at in random.integers(30_000, 56_000, DIPS):
            ghi[at : at + random.integers(1, 31)] *= 0.4
        flags = block.UNBOUNDED if name in WITHOUT_GPS else 0
        parts.append(make_blocks(pl.DataFrame({"time": times, "ghi": ghi, "flags": flags}), name))
    return parts


def add_days(path, numbers):
    archive = Archive(path, create=True)
    if not archive.names():
        archive.registry.add(*stations())
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for parts in pool.map(blocks_of_day, numbers):
            for blocks in parts:
                archive.add_blocks(blocks)
    return archive

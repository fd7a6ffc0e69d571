"""A fleet with one of each kind of trouble, under a generated sky."""

import datetime as dt
import os

import polars as pl

from pyrabox.core import block
from pyralog.archive import Station
from pyralog.archive.layout import file_name
from pyralog.site import Site
from pyralog.solar import clear_sky
from tests.archive.making import make_block, make_blocks

MARKUP = '<img src=x onerror=alert(1)>"\\'


def fault(name):
    return 1 << block.FAULTS.index(name)


def set_contact(archive, name, moment):
    contact = archive.path / "contact" / file_name(name)
    contact.parent.mkdir(exist_ok=True)
    contact.touch()
    os.utime(contact, (moment.timestamp(),) * 2)


def fill_fleet(archive, now, hours=1):
    """Stations at which it is 16:00 solar time, with ``hours`` of readings up to ``now``."""
    now = now.replace(microsecond=0)
    longitude = ((16 - now.hour - now.minute / 60) * 15 + 180) % 360 - 180
    times = pl.datetime_range(now - dt.timedelta(hours=hours), now, "1s", closed="left", eager=True)
    second = pl.int_range(pl.len())
    cloud = (0.8 + 0.5 * (second / 170).sin() * (second / 1900).cos() + 0.1 * (second / 13).sin()).clip(
        0.3, 1.08
    )
    sky = clear_sky(times.to_frame("time"), Site(5, longitude)).select(
        "time", ghi=pl.col("clearsky_ghi") * cloud
    )
    cases = {
        "healthy": (sky, {}),
        MARKUP: (sky, {}),
        "flat": (sky, {"faults": fault("battery"), "battery_mv": 3250}),
        "no card": (sky, {"card": block.CARD_STATES.index("missing"), "card_free": 0}),
        "silent": (sky.with_columns(pl.col("time") - dt.timedelta(days=2)), {}),
        "gappy": (sky.filter(second % 1800 // 90 != 7), {}),
        "drifting": (
            sky.with_columns(flags=block.HOLDOVER | 4),
            {"faults": fault("gps"), "time_error_us": 400_000},
        ),
    }
    for number, (name, (samples, header)) in enumerate(cases.items()):
        place = {"latitude": 5 + number % 3 * 0.002, "longitude": max(-180, longitude - number * 0.001)}
        archive.registry.add(Station(name, **place))
        archive.add_blocks(make_blocks(samples, name, **header))
        set_contact(archive, name, samples["time"][-1])
    archive.add_blocks(make_block([1], station="blind", start=None, flags=block.UNSTAMPED, uptime=4000))

import datetime as dt
import math
import random

import polars as pl
import pytest

from pyralog.archive import Archive, Station
from pyralog.archive.maintenance import log_maintenance
from pyralog.receiver import Receiver, Webhook
from pyralog.receiver.stations import neighbours
from tests.archive.making import make_blocks
from tests.receiver.alerts.listeners import listening, wait_for

DAY = dt.timedelta(days=1)
NOON = dt.datetime.combine(dt.datetime.now(dt.UTC) - 4 * DAY, dt.time(12), dt.UTC)
# The gain on each of four days, metres to the north, and tilt.
STATIONS = {
    **{f"sound {number}": ((1, 1, 1, 1), 50 * number, 0) for number in range(4)},
    "soiled": ((0.97, 0.93, 0.92, 0.9), 30, 0),
    "one bad day": ((1, 1, 1, 0.5), 70, 0),
    "tilted": ((1.2,) * 4, 90, 30),
    "far away": ((0.7,) * 4, 50_000, 0),
}
PLACES = {name: (50 + north / 111_195, 8.0) for name, (_, north, _) in STATIONS.items()}


def test_only_a_lasting_offset_from_near_and_like_sensors_is_drift(tmp_path, monkeypatch):
    archive = Archive(tmp_path, create=True)
    for name, (gains, north, tilt) in STATIONS.items():
        archive.registry.add(Station(name, latitude=PLACES[name][0], longitude=8, tilt=tilt, azimuth=180))
        for day, gain in enumerate(gains):
            start = NOON + day * DAY
            times = pl.datetime_range(start, start + dt.timedelta(hours=2.5), "1s", closed="left", eager=True)
            cloud = 600 + 300 * ((pl.int_range(pl.len()) - north / 10) / 170).sin()
            archive.add_blocks(make_blocks(times.to_frame("time").with_columns(ghi=gain * cloud), name))
    now = (NOON + 4 * DAY).timestamp()
    found = neighbours.compare_neighbours(archive, PLACES, now)
    assert {name: each.drifted for name, each in found.items()} == {
        **{f"sound {number}": False for number in range(4)},
        "soiled": True,
        "one bad day": None,
    }
    assert found["soiled"].gain == pytest.approx(0.92, abs=0.01)
    monkeypatch.setattr("pyralog.receiver.keeper._CHECK_EVERY_S", 0.2)
    with listening("http") as hook, Receiver(archive, alerts=[Webhook(f"http://127.0.0.1:{hook.port}")]):
        wait_for(lambda: hook.messages)
    assert [each["text"].split(":")[:2] for each in hook.messages] == [
        ["soiled", " It reads 8 % below its neighbours"]
    ]
    log_maintenance(archive, ["soiled"], "cleaned", NOON + 3 * DAY - dt.timedelta(hours=1))
    assert neighbours.compare_neighbours(archive, PLACES, now)["soiled"].drifted is None


def test_the_nearest_are_those_of_a_full_search_also_across_the_date_line():
    chance = random.Random(1)
    places = {str(n): (chance.uniform(0, 0.4), (chance.uniform(359.8, 360.2) % 360) - 180) for n in range(80)}
    points = {name: neighbours._in_space(*place) for name, place in places.items()}
    for name, found in neighbours._nearest(places).items():
        ranked = sorted((math.dist(points[name], point), other) for other, point in points.items())
        assert set(found) == {other for metres, other in ranked[1:7] if metres < 10_000}

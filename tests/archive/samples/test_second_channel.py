import datetime as dt

import polars as pl
import pytest

from pyrabox.core import block
from pyralog.archive import Flag
from tests.archive.making import NOON, STEP, make_block, make_minutes


def minute(number, values, quantity="poa_global", **header):
    """A minute of both channels, as a box writes it."""
    when = {"start": NOON + dt.timedelta(minutes=number), "uptime": 60 * number, **header}
    second = {"kind": block.CHANNEL, "channel": block.CHANNELS.index(quantity), "sequence": 2 * number + 1}
    return make_block([500] * 60, sequence=2 * number, **when) + make_block(values, **when, **second)


def test_each_value_stands_beside_the_irradiance_of_its_second(archive):
    archive.add_blocks(minute(0, list(range(60))) + minute(1, [None, *range(61, 120)]))
    rows = archive.read()
    assert rows.columns[-2:] == ["poa_global", "second_flags"]
    assert rows["poa_global"].round().to_list() == [*range(60), None, *range(61, 120)]
    assert rows["second_flags"].to_list() == [0] * 60 + [Flag.MISSING] + [0] * 59
    assert rows["ghi"].to_list() == pytest.approx([500] * 120, abs=STEP) and set(rows["flags"]) == {0}
    assert len(archive.health()) == 2 and len(archive.spans()) == 1


def test_a_station_without_one_has_nulls_only_beside_a_station_with_one(archive):
    archive.add_blocks(minute(0, [7] * 60) + make_minutes(1, station="b"))
    assert archive.read().filter(station="b")["poa_global"].null_count() == 60
    assert "poa_global" not in archive.read(stations=["b"]).columns
    nothing = archive.read(start=dt.date(2030, 1, 1), columns=["poa_global", "ghi"])
    assert nothing.is_empty() and nothing.columns == ["time", "station", "poa_global", "ghi"]


def test_a_sensor_that_was_changed_gets_a_column_of_its_own(archive):
    archive.add_blocks(minute(0, [7] * 60) + minute(1, [20] * 60, "temp_air"))
    rows = archive.read().select(pl.col("poa_global", "temp_air").round())
    assert rows.rows() == [(7, None)] * 60 + [(None, 20)] * 60


def test_it_is_stamped_afterwards_with_the_irradiance(archive):
    wrong = {"start": NOON + dt.timedelta(days=4000), "flags": block.UNCONFIRMED}
    archive.add_blocks(minute(0, list(range(60)), **wrong) + minute(1, list(range(60, 120))))
    rows = archive.read()
    assert rows["time"][0] == NOON and rows["poa_global"].round().to_list() == list(range(120))


def test_its_late_arrival_changes_the_days_fingerprint(archive):
    both = minute(0, [7] * 60)
    archive.add_blocks(both[: block.SIZE])
    before = archive.fingerprint(NOON.date())
    archive.add_blocks(both)
    assert archive.fingerprint(NOON.date()) != before

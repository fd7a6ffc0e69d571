"""Ramps from the flags that the box set."""

import datetime as dt
import tempfile

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from pyrabox.core.deadband import Deadband
from tests.archive.making import HEADER, STEP, make_archive, make_blocks

MIDNIGHT = dt.datetime(2026, 6, 2, tzinfo=dt.UTC)


def series(values, start):
    times = [start + dt.timedelta(seconds=second) for second in range(len(values))]
    return pl.DataFrame({"time": times, "station": "a", "ghi": pl.Series(values, dtype=pl.Float64)})


def as_seconds(ramps, start):
    return ramps.select((pl.col("start", "end") - start).dt.total_seconds()).rows()


def direct_ramps(values):
    deadband, ramps, start = Deadband(HEADER["deadband"]), [], None
    for second, value in enumerate([*values, None]):
        if value is None:
            ramps += [(start, second - 1)] if start is not None and second - 1 > start else []
            deadband.restart()
            start = None
        elif deadband.add(second, round(value / STEP)):
            ramps.append((start, second - 1))
            start = second - 1
        elif start is None:
            start = second
    return ramps


@given(
    st.lists(st.sampled_from([None, 0, 0, 0, 10, 30, 100, 400]), min_size=1, max_size=40), st.integers(0, 40)
)
def test_ramps_equal_those_of_the_rule_across_gaps_and_midnight(values, before_midnight):
    start = MIDNIGHT - dt.timedelta(seconds=before_midnight)
    with tempfile.TemporaryDirectory() as folder:
        archive = make_archive(folder, series(values, start), ramps=True)
        by_day = pl.concat(archive.ramps(start=day, end=day) for day in archive.days())
        assert as_seconds(archive.ramps(), start) == as_seconds(by_day, start) == direct_ramps(values)


def test_sizes_and_durations(tmp_path):
    ramps = make_archive(tmp_path, series([0, 0, 0, 100, 200, 300, 300, 300], MIDNIGHT), ramps=True).ramps()
    assert ramps.select("station", "duration", "start_ghi", "end_ghi", "change").rows() == [
        ("a", 2, 0, 0, 0),
        ("a", 3, 0, 300, 300),
        ("a", 2, 300, 300, 0),
    ]


def test_no_ramp_is_invented_across_an_absent_block(archive):
    values = [0] * 30 + [500] * 60 + [0] * 60 + [500] * 30
    data = make_blocks(series(values, MIDNIGHT), ramps=True)
    archive.add_blocks(data[:512] + data[1024:])
    assert as_seconds(archive.ramps(), MIDNIGHT) == [(0, 29), (29, 30), (149, 150), (150, 179)]

import datetime as dt

import polars as pl
import pytest

from pyralog.forecast import sliding_mean
from pyralog.forecast.intervals import HOUR, cover, join_linearly, rebin
from tests.forecast.weather import START, hours

MINUTE = dt.timedelta(minutes=1)


def at(step, offsets, values=None):
    times = pl.DataFrame({"time": [START + step * offset for offset in offsets]})
    return times if values is None else times.with_columns(ghi=pl.Series(values, dtype=pl.Float64))


def test_a_sample_across_an_edge_is_shared_and_a_thin_hour_is_null():
    quarters = at(15 * MINUTE, range(-2, 4), [80, 0, 0, 0, 160, 500])
    means = rebin(quarters, 15 * MINUTE, HOUR, dt.timedelta(0))
    assert means.rows() == [(START - HOUR, None), (START, 30.0), (START + HOUR, None)]


def test_three_hourly_values_are_joined_but_a_long_gap_is_not():
    rows = at(HOUR, [0, 3, 6, 9, 24], [0, 60, None, 0, 100])
    joined = join_linearly(rows, 3 * HOUR, at(HOUR, [-2, -1, 1, 3, 6, 10, 11, 24]))
    assert joined["ghi"].to_list() == [None, 0, 20, 60, 30, 0, None, 100]


def test_the_sliding_mean_is_of_61_minutes():
    smooth = sliding_mean(at(MINUTE, range(200), [610 * (minute == 100) for minute in range(200)]))
    assert smooth["sliding_mean"].to_list() == pytest.approx(
        [10 * (70 <= minute <= 130) for minute in range(200)]
    )


def test_cover_shares_each_value_by_the_time_that_it_covers():
    rows = hours(1)[:3].with_columns(kw=pl.Series([0.0, 120, 60]))
    shifted, thirds = hours(1, START + HOUR / 4)[:3], hours(1, START + HOUR / 12, HOUR / 3)[:4]
    assert cover(rows, HOUR, shifted, HOUR)["kw"].to_list() == [30, 105, 60]
    assert cover(rows, HOUR, thirds, HOUR / 3)["kw"].to_list() == pytest.approx([0, 30, 120, 120])
    assert cover(rows, HOUR, hours(1, START + 3 * HOUR, HOUR / 2), HOUR / 2)["kw"].count() == 0

import datetime as dt

import polars as pl
import pytest

from pyralog.sim.recording import spells

T0 = dt.datetime(1969, 12, 31, 23, 59, 58, tzinfo=dt.UTC)


def played(offsets, values, label="start", **options):
    rows = pl.DataFrame(
        {"time": [T0 + dt.timedelta(seconds=each) for each in offsets], "ghi": values}, strict=False
    )
    return [
        (
            (spell.start - T0).total_seconds(),
            [level and level / 1000 for run in spell.sky(**options) for level in run],
        )
        for spell in spells(rows.cast({"ghi": pl.Float64}), label)
    ]


@pytest.mark.parametrize(
    ("step", "label", "first"),
    [(1, "centre", 0), (1, "end", -1), (2, "start", 0), (2, "centre", -1), (60, "end", -60)],
)
def test_a_value_holds_through_its_interval(step, label, first):
    assert played([0, step], [1, 2], label) == [(first, [1] * step + [2] * step)]


def test_quick_values_are_averaged():
    assert played([0, 0.5, 1, 1.5], [1, 2, 3, None]) == [(0, [1.5, 3])]


def test_a_short_gap_stays_a_gap_and_a_long_one_ends_the_spell():
    offsets, values = [0, 1, 2, 3, 5, 5000], [1, 2, float("nan"), 3, 4, 5]
    assert played(offsets, values) == [(0, [1, 2, None, 3, None, 4]), (5000, [5])]


def test_a_leap_second_takes_no_value_of_the_recording():
    assert played(range(4), [1, 2, 3, 4], leap_second=True) == [(0, [1, 2, 2, 3, 4])]

import datetime as dt

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from pyralog.report.thinning import thin, with_breaks


@given(st.lists(st.none() | st.floats(-2000, 2000), min_size=1, max_size=200), st.integers(2, 50))
def test_the_extremes_stay_and_nothing_is_invented(values, points):
    frame = pl.DataFrame({"x": range(len(values)), "y": pl.Series(values, dtype=pl.Float64)})
    thinned = thin(frame, "x", "y", points)
    assert len(thinned) <= points
    assert thinned.equals(frame[thinned["x"].unique().sort()])
    assert (thinned["y"].min(), thinned["y"].max()) == (frame["y"].min(), frame["y"].max())


def test_each_lone_spike_and_dip_stays():
    marks = {
        row: 500.0 + (-1) ** number * (number + 1) for number, row in enumerate(range(777, 100_000, 1000))
    }
    frame = pl.DataFrame({"x": range(100_000), "y": [marks.get(row, 500.0) for row in range(100_000)]})
    assert dict(thin(frame, "x", "y", 400).filter(pl.col("y") != 500).iter_rows()) == marks


def test_a_line_breaks_at_a_gap():
    times = [dt.datetime(2026, 1, 1, hour) for hour in (1, 2, 9, 10)]
    line = with_breaks(pl.DataFrame({"x": times, "y": [1, 2, 3, 4]}), "x", "y", dt.timedelta(hours=1))
    assert line["y"].to_list() == [1, 2, None, 3, 4]

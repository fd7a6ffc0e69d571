import polars as pl
import pytest

from pyralog.io import ReadOptions, open_data
from pyralog.quality.checking import checked
from pyralog.solar import clear_sky
from tests.quality.network import SITE, START, changed


@pytest.fixture(scope="module")
def sunny():
    times = pl.datetime_range(START, START.replace(hour=14), "1m", eager=True).to_frame("time")
    return clear_sky(times, SITE).select("time", ghi="clearsky_ghi", dni="clearsky_dni", dhi="clearsky_dhi")


def test_a_tracker_that_lost_the_sun_is_found_though_the_sum_is_right(sunny):
    frame = changed(changed(sunny, "dni", 60, 120, 0), "dhi", 60, 120, pl.col("ghi"))
    rows = checked(open_data(frame, ReadOptions(site=SITE)), warn=False).read()
    assert rows.select("ghi", "dni", "dhi").null_count().row(0) == (0, 60, 60)


@pytest.mark.parametrize(
    ("column", "factor", "minutes", "lost"),
    [
        ("ghi", 0.95, 20, set()),
        ("ghi", 0.7, 2, set()),
        ("ghi", 0.7, 20, {"ghi", "dni", "dhi"}),
        ("ghi", 1.2, 20, {"ghi", "dni", "dhi"}),
        ("dni", 0.01, 20, {"dni", "dhi"}),
        ("dni", 1.7, 1, {"dni"}),
        ("dhi", 11, 1, {"dhi"}),
    ],
    ids=[
        "within tolerance",
        "a moment",
        "dirty",
        "too bright",
        "beam blocked",
        "beam beyond",
        "diffuse beyond",
    ],
)
def test_limits_and_closure_blame_the_right_quantity(sunny, column, factor, minutes, lost):
    frame = changed(sunny, column, 60, 60 + minutes, pl.col(column) * factor)
    rows = checked(open_data(frame, ReadOptions(site=SITE)), warn=False).read()
    for name in ("ghi", "dni", "dhi"):
        assert rows[name].is_null().arg_true().to_list() == list(range(60, 60 + minutes * (name in lost)))

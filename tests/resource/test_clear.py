import datetime as dt

import polars as pl
import pytest

from pyralog import InputError
from pyralog.days import parts as series
from pyralog.io import ReadOptions, open_data
from pyralog.resource import find_clear
from pyralog.solar import Site
from tests.resource.skies import LYNGBY, clear_days

MINUTE = dt.timedelta(minutes=1)


def test_turbidity_is_fitted_month_by_month():
    june = clear_days(LYNGBY, 2, MINUTE, turbidity=2.5)
    july = clear_days(LYNGBY, 2, MINUTE, turbidity=3.5, start=dt.datetime(2021, 7, 5, tzinfo=dt.UTC))
    months = find_clear(pl.concat([june, july]).select("time", "ghi"), site=LYNGBY).months
    assert months["month"].to_list() == ["2021-06", "2021-07"]
    assert months["linke_turbidity"].to_list() == pytest.approx([2.5, 3.5], abs=0.1)


@pytest.mark.parametrize(("site", "turbidity"), [(Site(-33, 151), 7), (Site(23, 90), 2)])
def test_air_far_from_the_maps_is_still_found_clear(site, turbidity):
    days = clear_days(site, 1, 5 * MINUTE, turbidity=turbidity).select("time", "ghi")
    (found,) = find_clear(days, site=site).stations.to_dicts()
    assert found["clear_share"] > 0.9
    assert found["linke_turbidity"] == pytest.approx(turbidity, abs=0.05)


def test_smooth_overcast_is_not_clear():
    days = clear_days(LYNGBY, 1, MINUTE).select("time", pl.col("ghi") * 0.35)
    assert not find_clear(days, site=LYNGBY).samples()["clear"].any()


def test_end_labels_are_moved_to_the_middle_and_given_back():
    step = 15 * MINUTE
    stamped = clear_days(LYNGBY, 2, step, turbidity=3).select(pl.col("time") + step / 2, "ghi")
    found = find_clear(open_data(stamped, ReadOptions(site=LYNGBY, label="end")))
    assert found.stations["rmse"][0] < 0.5
    assert found.samples()["time"].equals(stamped["time"])


def test_fast_data_comes_back_whole_from_many_parts(monkeypatch):
    monkeypatch.setattr(series, "_SAMPLES_IN_A_PART", 1)
    days = clear_days(LYNGBY, 2, dt.timedelta(seconds=10))
    samples = find_clear(days.select("time", "ghi"), site=LYNGBY).samples()
    assert samples["time"].equals(days["time"])
    assert samples.filter(days["zenith"] < 75)["clear"].all()
    assert not samples.filter(days["zenith"] > 91)["clear"].any()


def test_a_given_clear_sky_stands_in_for_the_site():
    day = clear_days(LYNGBY, 1, MINUTE)
    found = find_clear(day.select("time", "ghi", "clearsky_ghi")).stations
    assert found["clear_share"][0] > 0.8
    assert found["linke_turbidity"][0] is None
    with pytest.raises(InputError, match="--site"):
        find_clear(day.select("time", "ghi"))

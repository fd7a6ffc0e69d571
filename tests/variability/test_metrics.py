import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pvlib
import pytest

from pyralog import InputError, PyralogWarning
from pyralog.io import Site
from pyralog.variability.categories import categories, representative_weeks
from pyralog.variability.metrics import daily_metrics, sky_indices

SYDNEY = Site(-33.9, 151.2, 0)  # daylight crosses UTC midnight


def clear(site, start, days, step="1min", turbidity=3.0):
    times = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=days), freq=step, tz="UTC")[:-1]
    place = pvlib.location.Location(site.latitude, site.longitude, altitude=site.altitude)
    return place.get_clearsky(times, linke_turbidity=turbidity)[["ghi"]]


def test_clear_days_fit_their_turbidity_and_scale_and_are_not_split_at_utc_midnight():
    found = daily_metrics(clear(SYDNEY, "2024-01-01 14:00", 3, turbidity=4.2) * 0.95, site=SYDNEY)
    assert found.clear_sky.row(0)[1:] == (
        pytest.approx(4.2, abs=0.03),
        pytest.approx(0.95, abs=0.005),
        "fitted",
    )
    days = found.days
    assert days["date"].to_list() == [dt.date(2024, 1, day) for day in (2, 3, 4)]
    for column, value in {"coverage": 1, "vi": 1, "clearsky_index": 1}.items():
        assert days[column].to_list() == pytest.approx([value] * 3, abs=0.003)
    assert days["darr"].to_list() == pytest.approx([2] * 3, abs=0.15)
    assert set(days.select("sky", "vi_category", "darr_category").rows()) == {("clear", "very low", 1)}


def test_livermore_with_a_gap_agrees_with_pandas_and_pvlib(real_data):
    site = Site(37.676208, -121.703118, 200)
    ghi = pd.read_csv(real_data / "point/livermore_2s.csv", index_col="time", parse_dates=True)["ghi"]
    ghi = ghi.drop(ghi["2014-05-18 19:00":"2014-05-18 20:29"].index)
    day = daily_metrics(ghi.to_frame(), site=site, linke_turbidity=3).days.row(0, named=True)

    means = ghi.resample("1min").mean()
    middles = means.index + pd.Timedelta(seconds=29)
    place = pvlib.location.Location(site.latitude, site.longitude, altitude=site.altitude)
    zenith = place.get_solarposition(middles)["zenith"].to_numpy()
    means = means.where(zenith < 90)
    sky = pd.Series(place.get_clearsky(middles, linke_turbidity=3)["ghi"].to_numpy(), means.index)
    extra = pvlib.irradiance.get_extra_radiation(middles).to_numpy() * np.cos(np.radians(zenith))
    sky = sky.where(means.notna())
    expected = {
        "coverage": means.count() / (zenith < 90).sum(),
        "insolation": means.sum() / 60_000,
        "clearness_index": means.sum() / extra[means.notna()].sum(),
        "clearsky_index": means.sum() / sky.sum(),
        "vi": np.hypot(means.diff(), 1).sum() / np.hypot(sky.diff(), 1).sum(),
        "darr": means.diff().abs().sum() / 1000,
        "nvi": means.diff().std() / means.mean(),
        "minute_delta_max": means.diff().abs().max(),
        "delta_std": ghi.asfreq("2s").diff()[means.first_valid_index() : means.last_valid_index()].std(),
    }
    assert {name: day[name] for name in expected} == pytest.approx(expected, rel=2e-3)


def test_indices_are_null_at_night_and_keep_enhancement():
    ghi = clear(SYDNEY, "2024-01-01 14:00", 1) * 1.4
    found = sky_indices(ghi, site=SYDNEY, linke_turbidity=3)
    assert found.filter(pl.col("zenith") > 92)["clearsky_index"].count() == 0
    high = found.filter(pl.col("zenith") < 30)
    assert high["clearsky_index"].to_list() == pytest.approx([1.4] * len(high), abs=0.003)
    assert 1 < high["clearness_index"].mean() < 1.2


def test_stations_far_apart_each_get_their_own_sun(tmp_path, cli):
    sites = {"sydney": SYDNEY, "perth": Site(-31.9, 115.9, 0)}
    frames = [clear(site, "2024-01-01 15:00", 1).assign(station=name) for name, site in sites.items()]
    pd.concat(frames).to_csv(tmp_path / "ghi.csv", index_label="time")
    rows = [f"{name},{site.latitude},{site.longitude}" for name, site in sites.items()]
    (tmp_path / "stations.csv").write_text("\n".join(["station,latitude,longitude", *rows]))
    days = cli("metrics", tmp_path / "ghi.csv", "--stations", tmp_path / "stations.csv", "--json").json[
        "days"
    ]
    assert [day["vi"] for day in days] == pytest.approx([1, 1], abs=0.01)


def test_what_cannot_be_measured_is_said():
    with pytest.raises(InputError, match="--site"):
        daily_metrics(clear(SYDNEY, "2024-01-01", 1))
    with pytest.raises(InputError, match="sun is down"):
        daily_metrics(clear(SYDNEY, "2024-01-01 13:00", 0.05), site=SYDNEY)
    with pytest.warns(PyralogWarning, match="15 minutes"):
        days = daily_metrics(clear(SYDNEY, "2024-01-01 14:00", 1, "15min"), site=SYDNEY).days
    assert days["vi"][0] == pytest.approx(1, abs=0.02) and days["vi_category"][0] is None


def test_a_representative_week_is_unbroken_and_nearest_to_its_category():
    dates = pl.date_range(dt.date(2024, 1, 1), dt.date(2024, 2, 4), eager=True)
    vi = [1.2] * 7 + [5.1] * 7 + [7.0] * 7 + [8.9] * 7 + [20.0] * 7
    days = pl.DataFrame({"date": dates, "vi": vi}).filter(pl.col("date") != dt.date(2024, 1, 29))
    weeks = representative_weeks(days)
    assert weeks.select("vi_category", "start").rows() == [
        ("very low", dt.date(2024, 1, 1)),
        ("low", dt.date(2024, 1, 15)),
    ]


def test_part_of_a_day_has_no_darr_category():
    days = pl.DataFrame({"coverage": [0.1, 0.9], "vi": 20.0, "darr": 5.0, "clearsky_index": 0.7})
    assert days.select(**categories())["darr_category"].to_list() == [None, 2]


def test_a_day_is_classed_by_the_vi_of_its_24_hours():
    sky = clear(SYDNEY, "2024-06-20 14:00", 1)["ghi"]
    ghi = sky * (1 - 0.09 * (np.arange(1440) % 2))
    day = daily_metrics(ghi.to_frame(), site=SYDNEY, linke_turbidity=3).days.row(0, named=True)
    assert day["vi_24h"] == pytest.approx(
        np.hypot(ghi.diff(), 1).sum() / np.hypot(sky.diff(), 1).sum(), rel=0.005
    )
    assert day["vi_24h"] < 10 < day["vi"] and day["vi_category"] == "low"

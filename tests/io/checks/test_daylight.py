import datetime as dt

import polars as pl
import pytest

from pyralog import PyralogWarning
from pyralog.io import ReadOptions, Site, open_data
from pyralog.solar import clear_sky

pytestmark = pytest.mark.filterwarnings("error::pyralog.PyralogWarning")
GOLDEN = Site(39.742, -105.18, 1829)


def sky(site, month, step="10m", days=3):
    start = dt.datetime(2021, month, 1, tzinfo=dt.UTC)
    times = pl.datetime_range(start, start + dt.timedelta(days=days), step, eager=True)
    return clear_sky(times.to_frame("time"), site).select("time", ghi="clearsky_ghi")


def on_clock(rows, hours):
    return rows.with_columns(pl.col("time").dt.replace_time_zone(None) + dt.timedelta(hours=hours))


@pytest.mark.parametrize("site", [GOLDEN, Site(-33.9, 151.2), Site(78.2, 15.6), Site(0, 0)])
@pytest.mark.parametrize("month", [3, 6, 12])
def test_right_stamps_pass(site, month):
    for step in ("10m", "1h"):
        assert open_data(sky(site, month, step), ReadOptions(site=site)).site() == site


@pytest.mark.parametrize(
    ("hours", "flag"), [(-7, "-07:00"), (1, r"\+01:00"), (9, r"\+09:00"), (5.5, r"\+05:30")]
)
def test_the_likely_zone_is_named(hours, flag):
    with pytest.warns(PyralogWarning, match=f"likely at --tz {flag}"):
        open_data(on_clock(sky(GOLDEN, 3), hours), ReadOptions(site=GOLDEN, tz="UTC"))


def test_a_longitude_of_the_wrong_sign():
    with pytest.warns(PyralogWarning, match="wrong sign"):
        open_data(sky(GOLDEN, 3), ReadOptions(site=Site(39.742, 105.18)))


def test_daylight_saving_taken_for_standard_time():
    rows = sky(GOLDEN, 1, days=360).with_columns(
        pl.col("time").dt.convert_time_zone("America/Denver").dt.replace_time_zone(None)
    )
    with pytest.warns(PyralogWarning, match="1 h later .* daylight saving"):
        open_data(rows, ReadOptions(site=GOLDEN, tz="-07:00"))


@pytest.mark.parametrize(
    ("name", "site"),
    [
        ("components/golden_poa_1min.csv", GOLDEN),
        ("components/lyngby_1min.csv.gz", Site(55.79064, 12.52505)),
        ("point/livermore_2s.csv", Site(37.676208, -121.703118)),
        ("point/sacramento_shaded_1min.csv.gz", Site(38.425, -121.4384)),
    ],
)
def test_real_skies(real_data, name, site):
    rows = open_data(real_data / name, ReadOptions(site=site)).read(columns=["ghi"])
    for hours in (-8, -1, 1, 2):
        with pytest.warns(PyralogWarning, match=f"--tz .0{abs(hours)}:00"):
            open_data(on_clock(rows, hours), ReadOptions(site=site, tz="UTC"))


def test_an_hour_s_error_shows_in_a_week_of_hourly_means():
    hourly = sky(GOLDEN, 3, days=8).group_by_dynamic("time", every="1h").agg(pl.mean("ghi"))
    open_data(hourly, ReadOptions(site=GOLDEN))
    with pytest.warns(PyralogWarning, match="1 h later than the sun at [^a-z]*; .* --tz .01:00"):
        open_data(on_clock(hourly, 1), ReadOptions(site=GOLDEN, tz="UTC", label="start"))


@pytest.mark.filterwarnings("default::pyralog.PyralogWarning")
@pytest.mark.parametrize(
    ("clock", "given"),
    [("America/Denver", "-07:00"), ("America/Denver", "UTC"), ("Etc/GMT+7", "America/Denver")],
)
def test_advice_over_winter_and_summer_is_right_at_once(clock, given):
    truth = pl.concat([sky(GOLDEN, 1), sky(GOLDEN, 7)])
    rows = truth.with_columns(pl.col("time").dt.convert_time_zone(clock).dt.replace_time_zone(None))
    with pytest.warns(PyralogWarning, match="likely at --tz") as caught:
        open_data(rows, ReadOptions(site=GOLDEN, tz=given))
    advised = str(caught[0].message).rpartition("--tz ")[2]
    assert open_data(rows, ReadOptions(site=GOLDEN, tz=advised)).read()["time"].equals(truth["time"])

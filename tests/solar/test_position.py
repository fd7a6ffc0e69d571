import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pvlib
import pytest

from pyralog import InputError, PyralogWarning
from pyralog.solar import Site, solar_position, to_centre


def random_times(first_year, last_year, count=1500):
    first, last = (dt.datetime(year, 1, 1, tzinfo=dt.UTC).timestamp() for year in (first_year, last_year))
    return pd.to_datetime(np.random.default_rng(1).integers(first, last, count), unit="s", utc=True)


@pytest.mark.parametrize(
    ("site", "years", "tolerance"),
    [
        (Site(51.5, 12.9, 80), (2010, 2060), 0.0015),
        (Site(-33.9, 151.2), (1950, 2010), 0.0015),
        (Site(0, -179.9, 3000), (2000, 2100), 0.0015),
        (Site(90, 0), (2010, 2060), 0.0015),
        (Site(-78, 166), (1000, 3000), 0.005),
    ],
)
def test_agrees_with_spa(site, years, tolerance):
    times = random_times(*years)
    ours = solar_position(pl.DataFrame({"time": times}), site)
    spa = pvlib.location.Location(site.latitude, site.longitude, altitude=site.altitude).get_solarposition(
        times
    )
    up = spa.zenith.to_numpy() < 90.5
    turn = (ours["azimuth"].to_numpy() - spa.azimuth.to_numpy() + 180) % 360 - 180
    assert np.abs(ours["zenith"].to_numpy() - spa.zenith).max() < tolerance
    assert np.abs(ours["apparent_zenith"].to_numpy() - spa.apparent_zenith)[up].max() < tolerance
    assert np.abs(turn * np.sin(np.radians(spa.zenith))).max() < tolerance
    assert np.allclose(ours["dni_extra"], pvlib.irradiance.get_extra_radiation(times))


def test_the_zone_of_the_input_changes_nothing():
    utc = pl.DataFrame({"time": random_times(2020, 2021, 200)})
    local = utc.with_columns(pl.col("time").dt.convert_time_zone("Pacific/Auckland"))
    site = Site(-36.8, 174.8)
    assert solar_position(local, site).drop("time").equals(solar_position(utc, site).drop("time"))


def test_shift_moves_the_sun_and_leaves_the_stamps():
    frame = pl.DataFrame({"time": random_times(2020, 2021, 20)})
    shift = to_centre("end", dt.timedelta(hours=1))
    shifted = solar_position(frame, Site(40, -105), shift=shift)
    earlier = solar_position(frame.select(pl.col("time") - dt.timedelta(minutes=30)), Site(40, -105))
    assert shifted["time"].equals(frame["time"])
    assert shifted["zenith"].equals(earlier["zenith"])


@pytest.mark.parametrize("times", [[], [None], [dt.datetime(2020, 1, 1), None]])
def test_missing_stamps_give_missing_positions(times):
    frame = pl.DataFrame({"time": times}, schema={"time": pl.Datetime("us")})
    assert solar_position(frame, Site(1, 2))["zenith"].is_null().to_list() == [time is None for time in times]


@pytest.mark.parametrize("frame", [pl.DataFrame({"ghi": [1.0]}), pl.DataFrame({"time": ["noon"]})])
def test_a_frame_without_times_is_refused(frame):
    with pytest.raises(InputError, match="time"):
        solar_position(frame, Site(1, 2))


def test_times_with_no_zone_are_taken_as_utc_with_a_warning():
    noon = pd.DataFrame(index=pd.DatetimeIndex(["2026-06-15 12:00"]), data={"ghi": [800.0]})
    with pytest.warns(PyralogWarning, match="no zone, and are taken as UTC"):
        bare = solar_position(noon, Site(51.5, 12.9))
    assert bare["zenith"][0] == solar_position(noon.tz_localize("UTC"), Site(51.5, 12.9))["zenith"][0]

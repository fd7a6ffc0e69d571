import datetime as dt

import pandas as pd
import pvlib

from pyralog.io import Site
from tests.io.formats.published import CASES, agree, case, holds, opened, utc
from tests.io.text.test_tables import zipped


def test_agrees_with_pvlib_which_stamps_the_start_of_the_hour():
    truth, _ = pvlib.iotools.read_epw(CASES / "weather.epw")
    names = ("ghi", "dni", "dhi", "temp_air", "temp_dew", "relative_humidity", "wind_speed")
    agree(opened("weather.epw"), truth.index + pd.Timedelta("1h"), **{name: truth[name] for name in names})


def test_each_field_has_its_own_code_for_no_value(save):
    text = case("weather.epw").replace(
        "11.8,9.8,82,96400,0,1322,330,0,", "99.9,9.8,999,96400,0,1322,330,9999,"
    )
    holds(
        opened(save(text)), "1999-06-21T00:00", ghi=None, temp_air=None, relative_humidity=None, temp_dew=9.8
    )


def test_records_of_half_an_hour(save):
    lines = case("weather.epw").replace("PERIODS,1,1", "PERIODS,1,2").splitlines()
    halves = [each for line in lines[8:] for each in (line.replace(",60,", ",30,", 1), line)]
    data = opened(save("\n".join([*lines[:8], *halves, ""])))
    assert (data.interval, data.read()["time"][0]) == (dt.timedelta(minutes=30), utc("1999-06-20T23:30"))


def test_pvgis_counts_hours_in_utc_whatever_zone_it_names(save):
    text = case("weather.epw").replace("COMMENTS 2,", "COMMENTS 2,Irradiance Time Offset (h):-0.8239")
    data = opened(save(text.replace("10.40,1.0", "0.40,2.0")))
    holds(data, "1999-06-21T12:00", ghi=900)
    assert data.label == "centre"


def test_in_a_zip_with_other_files_and_with_more_after_its_place(save):
    packed = zipped(**{"a.epw": case("weather.epw").replace("430.0", "430.0,7"), "a.ddy": "x", "a.stat": "y"})
    assert opened(save(packed)).site() == Site(49.1, 10.4, 430)

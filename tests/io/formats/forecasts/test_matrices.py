import datetime as dt
import re
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyralog import InputError, PyralogWarning
from pyralog.io import ReadOptions, Site, read_forecast
from pyralog.io.formats.forecasts.matrices import read_matrices
from tests.io.matrix_text import matrix

TEXT, TRUTH = matrix(dt.datetime(2021, 12, 30, 15, 5))


def values(text):
    with warnings.catch_warnings(action="ignore", category=PyralogWarning):
        (rows,) = read_matrices(text, "pfm").rows.values()
    return rows.select("time", "cloud_cover", "relative_humidity").rows()


def at(rows, stamp):
    return rows.filter(time=dt.datetime.fromisoformat(stamp + "Z")).row(0, named=True)


def test_the_turn_of_the_year():
    assert values(TEXT) == TRUTH
    assert TRUTH[-1][0].year == 2022


@given(
    st.datetimes(dt.datetime(2000, 1, 1), dt.datetime(2060, 1, 1)),
    st.sampled_from(["EDT", "CST", "PST", "AKDT", "HST", "SST", "CHST"]),
)
def test_any_issue_time_and_zone(issued, zone):
    text, truth = matrix(issued, zone)
    assert values(text) == truth


def test_the_utc_row_holds_across_a_change_to_daylight_time():
    lines = TEXT.split("\n")
    lines[6] = lines[6][:46] + "".join(f" {(int(hour) + 1) % 24:02}" for hour in lines[6][46:].split())
    assert values("\n".join(lines)) == TRUTH


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" B1", " XX", 'line 12: "XX" is not one of the sky codes'),
        ("RH   ", "RH  ", "line 11: the row RH does not line up"),
        ("  ", " ", "lost their spacing"),
        ("46.79N", "96.79N", "line 3: .* not a position"),
        ("DEC 30", "NOV 30", "do not follow the time of issue"),
    ],
)
def test_damage_is_named(old, new, message):
    with pytest.raises(InputError, match=message):
        values(TEXT.replace(old, new))


def test_a_cut_anywhere_gives_no_wrong_value():
    truth = {time: {"cloud_cover": cloud, "relative_humidity": humidity} for time, cloud, humidity in TRUTH}
    for cut in range(TEXT.index("RH "), len(TEXT) - 2):
        with pytest.warns(PyralogWarning, match="cut off"):
            (rows,) = read_matrices(TEXT[:cut], "pfm").rows.values()
        for row in rows.iter_rows(named=True):
            assert all(row.get(name) in (None, value) for name, value in truth[row["time"]].items())


@pytest.mark.fuzz
@given(
    st.lists(
        st.tuples(
            st.integers(0, len(TEXT)), st.integers(0, 40), st.text("0123456789 \n/-$MCLOVUTß²٣", max_size=6)
        ),
        min_size=1,
        max_size=4,
    )
)
def test_any_edit_is_refused_or_gives_possible_values(edits):
    text = TEXT
    for start, length, insert in edits:
        text = text[:start] + insert + text[start + (length if length > 20 else len(insert)) :]
    try:
        with warnings.catch_warnings(action="ignore", category=PyralogWarning):
            series = read_matrices(text, "pfm")
    except InputError as error:
        assert str(error).startswith("pfm")
        return
    for rows in series.rows.values():
        for row in rows.iter_rows(named=True):
            assert dt.timedelta(days=-2) < row["time"] - row["issued"] < dt.timedelta(days=16)
            assert row.get("cloud_cover") in (None, 0, 20, 40, 60, 80, 100)
            assert 0 <= (row.get("relative_humidity") or 0) <= 100


@pytest.mark.parametrize(
    ("name", "site", "stamp", "cloud", "humidity", "fahrenheit"),
    [
        ("PFM_BIS_170205", (46.8, -100.8), "2017-02-05T18:00", 80, 80, 10),
        ("PFM_BIS_170205", (46.8, -100.8), "2017-02-08T12:00", 40, None, -11),
        ("PFM_BIS_170205", (46.8, -102.8), "2017-02-08T00:00", ..., ..., -2),
        ("PFM_BOS", (42.4, -71.0), "2013-05-12T18:00", 80, 51, 68),
        ("PFM_GYX_SINGLE_2", (44, -69), "2013-08-27T06:00", 40, 100, 61),
        ("PFM_GYX_SINGLE_2", (44, -69), "2013-08-29T06:00", 80, None, 63),
        ("pfm_lot_real_20210314_cdt.txt", (42, -88), "2021-03-14T11:00", 40, 59, 41),
        ("pfm_lot_real_20210314_cdt.txt", (42, -88), "2021-03-20T23:00", 20, None, 48),
        ("pfm_lox_real_20220707.txt", (34, -118), "2022-07-10T06:00", 0, None, 65),
    ],
)
def test_real_matrices(real_data, name, site, stamp, cloud, humidity, fahrenheit):
    row = at(read_forecast(real_data / "formats/forecasts" / name, ReadOptions(site=Site(*site))), stamp)
    assert row["temp_air"] == pytest.approx((fahrenheit - 32) / 1.8, abs=1e-3)
    assert cloud is ... or (row["cloud_cover"], row["relative_humidity"]) == (cloud, humidity)


def test_each_point_is_a_station_with_its_own_zone(real_data):
    rows = read_forecast(real_data / "formats/forecasts/PFM_BIS_170205")
    assert rows["station"].n_unique() == 9
    assert rows["issued"].unique().to_list() == [dt.datetime(2017, 2, 5, 16, 26, tzinfo=dt.UTC)]


def test_an_office_may_word_the_elevation_in_its_own_way():
    text = TEXT.replace("ELEV. 1000 FT", "Elev. (Average Over 2.5KM Grid Box): 2,000 ft")
    assert list(read_matrices(text, "pfm").sites.values()) == [Site(46.79, -100.78, 609.6)]


def test_a_point_with_no_values_is_named():
    empty = re.sub(r"(?m)^(TEMP|RH|CLOUDS).*\n", "", TEXT).replace("TESTVILLE", "ELSEWHERE")
    with pytest.warns(PyralogWarning, match='no values for "ELSEWHERE'):
        assert list(read_matrices(TEXT + empty, "pfm").rows) == ["TESTVILLE-COUNTY ND"]

import datetime as dt
import json

import polars as pl
import pytest

from pyralog import InputError, PyralogWarning
from pyralog.io import ReadOptions, Site, read_forecast
from pyralog.io.forecasts import read_labelled_forecast
from tests.io.formats.forecasts.test_matrices import at
from tests.io.matrix_text import matrix
from tests.io.samples import ISO, TIMES, table

pytestmark = pytest.mark.filterwarnings("error::pyralog.PyralogWarning")


def open_meteo(latitude=50.0, **hourly):
    times = ["2026-03-29T01:00", "2026-03-29T02:00", "2026-03-29T03:00"]
    head = {"latitude": latitude, "longitude": 10.0, "utc_offset_seconds": 3600, "timezone": "Europe/Berlin"}
    return {**head, "hourly_units": {"temperature_2m": "°F"}, "hourly": {"time": times, **hourly}}


def gridpoints(valid="2022-02-03T21:00:00+00:00/P1DT2H"):
    return {
        "geometry": {
            "type": "Polygon",
            "coordinates": [[[-85, 30], [-84, 30], [-84, 31], [-85, 31], [-85, 30]]],
        },
        "properties": {
            "updateTime": "2022-02-03T20:15:41+00:00",
            "skyCover": {"uom": "wmoUnit:percent", "values": [{"validTime": valid, "value": 71}]},
        },
    }


def test_open_meteo_keeps_one_offset_across_a_change_of_clocks(save):
    places = [
        open_meteo(cloudcover=[10, None, 30], temperature_2m=[32, 50, 68]),
        open_meteo(60, cloud_cover=[1, 2, 3]),
    ]
    path = save(json.dumps(places))
    assert read_forecast(path)["station"].n_unique() == 2
    rows = read_forecast(path, ReadOptions(site=Site(50.1, 10)))
    assert rows.select(pl.col("time").dt.hour(), "cloud_cover", "temp_air").rows() == [
        (0, 10, 0),
        (1, None, 10),
        (2, 30, 20),
    ]
    with pytest.warns(PyralogWarning, match="km from --site"):
        read_forecast(path, ReadOptions(site=Site(50, -10)))


def test_gridpoints_fill_each_hour_of_their_validity(save):
    rows = read_forecast(save(json.dumps(gridpoints())))
    assert rows["cloud_cover"].to_list() == [71] * 26
    assert rows["station"][0] == "30.50N 84.50W"


def test_dwml_with_two_points_and_its_own_units(save):
    places = "".join(
        f'<location><location-key>p{n}</location-key><point latitude="3{n}" longitude="-80"/></location>'
        f'<parameters applicable-location="p{n}"><wind-speed type="sustained" units="knots" time-layout="k">'
        f"<value/><value>{36 * n}</value></wind-speed></parameters>"
        for n in (1, 2)
    )
    times = "".join(f"<start-valid-time>2024-11-03T01:00:00-0{n}:00</start-valid-time>" for n in (4, 5))
    text = f"<dwml><data>{places}<time-layout><layout-key>k</layout-key>{times}</time-layout></data></dwml>"
    rows = read_forecast(save(text)).select(pl.col("time").dt.hour(), "wind_speed")
    assert rows.rows() == [(6, 18.52), (6, 37.04)]


@pytest.mark.parametrize(
    ("name", "stamp", "expected"),
    [
        ("nws_dwml.xml", "2024-05-22T13:00", {"cloud_cover": 25, "relative_humidity": 88, "temp_dew": 20}),
        (
            "nws_gridpoints.json",
            "2022-02-03T22:00",
            {"cloud_cover": 73, "relative_humidity": 76, "temp_dew": 17.7778},
        ),
        ("open_meteo.json", "2026-03-02T12:00", {"ghi": 519.5}),
        ("open_meteo.json", "2026-03-01T23:00", {"relative_humidity": 89, "wind_speed": 1.1944}),
    ],
)
def test_real_replies(real_data, name, stamp, expected):
    assert expected.items() <= at(read_forecast(real_data / "formats/forecasts" / name), stamp).items()


def test_a_plain_table_may_have_sky_codes_or_fractions(save):
    text = (
        table("time,Sky,RH (%),cloud_ice_water", ISO + ",b{n},50,0.1").replace("b0", "CL").replace("b3", "")
    )
    rows = read_forecast(save(text))
    assert rows["cloud_cover"].to_list() == [0, 60, 80, None]
    assert rows.columns == ["time", "station", "cloud_cover", "relative_humidity", "cloud_ice_water"]
    with pytest.warns(PyralogWarning, match="fraction"):
        assert read_forecast(save(table("time,cloud_cover", ISO + ",0.{n}")))["cloud_cover"].max() == 30


def test_only_what_was_issued_by_the_hour_of_the_day_before_is_used(save, tmp_path):
    issues = [dt.datetime(2021, 6, 1, 4), dt.datetime(2021, 6, 1, 15, 30), dt.datetime(2021, 6, 2, 4)]
    for shift, issued in enumerate(issues):
        name = "Testville-County ND" if shift else "TESTVILLE-COUNTY ND"
        save(matrix(issued, name=name, shift=shift)[0], f"{9 - shift}.txt")

    def issue_for(stamp, hour):
        rows = read_forecast(tmp_path, issued_by=hour)
        assert rows["station"].n_unique() == 1
        return issues.index(at(rows, stamp)["issued"].replace(tzinfo=None) - dt.timedelta(hours=6))

    assert [issue_for("2021-06-02T18:00", hour) for hour in (None, 4, 15, 16, 24)] == [2, 0, 0, 1, 1]
    # 03:00 UTC is still the evening of 2 June at the point.
    assert [issue_for(stamp, 12) for stamp in ("2021-06-03T03:00", "2021-06-03T06:00")] == [0, 2]
    assert read_forecast(tmp_path, issued_by=12)["time"].min() == dt.datetime(2021, 6, 2, 6, tzinfo=dt.UTC)


def test_a_table_of_several_issues(save):
    lines = [f"2021-06-0{day}T06:00Z,2021-06-03T12:00Z,{day}0" for day in (2, 3, 1)]
    path = save("\n".join(["issued,time,cloud_cover", *lines, ""]))
    assert [read_forecast(path, issued_by=hour)["cloud_cover"].item() for hour in (None, 6, 5)] == [
        30,
        20,
        10,
    ]
    with pytest.raises(InputError, match="later --issued-by"):
        read_forecast(save("issued,time,cloud_cover\n" + lines[1] + "\n"), issued_by=12)


def test_files_with_no_issue_time_are_ranked_by_their_start(save):
    later = save("time,cloud_cover\n2021-06-02T12:00Z,20\n2021-06-03T12:00Z,20\n", "a.csv")
    earlier = save("time,cloud_cover\n2021-06-01T12:00Z,10\n2021-06-02T12:00Z,10\n", "b.csv")
    assert read_forecast([later, earlier])["cloud_cover"].to_list() == [10, 20, 20]
    with pytest.warns(PyralogWarning, match="when it was issued"):
        assert read_forecast([later, earlier], issued_by=12)["cloud_cover"].to_list() == [10, 20]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"error": True, "reason": "Latitude must be in range"}, "Latitude must be"),
        ({"properties": {"periods": []}}, "worded forecast"),
        ({"a": 1}, "not from NWS"),
        (open_meteo(cloud_cover=[1]), "1 values for 3 times"),
        (open_meteo(cloud_cover=[1, "x", 3]), "not a sound forecast"),
        (open_meteo(rain=[1, 2, 3]), "holds no forecast of cloud"),
        (gridpoints("2022-02-03T21:00:00+00:00/P999999999D"), "not a start and a duration"),
        ('<!DOCTYPE d [<!ENTITY a "aa">]><dwml>&a;</dwml>', "entities"),
        ("<dwml><data>", "not valid XML"),
    ],
)
def test_bad_documents(save, document, message):
    with pytest.raises(InputError, match=message):
        read_forecast(save(document if isinstance(document, str) else json.dumps(document)))


def test_open_meteo_variables_of_several_models_and_of_an_instant(save):
    reply = open_meteo(cloud_cover_low_icon=[1] * 3, cloud_cover_icon=[2] * 3, cloud_cover_gfs=[3] * 3)
    reply["hourly"]["shortwave_radiation_instant"] = [500] * 3
    text = json.dumps([reply | {"elevation": "?"}] * 2).replace('"?"', "nan")
    with pytest.warns(PyralogWarning, match='used "cloud_cover_icon" and not "cloud_cover_gfs"'):
        rows, label = read_labelled_forecast(save(text))
    assert (*rows.select("cloud_cover", "cloud_cover_low", "ghi").row(0), label) == (2, 1, 500, "centre")
    assert rows["station"].unique().sort().to_list() == ["50.00N 10.00E", "50.00N 10.00E (2)"]


def test_open_meteo_csv_with_a_zone_for_each_place(save):
    places = "location_id,latitude,longitude,elevation,utc_offset_seconds,timezone\n0,52,13,38,7200,a\n"
    hours = "".join(f"{place},2023-07-14T1{hour}:00,{place}5,68\n" for place in "01" for hour in "23")
    days = "location_id,time,rain_sum (mm)\n1,2023-07-14,0\n1,2023-07-15,0\n"
    text = f"{places}1,40,-74,10,-14400,b\n\nlocation_id,time,cloud_cover (%),temperature_2m (°F)\n{hours}\n"
    rows = read_forecast(save(text + days), ReadOptions(site=Site(40, -74)))
    assert rows.select(pl.col("time").dt.hour(), "cloud_cover", "temp_air").rows() == [
        (16, 15, 20),
        (17, 15, 20),
    ]


def test_open_meteo_csv_of_one_place_ends_its_hours(save):
    head = "latitude,longitude,elevation,utc_offset_seconds,timezone\n52,13,38,7200,Europe/Berlin\n\n"
    head += "time,shortwave_radiation (W/m²),terrestrial_radiation (W/m²)"
    rows, label = read_labelled_forecast(save(table(head, "{t:%Y-%m-%dT%H:%M},{g},1100")))
    assert (rows["time"][0].hour, rows["ghi"][0], label) == (10, 338.1, "end")


def test_the_valid_time_is_the_time_of_a_forecast(save):
    text = table("time,valid_time,tcc", "2019-03-13T00:00:00Z," + ISO + ",40")
    assert read_forecast(save(text))["time"].to_list() == TIMES

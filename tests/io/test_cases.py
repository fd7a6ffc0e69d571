"""Files that were once misread or refused, each through the command that showed it."""

import os
import subprocess
import sys

import polars as pl
import pytest

from tests.io.formats.published import CASES, holds, opened, utc

AIR = {"temp_air": 20.3, "temp_dew": 9.2, "relative_humidity": 52, "wind_speed": 3.0}
COMPONENTS = {"ghi": 300.0, "dni": 350.0, "dhi": 75.0}
# File and flags; rows, label and position; a stamp and its values.
READ = [
    ("power_hourly_mj.csv", {}, 24, "start", (39.25, -3.75), "2021-06-01T12:00", {"ghi": 961.1}),
    ("power_daily_kwh.csv", {"tz": "UTC"}, 8, "start", (39.25, -3.75), "2021-06-01", {"ghi": 300.0}),
    ("power_daily_kwh.csv", {}, 8, "start", (39.25, -3.75), "2021-06-07", {"ghi": None}),
    ("power_daily_two_columns.csv", {}, 6, "start", (39.25, -3.75), "2021-06-01", COMPONENTS),
    ("power_daily_two_columns.csv", {"tz": "UTC", "columns": ["ghi=ALLSKY_SFC_SW_DWN[kWh/m2]"]}, 6, "start",
     (39.25, -3.75), "2021-06-01", COMPONENTS),
    ("influx_two_fields.csv", {}, 6, "centre", None, "2024-06-03T10:00", {"ghi": 712.4, "temp_air": 21.3}),
    ("knmi_radiation_only.txt", {}, 24, "end", (52.4, 5.6), "2021-06-01T12:00", {"ghi": 791.7}),
    ("knmi_hourly.txt", {}, 24, "end", None, "2021-06-01T12:00", {"ghi": 791.7, **AIR}),
    ("weewx_us_units.csv", {}, 12, "end", None, "2021-07-14T17:00",
     {"ghi": 800, "temp_air": 20.0, "temp_dew": 10.0, "wind_speed": 4.47}),
    ("tmy3.csv", {}, 24, "end", (38.4, -98.7), "1994-06-21T19:00",
     {"ghi": 976, "temp_air": 29.2, "relative_humidity": 39}),
    ("solaranywhere_typical_year.csv", {}, 48, "end", (36.215, -107.405), "2003-04-01T20:00",
     {"ghi": 840, "dni": 872, "dhi": 100, "temp_air": 15}),
    ("open_meteo_tilted.json", {}, 24, "end", (48.3, 9.1), "2024-06-03T12:00", {"ghi": 898, "poa_global": 986.5}),
    ("open_meteo_tilted_only.csv", {}, 24, "end", (48.3, 9.1), "2024-06-03T12:00", {"poa_global": 986.5}),
    ("inmet.csv", {}, 48, "end", (-16.4, -49.9), "2021-06-01T15:00",
     {"ghi": 740.8, "temp_air": 26.2, "relative_humidity": 44}),
    ("inmet.csv", {}, 48, "end", (-16.4, -49.9), "2021-06-01T03:00", {"ghi": None}),
    ("cams.csv", {}, 24, "start", (44.25, 4.75), "2021-06-01T09:00", {"ghi": 661.8, "dni": 683.9, "dhi": 123.8}),
    ("davis_weatherlink.txt", {"tz": "+02:00", "date_order": "dmy"}, 12, "end", None, "2021-06-14T10:10",
     {"ghi": 867, "temp_air": 24.1, "temp_dew": 14.4, "relative_humidity": 55, "wind_speed": 8 / 3.6}),
    ("weather.epw", {}, 24, "end", (49.1, 10.4), "1999-06-21T12:00",
     {"ghi": 900, "dni": 884, "dhi": 103, "temp_air": 22.2}),
    ("uscrn_subhourly.txt", {}, 12, "end", (35.6, -108.3), "2021-06-01T18:05", {"ghi": 945, "temp_air": 24.1}),
    ("uscrn_subhourly.txt", {}, 12, "end", (35.6, -108.3), "2021-06-01T18:30", {"ghi": None}),
    ("srml.txt", {"tz": "-08:00"}, 24, "end", None, "2021-06-01T19:05",
     {"ghi": 901, "dni": 885, "dhi": 103, "temp_air": 19.5}),
    ("pyrnet_l1b.nc", {}, 10, "start", None, "2021-06-01T11:00", {"ghi": 800.0}),
    ("daily_midnight_change.csv", {"tz": "America/Santiago"}, 5, "start", None, "2018-08-10T04:00", {"ghi": 200}),
    ("daily_midnight_change.csv", {"tz": "America/Santiago"}, 5, "start", None, "2018-08-12T04:00", {"ghi": 200}),
    ("fahrenheit_no_unit.csv", {"columns": ["temp_air=Temperature[F]"]}, 12, "centre", None, "2021-07-14T21:05:07",
     {"temp_air": 18.3}),
    ("wrong_unit.csv", {"columns": ["ghi=Sun irradiance[kJ/m2]"]}, 24, "centre", None, "2023-05-05T12:00",
     {"ghi": 833.3}),
]  # fmt: skip


@pytest.mark.parametrize(("name", "flags", "rows", "label", "place", "stamp", "values"), READ)
def test_one_station_is_read_right_and_with_no_warning(name, flags, rows, label, place, stamp, values):
    data = opened(name, **flags)
    assert (len(data.read()), data.label) == (rows, label)
    assert data.stations.select("latitude", "longitude").rows() == [place or (None, None)]
    holds(data, stamp, **values)


@pytest.mark.parametrize(
    ("name", "rows", "firsts"),
    [
        (
            "home_assistant_two_sensors.csv",
            8,
            {"sensor.roof_solar_radiation": 712.4, "sensor.shed_solar_radiation": 188.5},
        ),
        ("influx_two_sensors.csv", 6, {"roof": 712.4, "shed": 188.5}),
        ("influx_two_fields.csv", 6, {"roof": 712.4}),
        ("pyrnet_l1b.nc", 10, {"901": 800.0}),
    ],
)
def test_sensors_are_stations_of_their_own(name, rows, firsts):
    stations = opened(name).read().group_by("station").agg(pl.first("ghi"), pl.len())
    assert sorted(stations.rows()) == [(station, ghi, rows) for station, ghi in firsts.items()]


def test_unavailable_and_unknown_are_gaps():
    ghi = opened("home_assistant_unavailable.csv").read()["ghi"]
    assert (len(ghi), ghi[0], ghi.is_null().arg_true().to_list()) == (12, 712.4, [3, 7])


def test_the_case_of_an_instrument_is_not_the_air():
    columns = opened("midc_case_temperature.csv").quantities
    assert "temp_air" not in columns
    assert {"CGR3 Temp [deg C]", "CHP1 Temp [deg C]"} <= {*columns}


@pytest.mark.parametrize(
    ("name", "flags", "advice"),
    [
        ("fahrenheit_no_unit.csv", [], "--column 'temp_air=Temperature[F]'"),
        ("wrong_unit.csv", [], "--column 'ghi=Sun irradiance[kJ/m2]'"),
        ("civil_time.csv", ["--tz", "-07:00", "--site", "39.7,-105.2"], "likely at --tz America/Denver\n"),
        ("civil_time.csv", ["--tz", "-06:00", "--site", "39.7,-105.2"], "likely at --tz America/Denver\n"),
    ],
)
def test_what_cannot_be_is_warned_of_with_its_flag(cli, tmp_path, name, flags, advice):
    outcome = cli("export", CASES / name, *flags, "--out", tmp_path / "x.csv")
    assert (outcome.code, outcome.err.count("warning:")) == (0, 1)
    assert advice in outcome.err


def test_the_zone_that_was_advised_settles_it():
    assert (
        utc("2021-03-15T13:30")
        in opened("civil_time.csv", tz="America/Denver", site="39.7,-105.2").read()["time"]
    )


def test_a_typical_year_is_transposed_at_the_middle_of_its_hours_even_after_export(cli, tmp_path):
    assert cli("export", CASES / "tmy3.csv", "--out", tmp_path / "tidy.csv").code == 0
    for source in ([CASES / "tmy3.csv"], [tmp_path / "tidy.csv", "--site", "38.4,-98.7,560"]):
        assert (
            cli("resource", "poa", *source, "--tilt", 35, "--azimuth", 90, "--out", tmp_path / "x.csv").code
            == 0
        )
        assert pl.read_csv(tmp_path / "x.csv")["poa_global"].sum() == pytest.approx(7552, abs=1)


def test_a_command_prints_under_an_ascii_locale():
    command = [sys.executable, "-m", "pyralog", "ramps", CASES / "plain.csv", "--site", "48,9"]
    done = subprocess.run(command, env={**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0"}, capture_output=True)
    assert done.returncode == 0, done.stderr
    lines = [line.split()[:4] for line in done.stdout.decode("ascii").splitlines()]
    assert ["duration", "s", "1", "6600"] in lines
    assert ["change", "W/m2", "1", "77"] in lines

import datetime as dt

import pytest

from tests.io.formats.published import opened, utc


def hours(header, *values, step=dt.timedelta(hours=1), form="%Y-%m-%dT%H:%MZ"):
    return f"time,{header}\n" + "".join(
        f"{utc('2021-06-01') + n * step:{form}},{v}\n" for n, v in enumerate(values)
    )


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (hours("ghi (W/m2)", 0, 9e5, 2.9e6), r"likely J/m²: pass --column 'ghi=ghi\[J/m2\]'"),
        (hours("ghi (W/m2)", *[0, 1.1, 2.3, 3.1] * 15), r"ghi=ghi\[MJ/m2\]"),
        (hours("ghi", 2100, 2600, 1500, step=dt.timedelta(days=1), form="%Y-%m-%d"), "likely Wh/m² or J/cm²"),
        (hours("ghi", 7.2, 6.1, 3.4, step=dt.timedelta(days=1), form="%Y-%m-%d"), r"ghi=ghi\[kWh/m2\]"),
        (hours("temp_air (C)", 61, 64, 66), r"likely in °F: pass --column 'temp_air=temp_air\[F\]'"),
        (hours("temperature", 172, 203, 228), r"temperature\[0.1 C\]"),
        (hours("temperature,dew point,humidity", "45,29.8,55", "40,27,60"), "agree only in °F"),
        (hours("ghi,RH", "500,0", "600,0", "300,12", "200,0"), '"RH" is mostly 0, as rain is'),
    ],
)
def test_what_no_place_gives_is_warned_of_with_the_likely_unit(read, text, advice):
    assert "relative_humidity" not in read(text, tz="UTC", warns=advice).columns or "agree" in advice


@pytest.mark.parametrize(
    "name", ["Indoor Temp", "inTemp", "PIR Temp", "Temp Inverter", "In Dew", "inHumidity"]
)
def test_what_is_not_of_the_open_air_keeps_its_name(read, name):
    assert read(hours(f"ghi,{name}", "500,30", "600,31")).columns[2:] == ["ghi", name]


def test_a_column_states_the_label(save):
    data = opened(save(hours("ghi,label", "500,end", "600,end")))
    assert (data.label, data.quantities, data.stations["station"][0]) == ("end", ["ghi"], "site")


def test_sums_of_months(read):
    text = "date,ghi (kWh/m2)\n2021-01-01,74.4\n2021-02-01,67.2\n2021-03-01,74.4\n"
    assert read(text, tz="Europe/Berlin")["ghi"].to_list() == [100] * 3

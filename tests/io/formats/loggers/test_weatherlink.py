import pytest

from pyralog import PyralogWarning
from pyralog.io import ReadOptions, open_data
from tests.io.formats.published import case, holds, opened


def test_tabs_fahrenheit_and_a_twelve_hour_clock(save):
    text = "\t\tTemp\tOut\tDew\tWind\tHi\tSolar\tHi Solar\tIn \nDate\tTime\tOut\tHum\tPt.\tSpeed\tSpeed\tRad.\tRad. \tTemp\n"
    text += "1/14/21\t11:50 a\t45.0\t55\t29.8\t5.0\t11.0\t467\t476\t70.1\n1/14/21\t12:00 p\t45.5\t55\t30.3\t---\t7.0\t470\t480\t70.1\n"
    data = opened(save(text), tz="-05:00")
    holds(data, "2021-01-14T16:50", ghi=467, temp_air=7.2, temp_dew=-1.2, wind_speed=2.24)
    holds(data, "2021-01-14T17:00", ghi=470, wind_speed=None)


def test_wind_whose_unit_does_not_show_is_warned_of(save):
    with pytest.warns(PyralogWarning, match=r"names no unit of wind.*wind_speed=Wind Speed\[km/h\]"):
        open_data(
            save(case("davis_weatherlink.txt").replace("17.7", "17.3")),
            ReadOptions(tz="UTC", date_order="dmy"),
        )


def test_the_web_site_s_csv(save):
    names = (
        "Date & Time,Inside Temp - °F,Inside Hum - %,Temp - °F,High Temp - °F,Hum - %,Avg Wind Speed - mph,"
    )
    text = f'"Garden"\n"6/14/21 12:00 AM : 1 Day"\n\n{names}Solar Rad - W/m^2,High Solar Rad - W/m^2\n'
    text += '"6/14/21 1:15 PM","75","40","68","69","55","10","867","900"\n"6/14/21 1:30 PM","75","40","--","--","55","10","870","900"\n'
    data = opened(save(text.encode("cp1252")), tz="UTC")
    holds(data, "2021-06-14T13:15", ghi=867, temp_air=20, relative_humidity=55, wind_speed=4.47)
    assert data.label == "end"


def test_no_break_spaces_align_the_text_as_spaces_do(save):
    text, flags = case("davis_weatherlink.txt"), {"tz": "+02:00", "date_order": "dmy"}
    clean = opened(save(text), **flags).read()
    assert opened(save(text.replace(" ", "\xa0")), **flags).read().equals(clean)

import json

import pytest

from pyralog import InputError, PyralogWarning
from pyralog.io import Site, open_data
from tests.io.formats.published import agree, case, holds, opened, utc

HOURLY = case("power_hourly_mj.csv")


def test_local_solar_time_is_that_of_the_place_s_fifteen_degrees(save):
    text = HOURLY.replace("in UTC", "in LST").replace("Longitude -3.75", "longitude -98.2")
    holds(opened(save(text)), "2021-06-01T19:00", ghi=961.1)
    with pytest.warns(PyralogWarning, match="names no time standard"):
        holds(open_data(save(text.replace(" in LST", ""))), "2021-06-01T19:00", ghi=961.1)


def test_days_of_the_year_in_megajoules_over_a_region(save):
    head = (
        "-BEGIN HEADER-\nNASA/POWER Daily Data\nDates: 06/01/2021 through 06/02/2021 in UTC\nParameter(s):\n"
    )
    head += "ALLSKY_SFC_SW_DWN  Irradiance, all sky (MJ/m^2/day)\n-END HEADER-\nLAT,LON,YEAR,DOY,ALLSKY_SFC_SW_DWN\n"
    rows = [
        f"{north},8.5,2021,{day},{mj}\n" for north, mj in ((44.5, 25.92), (45.5, 17.28)) for day in (152, 153)
    ]
    data = opened(save(head + "".join(rows)))
    holds(data, "2021-06-01", "45.5 8.5", ghi=200)
    assert data.site("44.5 8.5") == Site(44.5, 8.5)


def test_months(save):
    head = case("power_daily_two_columns.csv").partition("YEAR")[0]
    table = "PARAMETER,YEAR,JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC,ANN\n"
    data = opened(save(head + table + "ALLSKY_SFC_SW_DWN,2020,2.4,3,4,5,6,7.2,7,6,5,4,3,-999,4.6\n"))
    assert data.read()["ghi"].gather([0, 5, 11]).to_list() == [100, 300, None]
    with pytest.raises(InputError, match="climatology"):
        opened(save(head + table.replace("YEAR,", "") + "T2M" + ",1" * 13 + "\n"))


def test_json(save):
    document = {
        "geometry": {"coordinates": [30.0, 10.0, 400.5]},
        "properties": {"parameter": {"ALLSKY_SFC_SW_DWN": {"2021060112": 900.5, "2021060113": -999.0}}},
        "header": {"title": "NASA/POWER Hourly Data", "fill_value": -999.0, "time_standard": "LST"},
        "parameters": {"ALLSKY_SFC_SW_DWN": {"units": "Wh/m^2"}},
    }
    data = opened(save(json.dumps(document)))
    agree(data, [utc("2021-06-01T10:00"), utc("2021-06-01T11:00")], ghi=[900.5, float("nan")])
    assert data.site() == Site(10, 30, 400.5)

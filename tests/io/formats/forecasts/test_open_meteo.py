import json

import pytest

from pyralog import InputError
from tests.io.formats.published import case, holds, opened, utc


def reply(offset, block, times, values=(500, 600)):
    place = {"latitude": 28.6, "longitude": 77.2 if offset > 0 else -52.7, "utc_offset_seconds": offset}
    return json.dumps({**place, block: {"time": times, "shortwave_radiation": list(values)}})


@pytest.mark.parametrize(
    ("offset", "block", "times", "first"),
    [
        (19_800, "hourly", ["2024-06-03T12:00", "2024-06-03T13:00"], "07:00"),
        (20_700, "hourly", ["2024-06-03T12:00", "2024-06-03T13:00"], "07:00"),
        (-9000, "hourly", ["2024-06-03T12:00", "2024-06-03T13:00"], "14:00"),
        (19_800, "hourly", [1717396200, 1717399800], "07:00"),
        (19_800, "hourly", ["2024-06-03T12:30", "2024-06-03T13:30"], "07:00"),
        (19_800, "minutely_15", ["2024-06-03T12:00", "2024-06-03T12:15"], "06:30"),
    ],
)
def test_hours_are_those_of_utc_in_a_zone_with_odd_minutes(save, offset, block, times, first):
    csv = f"latitude,longitude,elevation,utc_offset_seconds,timezone\n28.6,{77.2 if offset > 0 else -52.7},200,{offset},x\n\n"
    csv += f"time,shortwave_radiation (W/m²)\n{times[0]},500\n{times[1]},600\n"
    for text in (reply(offset, block, times), csv):
        assert opened(save(text)).read().select("time", "ghi").row(0) == (utc(f"2024-06-03T{first}"), 500)


def test_days_and_variables_that_are_not_known(save):
    daily = {
        "time": ["2024-06-03", "2024-06-04"],
        "shortwave_radiation_sum": [25.92, 8.64],
        "uv_index_max": [7, 3],
    }
    document = {"latitude": 48, "longitude": 9, "utc_offset_seconds": 7200, "daily": daily}
    data = opened(save(json.dumps({**document, "daily_units": {"shortwave_radiation_sum": "MJ/m²"}})))
    holds(data, "2024-06-02T22:00", ghi=300, uv_index_max=7)
    assert data.label == "start"


def test_rewritten_times_in_json_are_named(save):
    with pytest.raises(InputError, match=r'"03/06/2024 12:00" was rewritten.*ISO 8601.*download it again'):
        opened(save(reply(0, "hourly", ["03/06/2024 12:00", "03/06/2024 13:00"])))


def test_a_renamed_column_of_time_keeps_the_zone_and_the_label(save):
    data = opened(save(case("open_meteo_tilted_only.csv").replace("\ntime,", "\nQuand,")))
    holds(data, "2024-06-03T12:00", poa_global=986.5)
    assert data.label == "end"

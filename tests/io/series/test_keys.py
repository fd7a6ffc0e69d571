import polars as pl
import pytest

from pyralog import InputError


def rows_of(header, *lines):
    return f"time,{header}\n" + "".join(
        f"2024-06-03T10:{minute:02}:{10 * place:02}Z,{line.format(n=minute)}\n"
        for minute in range(12)
        for place, line in enumerate(lines)
    )


def test_fields_become_columns_in_their_units(read):
    rows = read(rows_of("variable,value,unit", "ghi,0.7{n:02},kW/m2", "temperature,68,degF", "rain,0,mm"))
    assert (rows["ghi"][0], rows["temp_air"][1], rows.columns[-1]) == (700, 20, "rain (mm)")


def test_fields_of_several_stations(read):
    rows = read(rows_of("station,parameter,value", "a,ghi,7{n:02}", "b,ghi,2{n:02}", "a,wind_speed,3"))
    assert rows.drop_nulls("ghi").group_by("station").agg(pl.first("ghi")).sort("station").rows() == [
        ("a", 700),
        ("b", 200),
    ]


@pytest.mark.parametrize("header", ["tag,value", "host,ghi", "sensor,value"])
def test_keys_that_name_sensors_are_stations(read, header):
    rows = read(rows_of(header, "roof_irradiance,7{n:02}", "shed_irradiance,2{n:02}"))
    assert rows.filter(station="shed_irradiance")["ghi"].to_list() == list(range(200, 212))


def test_a_key_of_any_name_shows_in_how_the_readings_jump(read):
    rows = read(rows_of("mast,ghi", "north,7{n:02}", "south,2{n:02}"), warns='jump with "mast"')
    assert rows.filter(station="south")["ghi"].to_list() == list(range(200, 212))


def test_a_class_of_rows_is_no_station(read):
    cells = ["dull,200" if n % 5 in (0, 3) else "bright,800" for n in range(40)]
    lines = [f"2024-06-03T10:{n:02}:00Z,{row}\n" for n, row in enumerate(cells)]
    assert read("time,remark,ghi\n" + "".join(lines))["station"].n_unique() == 1


def test_two_numbered_channels_are_no_stations(read):
    with pytest.raises(InputError, match="channels of one logger"):
        read(rows_of("ch1,ch2", "700,710"))

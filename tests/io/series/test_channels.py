import re

import pytest

from pyralog import InputError
from pyralog.io import ReadOptions, read_measurements
from tests.io.samples import CLEAN, GHI, ISO, ROWS, long_table, table


@pytest.mark.parametrize(
    "name",
    [
        "Global Horizontal Irradiance", "Globalstrahlung [W/m²]", "Radiación solar", "Irraggiamento (W/m2)",
        "Rayonnement global", "SlrW_Avg", "SolarRad", "Pyranometer", "CMP11 (W/m^2)", "value", "Kiirgus",
        "GHI 1 min", "ghi_raw",
    ],
)  # fmt: skip
def test_names_of_irradiance(read, name):
    assert read(table(f"time,{name}")).rows() == ROWS


@pytest.mark.parametrize(
    "name", ["ghi (kW/m²)", "GHI_kWm2", "Irradiance [kW m-2]", "SlrkW_Avg", "ghi kW/m^2"]
)
def test_kilowatts(read, name):
    assert read(table(f"time,{name}", ISO + ",{k}")).rows() == ROWS


def test_kilowatts_that_are_not_stated_are_doubted_until_a_flag_says_so(read):
    text = table("time,ghi", ISO + ",{k}")
    read(text, warns=r"--column 'ghi=ghi\[kW/m2\]'")
    assert read(text, columns=["ghi=ghi[kW/m2]"]).rows() == ROWS


def test_energy_in_an_interval_becomes_its_mean_power(read):
    rows = read(table("time,ghi (Wh/m2),Demand (kWh)", ISO + ",10,2"))
    assert rows.select("ghi", "load").row(0) == (600, 120)


def test_other_units(read):
    header = "time,ghi,Air Temp (°F),Wind speed [km/h],Load_MW,Cloud cover (oktas)"
    row = read(table(header, ISO + ",{g},50,36,1.5,4")).row(0, named=True)
    assert [row[name] for name in ("temp_air", "wind_speed", "load", "cloud_cover")] == [10, 10, 1500, 50]


def test_channels_are_not_stations(read):
    header = "time,RECORD,Global_Wm2_Avg,Global_Wm2_Max,Global_mV_Avg,Panel_Temp_C,Batt_V,Odd"
    rows = read(table(header, ISO + ",{n},{g},1500,3.2,40,12.6,1"))
    assert rows.select("time", "station", "ghi").rows() == ROWS
    assert rows.columns[3:] == ["Global_Wm2_Max", "Global_mV_Avg", "Panel_Temp_C", "Batt_V", "Odd"]


@pytest.mark.parametrize(
    "header", ["time,s1,s2", "time,2,7", ",007,1e3", "time,North roof,Car park", "time,A (W/m2),B (W/m2)"]
)
def test_a_wide_table_has_a_station_in_each_column(read, header):
    rows = read(table(header, ISO + ",{g},500"))
    assert rows["station"].unique().sort().to_list() == sorted(header.replace(" (W/m2)", "").split(",")[1:])
    assert sorted(rows["ghi"]) == sorted([*GHI, 500, 500, 500, 500])


def test_weather_beside_stations_is_shared(read):
    rows = read(table("time,s1,s2,temp_air,battery,comment", ISO + ",{g},500,21,12.6,fine"))
    assert rows["station"].unique().sort().to_list() == ["s1", "s2"]
    assert rows["temp_air"].to_list() == [21] * 8


def test_a_stations_file_says_which_columns_are_stations(read, save):
    stations = save("station,x,y\nGlobal,0,0\nWest,50,0\n", "stations.csv")
    rows = read(table("time,Global,GHI_West", ISO + ",{g},500"), stations=str(stations))
    assert rows["station"].unique().sort().to_list() == ["Global", "West"]


def test_no_station_goes_missing_quietly_because_of_its_name(read):
    assert read(table("time,N,T,Temple,Windsor", ISO + ",{g}" * 4))["station"].n_unique() == 4
    read(table("time,Pier,Park,Battery Hill", ISO + ",{g}" * 3), warns='"Battery Hill" was not taken')
    read(table("time,Pier,Park,Pyranometer 4", ISO + ",{g}" * 3), warns=r"--column 'ghi=\*'")


def test_unlike_columns_are_not_taken_for_stations(read):
    with pytest.raises(InputError, match=r"nothing shows what .foo., .bar. hold.*'ghi=\*'.*ghi=NAME"):
        read(table("time,foo,bar", ISO + ",{g},12.6"))


@pytest.mark.parametrize("header", ["time,ghi,ghi", "time,GHI_1,GHI_2", "time,Global A,Solar Radiation"])
def test_two_irradiance_columns_need_a_choice(read, header):
    with pytest.raises(InputError, match="could each be ghi; choose with --column ghi=NAME"):
        read(table(header, ISO + ",{g},500"))


def test_column_flags(read):
    text = table("time,GHI_1,GHI_2", ISO + ",500,{g}")
    assert read(text, columns=["ghi=ghi_2"])["ghi"].to_list() == GHI
    assert read(text, columns=["ghi=GHI_*"])["station"].unique().sort().to_list() == ["GHI_1", "GHI_2"]
    assert read(CLEAN, columns=["station=:roof"])["station"][0] == "roof"
    with pytest.raises(InputError, match=r"no column 'GHI_3' .* \"GHI_2\""):
        read(text, columns=["ghi=GHI_3"])


def test_names_in_a_long_table_stay_text(read):
    lines = [f"2019-03-14T12:00:00Z,{name},500" for name in ("007", "7", "NA", " Zürich ")]
    assert read("\n".join(["time,Station ID,ghi", *lines, ""]))["station"].to_list() == [
        "007",
        "7",
        "NA",
        "Zürich",
    ]


def test_a_row_number_called_id_is_no_station(read):
    assert read(table("id,time,ghi", "{n}," + ISO + ",{g}"))["station"].unique().to_list() == ["site"]


@pytest.mark.parametrize(
    "mark", ["", "NAN", "n/a", "#DIV/0!", "-", "inf", "-9999", "-9999.9", "-7999", "9999", "-99.9"]
)
def test_marks_and_codes_for_no_value(read, mark):
    assert read(CLEAN.replace("338.1", mark))["ghi"].to_list() == [None, *GHI[1:]]


def test_a_code_that_could_be_a_reading_is_kept(read):
    text = table("time,ghi,load", ISO + ",999,{g}", ghi=[9000, 9999, -9999, 9500])
    assert read(text).select("ghi", "load").rows() == [(999, 9000), (999, 9999), (999, None), (999, 9500)]


def test_a_word_among_numbers_is_a_gap_if_rare_and_an_error_if_not(read):
    rows = read(long_table().replace(",300.1\n", ",ca. 300\n"), warns='line 3: "ca. 300"')
    assert rows["ghi"].is_null().arg_true().to_list() == [1]
    with pytest.raises(InputError, match=r'line 2: "ca\. 338\.1" under "ghi" is not a number'):
        read(CLEAN.replace("338.1", "ca. 338.1"))


@pytest.mark.parametrize("thousand", ["1.012", "1,012"])
def test_a_mark_that_may_set_off_thousands_is_not_guessed(read, thousand):
    with pytest.raises(InputError, match="decimals or thousands"):
        read(table("time;ghi", ISO + ";{g}", ghi=[987, 995, 0, 990]).replace(";0", f";{thousand}"))


def test_another_column_settles_the_decimal_mark(read):
    text = table("time;ghi;temp_air", ISO + ";{g};20,5", ghi=[987, 995, 0, 990]).replace(";0;", ";1.012;")
    assert read(text)["ghi"].to_list() == [987, 995, 1012, 990]


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("ghi (mW/m2)", 8e5), ("ghi (W/cm2)", 0.08), ("Radiation (MJ/m2/h)", 2.88),
        ("GHI (kWh/m2/day)", 19.2), ("kW/m² Solar Radiation", 0.8), ("ghi [W/ft2]", 74.322432),
    ],
)  # fmt: skip
def test_any_power_or_energy_for_any_area(read, header, value):
    assert read(table(f"time,{header}", f"{ISO},{value}"))["ghi"].to_list() == [800] * 4


def test_irradiance_far_above_sunlight_is_doubted(read):
    read(table(ghi=[48_000, 47_000, 0, 46_000]), warns="no sunlight")


@pytest.mark.parametrize("other", ["dni_clear", "tilt", "GHI source", "irradiance_gni", "ghi_raw"])
def test_columns_that_only_sound_like_irradiance(read, other):
    assert read(table(f"time,ghi,{other}", ISO + ",{g},30")).columns == ["time", "station", "ghi", other]


def test_shares_whose_values_do_not_fit_their_header(read):
    def cloud(header, values, **expected):
        return read(table(f"time,{header}", ghi=values), **expected)["cloud_cover"].to_list()

    assert cloud("cloud_fraction", [0, 20, 80, 100]) == [0, 20, 80, 100]
    assert cloud("Cloud cover (%)", [0, 0.2, 0.8, 1], warns="fraction") == [0, 20, 80, 100]
    assert cloud("Couverture nuageuse", [0, -1, 255, 100], warns="not possible") == [0, None, None, 100]
    read(re.sub(r",30(\d).*", r",\1", long_table(70)).replace("ghi", "sky"), warns=r"sky\[oktas\]")


def test_spellings_of_one_station_are_joined_unless_they_overlap(read):
    text = table("time,station,ghi", ISO + ",site,{g}")
    assert read(text.replace("site", "SITE.", 1), warns="another spelling").rows() == ROWS
    assert read(text + "2019-03-14T12:58:00Z,Site,5\n")["station"].n_unique() == 2


def test_a_label_of_rows_is_no_station(read):
    rows = read(table("time,ghi,label", ISO + ",{g},False").replace("False", "True", 1))
    assert rows.rows() == [(*row, float(row == ROWS[0])) for row in ROWS]


def test_a_pivot_by_pandas_and_a_table_by_r(read):
    assert read(table("station,s1,s2\ntime,,", ISO + ",{g},500"))["ghi"].to_list() == [*GHI, *[500] * 4]
    assert read(table('"time" "ghi"', '"{n}" "' + ISO + '" {g}')).rows() == ROWS


def test_a_pattern_takes_only_readings(read):
    rows = read(table("RECORD,time,Meter (W),note", "{n}," + ISO + ",5000,fine"), columns=["load=*"])
    assert rows.select("station", "load").row(0) == ("site", 5)


@pytest.mark.parametrize("negative", ["(0,4)", "0,4-"])
def test_negatives_as_accounts_write_them(read, negative):
    assert read(table("time;ghi", ISO + ";{c}").replace("-0,4", negative)).rows() == ROWS


def test_a_column_named_index_is_the_reading_if_it_has_fractions(save):
    options = ReadOptions(clearsky_index=True)
    assert read_measurements(save(table("time,index", ISO + ",0.75")), options)["ghi"].to_list() == [0.75] * 4
    assert read_measurements(save(table("time,index,value", ISO + ",{n},{g}")), options).rows() == ROWS

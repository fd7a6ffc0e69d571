import datetime as dt

import pandas as pd
import polars as pl
import pvlib
import pytest

from pyralog import InputError
from pyralog.io import ReadOptions, Site, open_data
from tests.io.samples import GHI, ROWS, TIMES, table

pytestmark = pytest.mark.filterwarnings("error::pyralog.PyralogWarning")


@pytest.fixture
def loggers(real_data):
    return real_data / "formats" / "loggers"


def agree(data, times, **columns):
    rows = data.read()
    assert rows["time"].to_list() == list(times)
    for name, values in columns.items():
        assert rows[name].fill_null(float("nan")).to_list() == pytest.approx(list(values), nan_ok=True)


def test_toa5_takes_the_mean_in_its_stated_unit_and_survives_appending(read):
    head = (
        '"TOA5","Roof","CR1000"\n"TIMESTAMP","RECORD","A","B"\n"TS","RN","kW/m^2","kW/m^2"\n"","","Avg","Max"'
    )
    text = table(head, '"{t:%Y-%m-%d %H:%M:%S}",{n},{k},"NAN"')
    assert read(text + text, "site.dat", tz="UTC").select("time", "station", "ghi").rows() == ROWS


@pytest.mark.parametrize(
    ("name", "flags", "column"),
    [
        ("CR6_HU_TableHour.dat", {"tz": "+03:00", "site": "60.23,25.02"}, "Solar_irrad_Avg"),
        ("MET_2015_11_11.dat", {"tz": "-07:00", "site": "35.05,-106.54"}, "Global_Wm2_Avg"),
    ],
)
def test_real_toa5(loggers, name, flags, column):
    truth = pd.read_csv(loggers / name, skiprows=[0, 2, 3], na_values="NAN").drop_duplicates("TIMESTAMP")
    data = open_data(loggers / name, ReadOptions.from_text(**flags))
    agree(data, pd.to_datetime(truth["TIMESTAMP"] + flags["tz"]), ghi=truth[column])
    assert data.label == "end"
    with pytest.raises(InputError, match="--tz"):
        open_data(loggers / name)


def test_real_hobo(loggers):
    truth = pd.read_csv(loggers / "hobo_roof.csv", skiprows=1)
    times = pd.to_datetime(truth.iloc[:, 1] + " -0500", format="%m/%d/%y %I:%M:%S %p %z")
    agree(open_data(loggers / "hobo_roof.csv"), times, ghi=truth.iloc[:, 2], temp_air=truth.iloc[:, 3])


def test_real_surfrad(loggers):
    truth, _ = pvlib.iotools.read_surfrad(str(loggers / "surfrad-slv16001.dat"))
    data = open_data(loggers / "surfrad-slv16001.dat")
    agree(
        data, truth.index, **{name: truth[name] for name in ("ghi", "dni", "dhi", "temp_air", "wind_speed")}
    )
    assert (data.site(), data.label) == (Site(37.70, -105.92, 2317), "end")


def test_surfrad_leaves_out_what_it_flags_as_bad(read):
    lines = [f" 2016 1 1 1 19 {n} 19.0 60.0 {500 + n} {flag}" + " 1.0 0" * 19 for n, flag in enumerate("012")]
    text = "\n".join(
        [" Somewhere", "   40.00  105.00 1600 m version 1", *lines, " 2016 1 1 1 19 3 19.0 60.0 50"]
    )
    assert read(text, "a.dat", warns="line 6 has fewer")["ghi"].to_list() == [500, None, 502]


def test_nsrdb_has_a_table_of_details_above_its_own(save):
    head = "Source,Location ID,Latitude,Longitude,Time Zone,Elevation\nNSRDB,1,40,-105,0,1600\n"
    head += "Year,Month,Day,Hour,Minute,GHI"
    data = open_data(save(table(head, "{t:%Y,%m,%d,%H,%M},{g}")))
    assert (data.read().rows(), data.site()) == (ROWS, Site(40, -105, 1600))


def test_real_midc(loggers):
    path, column = loggers / "midc_raw_20181018.txt", "Global Horiz (platform) [W/m^2]"
    with pytest.raises(InputError, match=r"tracker.*platform.*--column ghi=NAME"):
        open_data(path)
    truth = pvlib.iotools.read_midc(path, raw_data=True)
    data = open_data(path, ReadOptions(columns={"ghi": column}, site=Site(32.23, -110.96)))
    agree(data, truth.index, ghi=truth[column], dni=truth["Direct Normal [W/m^2]"])
    assert data.interval == dt.timedelta(minutes=1)
    assert data.read()["Temp CHP1 [deg C]"][0] is None


def toa5(names, units, processing, line):
    head = f"TOA5,Roof,CR300\nTIMESTAMP,RECORD,{names}\nTS,RN,{units}\n,,{processing}"
    return table(head, "{t:%Y-%m-%d %H:%M:%S},{n}," + line)


@pytest.mark.parametrize(
    "columns",
    [
        ("CS320_W_Avg,CS320_X", "W/m^2,deg", "Avg,Smp", "{g},1"),
        ("CMP3_Avg,SHF_Avg,Rn_Avg", "Kilowatts/meter^2,W/m^2,W/m^2", "Avg,Avg,Avg", "{k},40,500"),
        ("SlrW,SlrW_Avg,SlrMJ_Tot", "W/m^2,W/m^2,MJ/m^2", "Smp,Avg,Tot", "5,{g},0.02"),
        ("SlrW_Avg,SlrW_Tot,TiltNS_deg_Avg", "W/m^2,W/m^2,degrees", "Avg,Tot,Avg", "{g},9e4,1"),
    ],
)
def test_toa5_channels_as_programs_name_them(read, columns):
    rows = read(toa5(*columns), tz="UTC")
    assert rows.select("time", "station", "ghi").rows() == ROWS
    assert "poa_global" not in rows.columns


def test_a_daily_toa5_table_is_timed_by_its_midnights(read):
    text = toa5("SlrMJ_Tot,AirTC_TMx", "MJ/m^2,", "Tot,TMx", "8.64,2019-03-13 14:07:00")
    for day, time in enumerate(TIMES, 14):
        text = text.replace(f"{time:%Y-%m-%d %H:%M}", f"2019-03-{day} 00:00")
    assert read(text, tz="UTC").select(pl.col("time").dt.day(), "ghi").rows()[:2] == [(14, 100), (15, 100)]


def test_hoboconnect_names_a_zone_with_daylight_saving(read):
    text = "#,Date-Time (CST/CDT),Solar Radiation (W/m²)\n1,01/14/2023 12:00:00,5\n2,07/14/2023 12:00:00,6\n"
    assert read(text)["time"].dt.hour().to_list() == [18, 17]


@pytest.mark.parametrize(
    ("header", "line", "stamp"),
    [
        ("DATE (MM/DD/YYYY),HOUR-MST", "03/14/2019,12", "19:00:00"),
        ("Seconds,Year,DOY,HST", "7,2019,73,1158", "21:58:07"),
        ("Year,DOY,PST", '"2,019",73,"1,158"', "19:58:00"),
    ],
)
def test_midc_layouts_of_time(read, header, line, stamp):
    rows = read(f"{header},Global CMP22 [W/m^2]\n{line},500\n")
    assert rows.rows() == [(dt.datetime.fromisoformat(f"2019-03-14T{stamp}Z"), "site", 500)]


def test_midc_globals_that_are_not_level_and_channels_with_no_name(read):
    header = "Year,DOY,MST,Global 40-South PSP [W/m^2],Global Normal [W/m^2],Global PSP [W/m^2]"
    rows = read(table(header, "{t:%Y,%j,%H%M},900,1000,{g},-7999,0"), warns="more cells than the header's 6")
    assert rows.select("ghi", "poa_global").rows() == [(ghi, 900) for ghi in GHI]


def test_solrad_days_joined_in_one_file(save):
    head = " Somewhere\n 35.04 -106.62 1617 -7  version 1\n"
    days = [f"{head} 2019 5{n} 2 2{n} 19 0 19.0 45.0 70{n} 0 900 0 80 0 5 0 40 0 0.3 2.2\n" for n in (5, 6)]
    data = open_data(save("".join(days)))
    assert data.read().select("ghi", "dni", "dhi").rows() == [(705, 900, 80), (706, 900, 80)]
    assert data.site() == Site(35.04, -106.62, 1617)

import pandas as pd
import polars as pl
import pytest

from pyralog import InputError
from pyralog.io import ReadOptions, open_data
from tests.io.formats.published import agree
from tests.io.samples import ROWS, TIMES, table

pytestmark = pytest.mark.filterwarnings("error::pyralog.PyralogWarning")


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

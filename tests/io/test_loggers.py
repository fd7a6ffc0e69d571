import datetime as dt

import pandas as pd
import pvlib
import pytest

from pyralog import InputError
from pyralog.io import ReadOptions, Site, open_data
from tests.io.samples import ROWS, table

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


def test_nsrdb_has_a_table_of_details_above_its_own(read):
    head = "Source,Location ID,Latitude,Longitude,Time Zone,Elevation\nNSRDB,1,40,-105,0,1600\n"
    head += "Year,Month,Day,Hour,Minute,GHI"
    assert read(table(head, "{t:%Y,%m,%d,%H,%M},{g}")).rows() == ROWS


def test_real_midc(loggers):
    path, column = loggers / "midc_raw_20181018.txt", "Global Horiz (platform) [W/m^2]"
    with pytest.raises(InputError, match=r"tracker.*platform.*--column ghi=NAME"):
        open_data(path)
    truth = pvlib.iotools.read_midc(path, raw_data=True)
    data = open_data(path, ReadOptions(columns={"ghi": column}, site=Site(32.23, -110.96)))
    agree(data, truth.index, ghi=truth[column], dni=truth["Direct Normal [W/m^2]"])
    assert data.interval == dt.timedelta(minutes=1)
    assert data.read()["Temp CHP1 [deg C]"][0] is None

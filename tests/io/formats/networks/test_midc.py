import datetime as dt

import pvlib
import pytest

from pyralog import InputError
from pyralog.io import ReadOptions, Site, open_data
from tests.io.formats.published import agree
from tests.io.samples import GHI, table

pytestmark = pytest.mark.filterwarnings("error::pyralog.PyralogWarning")


def test_real_midc(loggers):
    path, column = loggers / "midc_raw_20181018.txt", "Global Horiz (platform) [W/m^2]"
    with pytest.raises(InputError, match=r"tracker.*platform.*--column ghi=NAME"):
        open_data(path)
    truth = pvlib.iotools.read_midc(path, raw_data=True)
    data = open_data(path, ReadOptions(columns={"ghi": column}, site=Site(32.23, -110.96)))
    agree(data, truth.index, ghi=truth[column], dni=truth["Direct Normal [W/m^2]"])
    assert data.interval == dt.timedelta(minutes=1)
    assert data.read()["Temp CHP1 [deg C]"][0] is None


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

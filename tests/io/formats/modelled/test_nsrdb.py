import pvlib
import pytest

from pyralog.io import Site, open_data
from tests.io.formats.published import agree, opened, utc
from tests.io.samples import ROWS, table

pytestmark = pytest.mark.filterwarnings("error::pyralog.PyralogWarning")


def test_nsrdb_has_a_table_of_details_above_its_own(save):
    head = "Source,Location ID,Latitude,Longitude,Time Zone,Elevation\nNSRDB,1,40,-105,0,1600\n"
    head += "Year,Month,Day,Hour,Minute,GHI"
    data = open_data(save(table(head, "{t:%Y,%m,%d,%H,%M},{g}")))
    assert (data.read().rows(), data.site()) == (ROWS, Site(40, -105, 1600))


def test_psm_v4_agrees_with_pvlib_and_is_in_its_time_zone_and_not_the_local_one(save):
    head = "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,GHI Units,Version\n"
    head += "NSRDB,1,40,-15,0,1600,-1,w/m2,4.0.1\nYear,Month,Day,Hour,Minute,Clearsky GHI,GHI,Temperature,Cloud Type,,"
    path = save(table(head, "{t:%Y,%m,%d,%H,%M},900,{g},-1.5,7,,"))
    truth, _ = pvlib.iotools.read_nsrdb_psm4(path)
    agree(
        opened(path),
        truth.index,
        ghi=truth["ghi"],
        clearsky_ghi=truth["ghi_clear"],
        temp_air=truth["temp_air"],
    )


def test_sam_s_hours_with_no_minute_start_at_their_stamp(save):
    text = (
        "Source,Latitude,Longitude,Time Zone,Elevation\nx,33,-114,-8,310\nyear,month,day,hour,ghi,tdry,twet\n"
    )
    data = opened(save(text + "2001,6,1,11,900,30,18\n2001,6,1,12,950,31,18\n"))
    assert (data.label, data.read().row(0)) == ("start", (utc("2001-06-01T19:00"), "site", 900, 30, 18))

import pytest

from pyralog import InputError
from tests.io.formats.published import opened

HEAD = "dateTime,usUnits,interval,inTemp,outTemp,windSpeed,radiation,maxSolarRad\n"


def test_each_row_is_in_its_own_system(save):
    rows = "1626282000,1,5,75,68,10,800,None\n1626282300,16,5,24,20,36,801,\n1626282600,17,5,24,20,10,802,\n"
    found = opened(save(HEAD + rows)).read().select("ghi", "temp_air", "wind_speed").rows()
    assert found == [(800, 20, 4.4704), (801, 20, 10), (802, 20, 10)]


def test_an_unknown_system_is_refused(save):
    with pytest.raises(InputError, match="usUnits must be 1"):
        opened(save(HEAD + "1626282000,2,5,75,68,10,800,\n"))

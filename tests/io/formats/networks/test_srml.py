import pandas as pd
import pvlib
import pytest

from pyralog import InputError
from tests.io.formats.published import CASES, agree, opened, utc


def test_agrees_with_pvlib_which_stamps_the_start():
    truth = pvlib.iotools.read_srml(CASES / "srml.txt")
    columns = {name: truth[f"{name}_0"] for name in ("ghi", "dni", "dhi", "temp_air")}
    agree(opened("srml.txt", tz="-08:00"), truth.index + pd.Timedelta("5min"), **columns)


def test_minutes_around_midnight_a_second_instrument_and_a_bad_flag(save):
    text = "94255\t2018\t2011\t0\t2010\t0\t1000\t0\n1\t2400\t1\t12\t2\t12\t3\t12\n2\t1\t1\t12\t2\t12\t4\t99\n"
    rows = opened(save(text), tz="-08:00").read().select("time", "ghi", "dni").rows()
    assert rows == [(utc("2018-01-02T08:00"), 3, 2), (utc("2018-01-02T08:01"), None, 2)]
    with pytest.raises(InputError, match="pass --tz"):
        opened(save(text))

import pvlib
import pytest

from pyralog.io import Site, open_data
from tests.io.formats.published import agree

pytestmark = pytest.mark.filterwarnings("error::pyralog.PyralogWarning")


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


def test_solrad_days_joined_in_one_file(save):
    head = " Somewhere\n 35.04 -106.62 1617 -7  version 1\n"
    days = [f"{head} 2019 5{n} 2 2{n} 19 0 19.0 45.0 70{n} 0 900 0 80 0 5 0 40 0 0.3 2.2\n" for n in (5, 6)]
    data = open_data(save("".join(days)))
    assert data.read().select("ghi", "dni", "dhi").rows() == [(705, 900, 80), (706, 900, 80)]
    assert data.site() == Site(35.04, -106.62, 1617)

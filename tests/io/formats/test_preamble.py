import pytest

from pyralog.io import Site
from tests.io.formats.published import opened
from tests.io.samples import CLEAN, GHI, ISO, table


def test_units_codes_and_label(save):
    head = "# Time stamps mark the end of the averaging interval\n# Missing values: -1\n# G: global radiation (kW/m2)\n"
    data = opened(save(head + table("time,G", ISO + ",{k}").replace("0.007", "-1")))
    assert (data.read()["ghi"].to_list(), data.label) == ([*GHI[:3], None], "end")


@pytest.mark.parametrize(
    "head",
    [
        "# Latitude: 12.5\n# Longitude: -3.25\n# Elevation: 304.8 m",
        "Site: Roof (lat=12.5, lon=-3.25, alt=1000 ft)",
        "Latitude,12°30'N\nLongitude (deg W),3.25\nAltitude (m),304.8",
        "name,lat,lon,elevation\nroof,12.5,-3.25,304.8\n",
    ],
)
def test_position(save, head):
    assert opened(save(f"{head}\n{CLEAN}")).site() == Site(12.5, -3.25, 304.8)


def test_what_only_looks_like_a_statement_is_not_used(save):
    head = "# Number of missing values: 7\n# Start of the period: March\n# a: lat 1 lon 2\n# b: lat 3 lon 4\n"
    data = opened(save(head + CLEAN))
    assert (data.read()["ghi"].to_list(), data.label, data.stations["latitude"][0]) == (GHI, "centre", None)

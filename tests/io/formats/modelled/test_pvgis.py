import json

import pvlib
import pytest

from pyralog.io import Site
from tests.io.formats.published import agree, holds, opened

HOURLY = """Latitude (decimal degrees):\t45.000
Longitude (decimal degrees):\t8.000
Elevation (m):\t250
Radiation database:\tPVGIS-SARAH3


Slope: 30 deg. 
Azimuth: 0 deg. 
time,Gb(i),Gd(i),Gr(i),H_sun,T2m,WS10m,Int
20160601:0910,500.5,100.25,4.0,51.06,13.87,1.22,0.0
20160601:1010,600.5,110.25,5.0,60.8,14.67,0.95,0.0
20160601:1110,650.5,120.25,6.0,66.54,15.73,0.77,1.0

Gb(i): Beam (W/m2)
T2m: Air, at 2 m (degree Celsius)


PVGIS (c) European Union, 2001-2025"""  # noqa: W291


def test_the_parts_on_a_plane_add_up_to_its_irradiance_as_in_pvlib(save):
    truth, _ = pvlib.iotools.read_pvgis_hourly(save(HOURLY))
    total = truth["poa_direct"] + truth["poa_sky_diffuse"] + truth["poa_ground_diffuse"]
    data = opened(save(HOURLY))
    agree(data, truth.index, poa_global=total, temp_air=truth["temp_air"], wind_speed=truth["wind_speed"])
    assert (data.site(), "ghi" in data.quantities) == (Site(45, 8, 250), False)


def test_a_level_plane_gives_ghi(save):
    holds(opened(save(HOURLY.replace("Slope: 30", "Slope: 0"))), "2016-06-01T09:10", ghi=604.75, dhi=100.25)


@pytest.mark.parametrize(("offset", "label"), [(0.1761, "centre"), (0.5, "start")])
def test_a_typical_year_is_the_same_as_csv_and_as_json(save, offset, label):
    names = ["time(UTC)", "T2m", "RH", "G(h)", "Gb(n)", "Gd(h)", "IR(h)"]
    rows = [
        ["20180131:1100", 2.5, 94.0, 300.0, 600.0, 70.0, 283.5],
        ["20070201:1100", 3.5, 90.0, 310.0, 610.0, 71.0, 280.5],
    ]
    head = f"Latitude (decimal degrees): 45.0\nLongitude (decimal degrees): 8.0\nIrradiance Time Offset (h): {offset}\n"
    lines = [",".join(map(str, row)) for row in (["month", "year"], [1, 2018], [2, 2007], names, *rows)]
    place = {"latitude": 45.0, "longitude": 8.0, "irradiance_time_offset": offset}
    document = {
        "inputs": {"location": place},
        "outputs": {"tmy_hourly": [dict(zip(names, row, strict=True)) for row in rows]},
    }
    for text in (head + "\n".join(lines) + "\n\nT2m: Air (degree Celsius)\n", json.dumps(document)):
        data = opened(save(text))
        holds(data, "2007-02-01T11:00", ghi=310, dni=610, dhi=71, temp_air=3.5, relative_humidity=90)
        assert (data.label, data.site()) == (label, Site(45, 8))

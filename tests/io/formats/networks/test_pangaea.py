from pyralog.io import Site
from tests.io.formats.published import holds, opened

TEXT = """/* DATA DESCRIPTION:
Citation:\tNobody (2020): Basic measurements of radiation at station Somewhere (2019-06).
Project(s):\tBaseline Surface Radiation Network (BSRN)
Coverage:\tLATITUDE: 46.815000 * LONGITUDE: 6.944000
\tDATE/TIME START: 2019-06-01T00:00:00 * DATE/TIME END: 2019-06-30T23:59:00
Event(s):\tSOM (Somewhere) * LATITUDE: 46.815000 * LONGITUDE: 6.944000 * DATE/TIME: 1992-09-01T00:00:00 * ELEVATION: 491.0 m
Parameter(s):\tDATE/TIME (Date/Time) * GEOCODE
\tShort-wave downward (GLOBAL) radiation [W/m**2] (SWD) * PI: Nobody
*/
Date/Time\tHeight [m]\tSWD [W/m**2] (Pyranometer)\tSWD std dev [±]\tDIR [W/m**2]\tDIF [W/m**2]\tLWD [W/m**2]\tT2 [°C]\tRH [%]
2019-06-01T11:00\t2\t901\t0.4\t880\t101\t330\t21.5\t48.0
2019-06-01T11:01\t2\t\t\t881\t102\t330\t21.6\t48.1
"""


def test_the_event_gives_station_and_position(save):
    data = opened(save(TEXT, "SOM_radiation_2019-06.tab"))
    holds(data, "2019-06-01T11:00", "SOM", ghi=901, dni=880, dhi=101, temp_air=21.5, relative_humidity=48)
    assert (data.site(), data.label, data.read()["ghi"][1]) == (Site(46.815, 6.944, 491), "start", None)


def test_the_toolbox_s_long_names(save):
    names = "Station\tDate/Time\tLatitude\tLongitude\tShort-wave downward (GLOBAL) radiation [W/m**2]\tDirect radiation [W/m**2]"
    data = opened(save(f"{names}\nSOM\t2019-06-01T11:00\t46.8\t6.9\t901\t880\n"))
    holds(data, "2019-06-01T11:00", "SOM", ghi=901, dni=880)
    assert data.site() == Site(46.8, 6.9)

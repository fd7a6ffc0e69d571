import pytest
from pvlib.scaling import latlon_to_xy

from pyralog import InputError
from pyralog.io import read_stations


@pytest.mark.parametrize(
    "text",
    [
        "station,latitude,longitude,altitude\n007,51.5,-12.25,304.8\nNA,51.51,-12.26,\n",
        "Our sites\n\nStandort;Breite;Länge;Höhe (m)\n007;51,5;-12,25;304,8\n\nNA;51,51;-12,26\n",
        "Name\tLon\tLat\tElevation\n\tdeg\tdeg\tft\n007\t347.75\t51.5\t1000\nNA\t347.74\t51.51\tn/a\n",
        "id,lat,long (W),alt\n007,51°30'N,12.25,304.8\nNA,51.51 N,12.26,\nNA,51.51 N,12.26,\n",
    ],
)
def test_spellings(save, text):
    stations = read_stations(save(text))
    assert stations["station"].to_list() == ["007", "NA"]
    assert stations.row(0)[1:4] == pytest.approx((51.5, -12.25, 304.8))
    assert stations.row(1)[1:4] == pytest.approx((51.51, -12.26, None))


def test_metres_are_pvlibs(save):
    places = [(51.5, 12.9), (51.51, 12.92), (51.49, 12.95)]
    stations = read_stations(save("lat,lon\n" + "".join(f"{lat},{lon}\n" for lat, lon in places)))
    theirs = latlon_to_xy(places)
    assert stations.select("x", "y").to_numpy() == pytest.approx(theirs - theirs.mean(axis=0), abs=1e-3)
    assert stations["station"].to_list() == ["1", "2", "3"]


def test_a_network_across_the_date_line_stays_together(save):
    assert read_stations(save("lat,lon\n0,179.999\n0,-179.999\n"))["x"].to_list() == pytest.approx(
        [-111.195, 111.195], abs=0.01
    )


def test_other_columns_stay_text(save):
    row = read_stations(save("station,x,y,Tilt (deg),Serial No\na,1,2,3,0042\n")).row(0, named=True)
    assert (row["x"], row["tilt"], row["serial_no"]) == (1, 3, "0042")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station,latitude\na,5\n", "needs the columns"),
        ("station,x,y\n", "no stations"),
        ("station,x,y\na,n/a,n/a\nb,1,2\n", "line 2 has no x"),
        ("station,x,y\na,about 1,2\nb,1,2\n", 'line 2: "about 1"'),
        ("station,x,y\na,1,2\n,3,4\n", "line 3 has no station"),
        ("station,x,y\na,1,2\na,3,4\n", 'line 3 gives the station "a" again'),
        ("station,lat,lon\na,-105,40\n", "latitude -105 is not from"),
        ("station,lat,lon\na,51,5,12,9\n", "more cells"),
    ],
)
def test_faults(save, text, message):
    with pytest.raises(InputError, match=message):
        read_stations(save(text))

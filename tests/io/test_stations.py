import polars as pl
import pytest
from pvlib.scaling import latlon_to_xy

from pyralog import InputError, PyralogWarning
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


@pytest.mark.parametrize(
    "text",
    [
        "station,Latitude (N/S),Longitude (E/W)\n7,51.5,-12.25\n",
        "station,Latitude (south is negative),Longitude (+E -W)\n7,51.5,-12.25\n",
        "station,lat,N/S,lon,E/W\n7,51.5,N,12.25,W\n",
        "site_id,site_latitude,site_longitude,Height (m),Elevation (m)\n7,51:30:00,W 12 15.0,2,300\n",
        ",GPS Lat,GPS Lon\n7,51.5,-12.25\n",
        "No,lat,lon\n7,51° 30' 0'' N,-12.25\n",
    ],
)
def test_hemispheres_and_names_however_they_are_given(save, text):
    assert read_stations(save(text)).row(0)[:3] == ("7", 51.5, -12.25)


def test_degrees_are_not_taken_for_metres(save):
    with pytest.raises(InputError, match="look like degrees"):
        read_stations(save("X,Y,Name\n12.9289,51.5256,a\n12.9299,51.5266,b\n"))


def test_a_last_station_that_looks_cut_off_is_kept(save):
    text = "station,x,y\n" + "".join(f"s{n},{n},900\n" for n in range(12)) + "last,5,0"
    with pytest.warns(PyralogWarning, match="may be cut off"):
        assert read_stations(save(text)).select("station", "y").row(-1) == ("last", 0)


def test_a_frame_of_stations_is_read_as_its_file_is(tmp_path):
    frame = pl.DataFrame({"id": [2, 14], "lat": [51.5, 51.6], "lon": [12.9, 13.0]})
    frame.write_csv(tmp_path / "stations.csv")
    assert read_stations(frame).equals(read_stations(tmp_path / "stations.csv"))

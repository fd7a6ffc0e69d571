"""A move changes nothing before its date, in any analysis."""

import datetime as dt
import pickle
import warnings

import polars as pl
import pytest

from pyralog.archive import Archive, Calibration, Station
from pyralog.errors import PyralogWarning
from pyralog.io import ReadOptions, export_data, open_data
from pyralog.resource import plane_of_array
from pyralog.variability import daily_metrics
from tests.archive.making import NOON, make_minutes

DAY, NEXT_DAY = NOON.date(), NOON.date() + dt.timedelta(days=1)
HOME, FAR = {"latitude": 50, "longitude": 8}, {"latitude": 20, "longitude": -30}


def two_days(path, station):
    archive = Archive(path, create=True)
    archive.registry.add(station)
    archive.add_blocks(make_minutes(30) + make_minutes(30, start=NOON + dt.timedelta(days=1), boot=2))
    return archive


@pytest.fixture
def moved(tmp_path):
    return two_days(tmp_path / "moved", Station("a", **HOME).changed(NEXT_DAY, **FAR))


def test_each_period_is_analysed_as_if_the_station_had_always_stood_there(moved, tmp_path):
    def results(archive, day):
        with warnings.catch_warnings(action="ignore", category=PyralogWarning):
            data = open_data(archive.path)
            index = daily_metrics(data, raw=True).days.filter(date=day)["clearsky_index"].item()
            plane = plane_of_array(data, tilt=40, azimuth=180, raw=True)
        return index, plane.filter(pl.col("time").dt.date() == day)["poa_global"].mean()

    home, far = (two_days(tmp_path / name, Station("a", **at)) for name, at in (("h", HOME), ("f", FAR)))
    assert results(moved, DAY) == pytest.approx(results(home, DAY))
    assert results(moved, NEXT_DAY) == pytest.approx(results(far, NEXT_DAY))
    assert results(home, NEXT_DAY) != pytest.approx(results(far, NEXT_DAY), rel=0.01)


def test_the_stays_are_stations_only_where_the_period_holds_several(moved, tmp_path):
    with pytest.warns(PyralogWarning, match="a@2026-06-01"):
        data = pickle.loads(pickle.dumps(open_data(moved.path)))
        export_data(moved.path, tmp_path / "all.parquet")
    assert data.stations.select("station", "latitude").rows() == [("a", 20), ("a@2026-06-01", 50)]
    assert data.read(stations=["a@2026-06-01"])["time"].dt.date().unique().to_list() == [DAY]
    assert data.read()["station"].rle().struct.field("len").to_list() == [1800, 1800]
    assert pl.read_parquet(tmp_path / "all.parquet").equals(moved.read())
    for day, latitude in ((DAY, 50), (NEXT_DAY, 20)):
        alone = open_data(moved.path, ReadOptions(start=day, end=day))
        assert alone.stations.select("station", "latitude").rows() == [("a", latitude)]


def test_a_station_that_only_its_gps_places_keeps_its_past_too(archive):
    archive.add_blocks(make_minutes(2, latitude_e7=500_000_000, longitude_e7=1))
    archive.add_blocks(make_minutes(2, first=9, boot=2, latitude_e7=510_000_000, longitude_e7=1))
    with pytest.warns(PyralogWarning):
        assert open_data(archive.path).stations["latitude"].to_list() == [51, 50]


def test_the_cosine_correction_takes_the_sun_of_each_position(moved, tmp_path):
    others = [two_days(tmp_path / name, Station("a", **at)) for name, at in (("h", HOME), ("f", FAR))]
    for archive in (moved, *others):
        archive.registry.add_calibration("a", Calibration(cosine_response=[(0, 1), (60, 0.8)]))
    for day, same, other in ((DAY, *others), (NEXT_DAY, *others[::-1])):
        ghi = [archive.read(start=day, end=day)["ghi"] for archive in (moved, same, other)]
        assert ghi[0].equals(ghi[1]) and not ghi[0].equals(ghi[2])

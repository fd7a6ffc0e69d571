import datetime as dt

import polars as pl
import pytest

from pyralog import InputError
from pyralog.io import ReadOptions, Site, open_data
from pyralog.variability import Plant, cloud_day, daily_clouds, open_network, plant_output, wvm
from tests.clouds.moving_sky import SITE, START, angle_between, as_ghi, drifting, scattered, steady

STATIONS = scattered(6, 400)


@pytest.fixture
def stations_file(tmp_path):
    STATIONS.write_csv(tmp_path / "stations.csv")
    return tmp_path / "stations.csv"


@pytest.mark.parametrize(
    "sky",
    [{}, {"noise": 0.02}, {"noise": 0}, {"level": 0.3, "swell": 0.03}, {"interval": 60, "seconds": 30_000}],
    ids=["clear", "noisy", "exact", "overcast", "minutes"],
)
def test_a_steady_sky_gives_no_number_and_the_reason(sky):
    day = cloud_day(steady(STATIONS, **sky), STATIONS)
    assert (day["a_value"], day["cloud_speed"], day["cloud_bearing"]) == (None, None, None)
    assert "overcast" in day["reason"]


def test_a_covered_sensor_is_left_out():
    sky, covered = drifting(STATIONS), pl.col("station") == "p02"
    day = cloud_day(sky.with_columns(pl.when(~covered).then("clearsky_index").fill_null(0.01)), STATIONS)
    assert day == cloud_day(sky.filter(~covered), STATIONS)
    assert day["stations"] == 5


def test_a_wide_frame_is_the_same_as_a_long_one():
    sky = drifting(STATIONS)
    assert cloud_day(sky.pivot("station", index="time"), STATIONS) == cloud_day(sky, STATIONS)


@pytest.mark.parametrize("rows", [0, 1, 10, 30, 50])
def test_very_few_samples_give_no_motion(rows):
    day = cloud_day(drifting(STATIONS, seconds=60).sort("time").head(6 * rows), STATIONS)
    assert day["cloud_speed"] is None
    assert day["reason"]


@pytest.mark.parametrize(
    ("site", "site_given"),
    [(Site(-35.0, 149.0), True), (Site(21.3, -158.0), False)],
    ids=["Canberra", "Oahu"],
)
def test_daylight_that_crosses_utc_midnight_is_one_day(site, site_given, stations_file):
    midnight = dt.datetime(2024, 3, 1, tzinfo=dt.UTC) - dt.timedelta(hours=round(site.longitude / 15))
    whole = {"seconds": 86_400, "interval": 5}
    days = [
        drifting(STATIONS, 6, 120, start=midnight, **whole),
        steady(STATIONS, start=midnight + dt.timedelta(days=1), **whole),
        drifting(STATIONS, 14, 310, start=midnight + dt.timedelta(days=2), **whole),
    ]
    options = ReadOptions(stations=stations_file, site=site if site_given else None)
    found = daily_clouds(open_data(as_ghi(pl.concat(days), site), options))
    assert found["date"].to_list() == [dt.date(2024, 3, day) for day in (1, 2, 3)]
    assert found["cloud_speed"].fill_null(0).to_list() == pytest.approx([6, 0, 14], rel=0.06)
    assert angle_between(found["cloud_bearing"][0], 120) < 5
    assert found["a_value"].is_null().to_list() == [False, True, False]


def test_a_night_says_what_to_check(stations_file):
    night = as_ghi(steady(STATIONS, start=START + dt.timedelta(hours=13)))
    days = daily_clouds(open_data(night, ReadOptions(stations=stations_file, site=SITE)))
    assert "--site" in days["reason"][0]


def test_samples_marked_unusable_are_left_out(stations_file):
    sky, options = as_ghi(drifting(STATIONS)), ReadOptions(stations=stations_file, site=SITE)
    marked = sky.with_columns(usable=(pl.col("station") != "p01").cast(pl.Float64))
    assert daily_clouds(open_data(marked, options))["stations"][0] == 5


def test_a_network_with_no_positions_names_the_flag():
    with pytest.raises(InputError, match="--stations"):
        daily_clouds(open_data(as_ghi(drifting(STATIONS, seconds=100)), ReadOptions(site=SITE)))


def test_the_daily_functions_take_frames():
    stations = scattered(6, 300)
    frame = drifting(stations, 10, 90, seconds=1500)
    (day,) = daily_clouds(
        open_network(frame.to_pandas(), stations.to_arrow(), index=True), index=True
    ).to_dicts()
    assert (day["cloud_speed"], day["cloud_bearing"]) == pytest.approx((10, 90), rel=0.08)
    point, plant = frame.filter(station="p00"), Plant.from_positions(stations.select("x", "y").to_numpy())
    smoothed = pl.concat(plant_output(point.to_pandas(), plant, 5, index=True))["ghi_plant"]
    assert (
        smoothed - wvm(point, Plant.from_positions(stations), 5)["clearsky_index_plant"]
    ).abs().max() < 1e-9

import datetime as dt

import numpy as np
import polars as pl
import pytest

from pyralog import InputError, PyralogWarning
from pyralog.io import ReadOptions, Site, open_data
from pyralog.variability import Plant, daily_clouds, plant_output, skies_by_date, wvm
from tests.clouds.moving_sky import SITE, START, as_ghi, drifting, scattered, stations_at, steady

PLANT = Plant.from_capacity(20)
POINT = stations_at([(0, 0)])
STATIONS = scattered(5, 400)


def network(frame, tmp_path, stations=STATIONS, site=SITE):
    stations.write_csv(tmp_path / "stations.csv")
    return open_data(as_ghi(frame), ReadOptions(stations=tmp_path / "stations.csv", site=site))


def test_days_join_without_a_seam_under_the_midnight_sun():
    site = Site(80.0, 15.0)
    sky = drifting(POINT, seconds=2 * 86_400, interval=10)
    output = pl.concat(plant_output(open_data(as_ghi(sky, site), ReadOptions(site=site)), PLANT, 5))
    expected = wvm(sky, PLANT, 5).with_columns(clearsky_index="clearsky_index_plant")
    np.testing.assert_allclose(output["ghi_plant"], as_ghi(expected, site)["ghi"], atol=1e-6)


def test_nights_stay_dark_energy_is_kept_and_power_follows():
    ghi = as_ghi(drifting(POINT, seconds=86_400, interval=2))
    output = pl.concat(plant_output(open_data(ghi, ReadOptions(site=SITE)), PLANT, 5, power=True, modes=True))
    assert output["time"].equals(ghi["time"])
    assert output["ghi_plant"].null_count() == 0
    assert output.filter(ghi=0)["ghi_plant"].abs().max() == 0
    assert output["ghi_plant"].sum() == pytest.approx(output["ghi"].sum(), rel=2e-3)
    assert output["ghi_plant"].diff().std() < output["ghi"].diff().std() / 2
    np.testing.assert_allclose(output["power_mw"], output["ghi_plant"] / 50)
    assert output.columns[4] == "mode_2"


def test_a_clear_day_borrows_the_other_days_a(tmp_path):
    data = network(
        pl.concat([drifting(STATIONS), steady(STATIONS, start=START + dt.timedelta(days=1))]), tmp_path
    )
    with pytest.warns(PyralogWarning, match="2024-06-02.*median"):
        cloudy, clear = skies_by_date(daily_clouds(data)).values()
    assert clear.a_value == cloudy.a_value


@pytest.mark.parametrize("sky", [{}, {"level": 0.3, "swell": 0.03}], ids=["clear", "overcast"])
def test_with_only_steady_days_the_plant_is_the_point(sky, tmp_path):
    data = network(steady(STATIONS, **sky), tmp_path)
    with pytest.warns(PyralogWarning, match="point's irradiance"):
        output = pl.concat(plant_output(data, PLANT, skies_by_date(daily_clouds(data))))
    np.testing.assert_allclose(output["ghi_plant"], output["ghi"])


def test_clouds_with_no_a_are_not_passed_unsmoothed(tmp_path):
    far = stations_at([(0, 0), (9e4, 0)])
    with pytest.raises(InputError, match="--a-value"):
        skies_by_date(daily_clouds(network(drifting(far, bearing=0), tmp_path, far)))


def test_a_station_with_no_values_is_refused(tmp_path):
    dead = drifting(STATIONS, seconds=60).with_columns(
        pl.when(pl.col("station") != "p01").then("clearsky_index")
    )
    with pytest.raises(InputError, match="p01"):
        list(plant_output(network(dead, tmp_path), PLANT, 5, station="p01"))


def test_a_network_with_no_site_is_smoothed_nearly_the_same(tmp_path):
    sky = drifting(STATIONS)
    placed = pl.concat(plant_output(network(sky, tmp_path), PLANT, 5))
    with pytest.warns(PyralogWarning, match="--site"):
        unplaced = pl.concat(plant_output(network(sky, tmp_path, site=None), PLANT, 5))
    np.testing.assert_allclose(unplaced["ghi_plant"], placed["ghi_plant"], atol=1)

import numpy as np
import polars as pl
import pytest

from pyralog import InputError
from pyralog.clouds.kriging import krige_with_error
from pyralog.clouds.variogram import Variogram, fit_variogram
from pyralog.days.sampling import to_network
from pyralog.variability import krige, validate_kriging
from tests.clouds.moving_sky import START, drifting, long_frame, scattered, stamps, stations_at, steady

STATIONS = scattered(11, 500)
SKY = drifting(STATIONS, 12, 70, seconds=1800)


def test_weights_are_those_of_the_kriging_system():
    network, variogram = to_network(SKY, STATIONS, "clearsky_index"), Variogram(0.001, 0.05, 300, 1.4)
    places = np.array([network.x, network.y]).T

    def gamma(distance):
        return np.where(distance > 0, 0.001 + 0.05 * (1 - np.exp(-((distance / 300) ** 1.4))), 0)

    system = np.pad(gamma(np.linalg.norm(places[:, None] - places, axis=2)), (0, 1), constant_values=1)
    system[-1, -1] = 0
    side = np.append(gamma(np.linalg.norm(places - (210, 330), axis=1)), 1)
    solved = np.linalg.solve(system, side)
    value, error = krige_with_error(network, 210, 330, variogram)
    np.testing.assert_allclose(value, solved[:-1] @ np.array(network.series), atol=1e-9)
    assert error[0] == pytest.approx(np.sqrt(solved @ side))


def test_the_variogram_of_an_exponential_field_is_recovered():
    stations = scattered(20, 900)
    places = stations.select("x", "y").to_numpy()
    covariance = 0.04 * np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 250)
    values = np.random.default_rng(0).multivariate_normal(np.ones(20), covariance, 8000).T
    fitted = fit_variogram(to_network(long_frame(stations, stamps(8000), values), stations, "clearsky_index"))
    assert (fitted.sill, fitted.reach, fitted.exponent) == pytest.approx((0.04, 250, 1), rel=0.15)


def test_a_hidden_station_is_found_within_the_stated_error():
    hidden = pl.col("station") == "p07"
    field = krige(SKY.filter(~hidden), STATIONS, STATIONS.filter(hidden)).join(SKY.filter(hidden), on="time")
    miss = (field["clearsky_index"] - field["clearsky_index_right"]).std()
    assert miss < SKY["clearsky_index"].std() / 2
    assert 0.5 < miss / field["clearsky_index_error"].mean() < 2


def test_motion_beats_plain_kriging_which_beats_interpolation():
    scores = validate_kriging(SKY, STATIONS).median().row(0, named=True)
    assert scores["kriging_with_motion"] < 0.8 * scores["kriging"] < 0.8 * scores["inverse_distance"]


def test_a_gap_at_one_station_is_covered_and_a_gap_at_all_is_not():
    seconds = (pl.col("time") - START).dt.total_seconds()
    level = steady(STATIONS, 0.7, seconds=600, noise=0)
    holed = level.filter(~seconds.is_between(100, 199), (pl.col("station") != "p00") | (seconds < 400))
    field = krige(holed, STATIONS, STATIONS.head(1))
    assert field["clearsky_index"].to_list() == pytest.approx([0.7] * 500)


def test_positions_in_degrees_fall_on_the_stations_axes():
    degrees = STATIONS.select(
        "station", latitude=48 + pl.col("y") / 111_195, longitude=11 + pl.col("x") / 74_400
    )
    field = krige(SKY, degrees, degrees[3:4], motion=False)
    np.testing.assert_allclose(
        field["clearsky_index"], SKY.filter(station="p03")["clearsky_index"], atol=0.02
    )
    with pytest.raises(InputError, match="same axes"):
        krige(SKY, STATIONS, degrees)


def test_two_stations_at_one_place_share_their_weight():
    twins = stations_at([(0, 0), (0, 0), (300, 0)])
    values = np.array([[1.0], [1.0], [0.0]]) + np.zeros(50)
    field = krige(long_frame(twins, stamps(50), values), twins, stations_at([(150, 0)]))
    assert field["clearsky_index"][0] == pytest.approx(0.5, abs=0.01)


def test_a_sensor_that_reads_high_is_not_taken_for_a_bright_patch_of_sky():
    hidden, high = pl.col("station") == "p07", pl.col("station") == "p00"
    stations = STATIONS.with_columns(
        pl.when(high).then(pl.col(c).filter(hidden) + 5).otherwise(c).alias(c) for c in "xy"
    )
    sky = steady(stations, 0.8, seconds=600).with_columns(pl.col("clearsky_index") + 0.2 * high)
    field = krige(sky.filter(~hidden), stations, stations.filter(hidden))
    assert field["clearsky_index"].mean() == pytest.approx(0.8, abs=0.01)

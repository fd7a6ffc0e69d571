import numpy as np
import polars as pl
import pytest

from pyralog import InputError
from pyralog.variability import Plant, Sky, smooth
from tests.clouds.moving_sky import stamps, stations_at

SQUARE = Plant.from_capacity(410**2 / 4046.8564224 / 8)  # 410 m a side
PULSE = np.eye(1, 2001, 1000).ravel()


def response(values, plant, sky, model):
    frame = pl.DataFrame({"time": stamps(len(values)), "clearsky_index": values})
    return smooth(frame, plant, sky, model=model)["clearsky_index_plant"].to_numpy()


def test_the_moving_average_lasts_one_crossing():
    expected = np.convolve(PULSE, np.ones(41) / 41, "same")
    np.testing.assert_allclose(
        response(PULSE, SQUARE, Sky(cloud_speed=10), "moving-average"), expected, atol=1e-6
    )


def test_marcos_halves_the_power_at_its_cutoff():
    wave = np.sin(2 * np.pi * 0.02 / 4.1 * np.arange(8200))
    assert response(wave, SQUARE, None, "marcos")[4100:].std() == pytest.approx(0.5, rel=0.01)


def test_hoff_perez_has_its_spacious_and_crowded_limits():
    noise = np.random.default_rng(0).normal(size=20_000)

    def relative_variability(count, bearing):
        row = Plant.from_positions(stations_at([(0, 1000 * i / count) for i in range(count)]))
        walk = response(noise.cumsum(), row, Sky(cloud_speed=10, cloud_bearing=bearing), "hoff-perez")
        return np.diff(walk).std()

    assert relative_variability(4, 0) == pytest.approx(1 / 2, rel=0.05)
    assert relative_variability(500, 0) == pytest.approx(1 / 10, rel=0.15)
    assert relative_variability(500, 90) == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize("model", ["wvm", "moving-average", "marcos", "hoff-perez"])
@pytest.mark.parametrize("count", [1, 7, 500])
def test_a_steady_sky_passes_unchanged(model, count):
    np.testing.assert_allclose(response(np.full(count, 0.8), SQUARE, 0.5, model), 0.8)


def test_an_unknown_model_lists_the_known():
    with pytest.raises(InputError, match="marcos"):
        response(PULSE, SQUARE, 5, "gauss")

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pvlib import scaling

from pyralog import InputError
from pyralog.variability import Plant, Sky, variability_reduction, wvm
from tests.clouds.moving_sky import drifting, stamps, stations_at

PLANT = Plant.from_capacity(10)
POINT = drifting(stations_at([(0, 0)]), seconds=6000).drop("station")


def plant_at(points):
    return Plant.from_positions(stations_at(points))


def layouts():
    random = np.random.default_rng(3)
    grid = np.array([(i * 12.5, j * 7.0) for i in range(45) for j in range(40)])
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    towns = random.uniform(0, 20_000, (6, 2))
    yield pytest.param(random.uniform(0, 900, (2, 2)), 1e-9, id="two")
    yield pytest.param(random.uniform(0, 900, (1000, 2)), 1e-9, id="a thousand")
    yield pytest.param(np.repeat(grid[:20], 2, axis=0), 1e-9, id="repeated")
    yield pytest.param(grid[:40], 1e-9, id="line")
    yield pytest.param(grid, 1e-9, id="grid")
    yield pytest.param(grid @ turn + 4e6, 2e-4, id="turned grid")
    yield pytest.param(random.uniform(0, 2000, (2001, 2)), 2e-4, id="scattered")
    yield pytest.param(np.repeat(towns, 300, axis=0) + random.normal(0, 40, (1800, 2)), 2e-4, id="clustered")


@pytest.mark.parametrize(("points", "tolerance"), list(layouts()))
def test_agrees_with_pvlib(points, tolerance):
    speed = 12.0
    expected = scaling.wvm(POINT["clearsky_index"].to_numpy(), points, speed, dt=1)[0]
    smoothed = wvm(POINT, plant_at(points), Sky(cloud_speed=speed))["clearsky_index_plant"]
    np.testing.assert_allclose(smoothed, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize("interval", [0.1, 2, 3, 60, 900])
def test_agrees_with_pvlib_at_any_interval_from_pandas(interval):
    values, points = POINT["clearsky_index"].to_numpy()[:700], [(0, 0), (300, 40), (90, 800)]
    frame = pd.DataFrame(
        {"clearsky_index": values}, index=pd.DatetimeIndex(stamps(700, interval).to_pandas())
    )
    smoothed = wvm(frame, plant_at(points), 4.0)["clearsky_index_plant"]
    np.testing.assert_allclose(smoothed, scaling.wvm(values, points, 8, dt=interval)[0], atol=1e-9)


def test_one_position_is_the_point():
    smoothed = wvm(POINT, plant_at([(5, 5)]), 3)
    assert smoothed["clearsky_index_plant"].to_list() == POINT["clearsky_index"].to_list()


def test_nothing_crosses_a_long_gap():
    before, after = POINT[:2000], POINT[2100:]
    apart = pl.concat([wvm(before, PLANT, 5), wvm(after, PLANT, 5)])["clearsky_index_plant"]
    np.testing.assert_allclose(
        wvm(pl.concat([before, after]), PLANT, 5)["clearsky_index_plant"], apart, atol=1e-12
    )


@pytest.mark.parametrize("missing", [None, float("nan"), float("inf")])
def test_a_short_hole_stays_a_hole_and_disturbs_little(missing):
    holed = POINT.with_columns(POINT["clearsky_index"].clone().scatter([1, 3000, 3001], missing))
    change = wvm(holed, PLANT, 5)["clearsky_index_plant"] - wvm(POINT, PLANT, 5)["clearsky_index_plant"]
    assert change.is_null().arg_true().to_list() == [1, 3000, 3001]
    assert change.abs().max() < 0.002  # the sensor's noise


def test_rows_out_of_order_with_jittered_stamps_give_the_same():
    jitter = pl.Series(np.random.default_rng(0).integers(-90, 90, len(POINT))).cast(pl.Duration("ms"))
    shuffled = POINT.with_columns(pl.col("time") + jitter).sample(fraction=1, shuffle=True, seed=1)
    expected = wvm(POINT, PLANT, 5)["clearsky_index_plant"]
    np.testing.assert_allclose(wvm(shuffled, PLANT, 5)["clearsky_index_plant"], expected, atol=1e-4)


def test_reduction_runs_from_n_to_one():
    reduction = variability_reduction(plant_at([(0, 0), (100, 0), (0, 100)]), 5)["variability_reduction"]
    assert (reduction[0], reduction[-1]) == pytest.approx((3, 1), abs=0.01)


def test_the_directional_model_sees_how_the_plant_lies_to_the_wind():
    row = plant_at([(i * 30, i * 30) for i in range(20)])  # toward the north-east

    def reduction(sky):
        return variability_reduction(row, sky)["variability_reduction"].to_list()

    assert reduction(Sky(cloud_bearing=45, a_along=3, a_across=9)) == pytest.approx(reduction(3))
    assert reduction(Sky(cloud_bearing=135, a_along=3, a_across=9)) == pytest.approx(reduction(9))
    assert reduction(Sky(a_value=4, cloud_bearing=45)) == reduction(4)


@pytest.mark.parametrize(
    "given",
    [{}, {"a_value": 0}, {"cloud_speed": -1}, {"a_value": float("nan")}, {"a_along": 3, "a_across": 4}],
)
def test_an_impossible_sky_is_refused(given):
    with pytest.raises(InputError, match="--"):
        Sky(**given)

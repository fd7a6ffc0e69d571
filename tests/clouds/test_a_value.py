import statistics

import numpy as np
import polars as pl
import pytest

from pyralog.clouds.a_value import fit_a_value, fit_directional
from pyralog.variability import cloud_day
from tests.clouds.moving_sky import drifting, long_frame, scattered, stamps


def exact_pairs(along, across, bearing, spread=(1, 1)):
    east, north = (np.random.default_rng(0).normal(0, 300, (600, 2)) * spread).T
    scale, angle = np.tile(2.0 ** np.arange(12), 50), np.radians(bearing)
    decay = np.hypot(
        (east * np.sin(angle) + north * np.cos(angle)) / along,
        (east * np.cos(angle) - north * np.sin(angle)) / across,
    )
    columns = {"east": east, "north": north, "distance": np.hypot(east, north), "timescale": scale}
    return pl.DataFrame(columns | {"correlation": np.exp(-decay / scale)})


@pytest.mark.parametrize("a_value", [0.3, 7.1, 26])
def test_the_fit_recovers_a(a_value):
    assert fit_a_value(exact_pairs(a_value, a_value, 0)) == pytest.approx(a_value, rel=1e-3)


@pytest.mark.parametrize("correlation", [0.0, 1.0])
def test_correlation_that_does_not_fall_gives_no_a(correlation):
    assert fit_a_value(exact_pairs(5, 5, 0).with_columns(correlation=correlation)) is None


def test_the_directional_fit_recovers_both_and_needs_both_directions():
    assert fit_directional(exact_pairs(4, 11, 250), 7, 250) == pytest.approx((4, 11), rel=1e-3)
    assert fit_directional(exact_pairs(4, 11, 0, spread=(0.01, 1)), 7, 0) is None


def test_a_halves_when_the_same_clouds_pass_half_as_fast():
    stations = scattered(6)
    values = drifting(stations)["clearsky_index"]
    fast, slow = (cloud_day(long_frame(stations, stamps(3600, step), values), stations) for step in (1, 2))
    assert slow["a_value"] == pytest.approx(fast["a_value"] / 2, rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_unrelated_skies_give_no_a(seed):
    stations = scattered(3)
    unrelated = pl.concat(drifting(stations[i : i + 1], seed=i + 20 * seed) for i in range(3))
    assert cloud_day(unrelated, stations, motion=False)["a_value"] is None


def test_the_uncertainty_is_the_spread_between_days_of_the_same_weather():
    stations = scattered(6)
    long = drifting(stations, 6, seconds=16 * 3600, interval=2, lifetime=100)["clearsky_index"].to_numpy()
    hours = long.reshape(6, 16, -1).transpose(1, 0, 2)
    fits = [cloud_day(long_frame(stations, stamps(1800, 2), hour), stations, motion=False) for hour in hours]
    claimed = statistics.fmean(fit["a_uncertainty"] for fit in fits)
    assert 0.6 < statistics.stdev(fit["a_value"] for fit in fits) / claimed < 1.7


def test_a_clear_day_that_departs_from_the_model_at_dawn_and_dusk_gives_no_a():
    stations, hours = scattered(6), np.arange(-70, 71) / 12
    index = (
        1 + 0.6 * np.exp(2 * (abs(hours) - 5.8)) + np.random.default_rng(0).normal(0, 0.02, (6, len(hours)))
    )
    day = cloud_day(long_frame(stations, stamps(len(hours), 300), index), stations)
    assert (day["a_value"], day["reason"]) == (None, "the sky is clear or evenly overcast")

import numpy as np
import polars as pl
import pytest

from pyralog.forecast.nowcast.tracking import track_clouds


@pytest.mark.parametrize(("speed", "bearing", "spacing"), [(6, 250, 60), (40, 30, 100), (12, 140, 900)])
def test_a_frozen_pattern_gives_its_velocity(speed, bearing, spacing):
    rng, seconds = np.random.default_rng(1), np.arange(2400)
    waves, phases = rng.normal(0, 1 / spacing, (2, 80, 1)), rng.uniform(0, 7, (80, 1))
    east, north = speed * np.sin(np.radians(bearing)) * seconds, speed * np.cos(np.radians(bearing)) * seconds
    places = [(x * spacing, y * spacing) for x in range(3) for y in range(3)]
    indices = [
        pl.Series(np.sin(waves[0] * (x - east) + waves[1] * (y - north) + phases).sum(0)) for x, y in places
    ]
    found = track_clouds(indices, places, pl.Series(np.ones(2400)), 1.0, pl.Series([39])).row(0, named=True)
    assert found["speed"] == pytest.approx(speed, rel=0.25)
    assert np.degrees(found["bearing"]) == pytest.approx(bearing, abs=21)

import itertools

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyralog.plant.figures.storage import limited, storage_needed


@given(st.lists(st.none() | st.integers(0, 12).map(float), max_size=40), st.integers(1, 5))
def test_the_grid_follows_the_plant_as_fast_as_the_limit_allows(plant, step):
    def follow(last, now):
        return now if None in (last, now) else min(max(now, last - step), last + step)

    assert limited(pl.Series(plant, dtype=pl.Float64), step).to_list() == list(
        itertools.accumulate(plant, follow)
    )


def test_a_sudden_fall_takes_its_height_in_power_and_a_triangle_of_energy():
    plant = pl.Series([90.0] * 10 + [10.0] * 1000 + [30.0] * 500)
    power, energy = storage_needed(plant, limited(plant, 10 / 60), 1.0)
    assert (power, energy) == pytest.approx((80, 80 * (8 / 60) / 2), rel=0.01)

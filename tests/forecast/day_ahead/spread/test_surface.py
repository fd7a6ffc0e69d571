import numpy as np
import polars as pl
import pytest

from pyralog.forecast.day_ahead.spread.surface import Surface, fit_spread


def test_errors_are_linear_between_knots_and_levels_and_held_beyond():
    surface = Surface(
        [0.1, 0.9], [100.0, 300.0], [0.0, 1.0], [[0.0, 8.0], [1.0, 9.0], [2.0, 10.0], [3.0, 11.0]]
    )
    rows = pl.DataFrame({"clear": [100.0, 150, 900], "index": [0.0, 0.5, 1.4]})
    low, third = surface.errors_at(rows, [0.1, 0.3])
    assert (low.to_list(), third.to_list()) == (pytest.approx([0, 1, 3]), pytest.approx([2, 3, 5]))


def test_a_spread_that_narrows_toward_a_clear_sky_is_found():
    rng = np.random.default_rng(0)
    clear, index = rng.uniform(100, 900, 6000), rng.uniform(0.2, 1, 6000)
    measured = clear * (index + (1.1 - index) * rng.uniform(-0.5, 0.5, 6000))
    surface = fit_spread(pl.DataFrame({"clear": clear, "index": index, "measured": measured, "zenith": 40.0}))
    low, high = surface.errors_at(pl.DataFrame({"clear": 500.0, "index": [0.3, 0.95]}), [0.1, 0.9])
    assert [*low, *high] == pytest.approx([-0.32, -0.06, 0.32, 0.06], rel=0.15)


def test_few_errors_give_one_knot_and_the_kth_of_n_is_at_k_over_n_plus_one():
    rows = pl.DataFrame({"clear": 100.0, "index": 0.0, "measured": np.arange(1.0, 20), "zenith": 40.0})
    errors = fit_spread(rows).errors_at(rows[0], [0.05, 0.1, 0.5, 0.9, 0.999])
    assert [each.item() for each in errors] == pytest.approx([0.01, 0.02, 0.1, 0.18, 0.19])

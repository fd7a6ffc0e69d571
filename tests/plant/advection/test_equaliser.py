import numpy as np
import polars as pl
import pytest

from pyralog.plant.advection.equaliser import LAGS, REACH, equalise


def test_each_lag_gets_its_factor_and_the_level_stays():
    values = pl.Series(50 + np.random.default_rng(0).normal(size=4000).cumsum())
    factors = dict(zip(LAGS, np.geomspace(0.2, 0.9, len(LAGS)), strict=True))
    before, after = values[REACH:-REACH], equalise(values, factors)
    assert [after.diff(lag).var() / before.diff(lag).var() for lag in LAGS] == pytest.approx(
        [*factors.values()], rel=0.08
    )
    assert after.mean() == pytest.approx(before.mean(), abs=0.1)

import numpy as np
import polars as pl
import pytest

from pyralog.forecast.nowcast.running_ridge import predict_changes


def test_each_station_learns_its_own_slope_after_one_block():
    terms = np.random.default_rng(0).normal(size=(2, 1200)).astype("f4")
    slopes, known = np.array([[2.0], [1.0]], "f4"), (np.arange(1200) >= 2).astype("f4")
    outcomes = [pl.Series(each) for each in np.roll(terms * slopes, 2, axis=1)]
    changes = np.array(
        predict_changes([[pl.Series(t)] for t in terms], outcomes, [pl.Series(known)] * 2, 2, 3600)
    )
    assert not changes[:, :60].any()
    # A tenth of the network's mean is mixed in: (2 + 0.15) / 1.1 and (1 + 0.15) / 1.1.
    assert changes[:, -1] / terms[:, -1] == pytest.approx([1.955, 1.045], abs=0.02)

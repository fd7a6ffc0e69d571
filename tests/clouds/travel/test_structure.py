import numpy as np
import polars as pl
import pytest

from pyralog.clouds.travel.structure import Structure, ramp_variance


def test_the_fit_follows_the_ramps_at_every_lag():
    walk = np.convolve(np.random.default_rng(0).normal(size=20_000).cumsum(), np.hanning(9), "valid")
    structure = Structure.of([pl.Series(walk)])
    for lag in (1, 3, 10, 60, 200):
        assert structure(lag) == pytest.approx(ramp_variance(pl.Series(walk), lag), rel=0.1)


def test_shared_ramps_are_the_second_difference_of_the_structure_function():
    structure = Structure({1: 0.2, 4: 1.0})
    pairs = pl.DataFrame({"delay": [0.0, -7.5, 20.0], "mismatch": [0.0, 4.0, 90.0], "share": [0.5, 0.3, 0.2]})

    def direct(lag):
        return sum(
            share * weight * structure(np.sqrt((delay + shift) ** 2 + mismatch))
            for delay, mismatch, share in pairs.rows()
            for shift, weight in ((lag, 0.5), (-lag, 0.5), (0, -1))
        )

    assert structure.shared(pairs, [1, 10]) == pytest.approx([direct(1), direct(10)], rel=0.01)

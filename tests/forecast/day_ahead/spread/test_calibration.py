from math import pi, sqrt
from statistics import NormalDist

import polars as pl
import pytest

from pyralog.forecast.day_ahead.spread.calibration import coverage, crps, reliability
from pyralog.forecast.day_ahead.spread.levels import SCORED, name_of

ROWS = pl.DataFrame({"measured": [0.0, 10, 20, 50], "p90": 30.0, "p10": 10.0, "p25": 15.0, "p2.5": 5.0})


def test_the_crps_of_a_normal_distribution_is_its_closed_form():
    normal = NormalDist(100, 20)
    rows = pl.DataFrame({"measured": [130.0]} | {name_of(level): normal.inv_cdf(level) for level in SCORED})
    exact = 20 * (1.5 * (2 * normal.cdf(130) - 1) + 2 * NormalDist().pdf(1.5) - 1 / sqrt(pi))
    assert crps(rows) == pytest.approx(exact, rel=2e-3)


def test_the_crps_of_a_single_value_is_its_mean_absolute_error():
    rows = pl.DataFrame({"measured": [7.0, 15]} | {name_of(level): 10.0 for level in SCORED})
    assert (crps(rows), crps(rows.clear()), crps(ROWS)) == (pytest.approx(4), None, None)


def test_reliability_counts_a_tie_as_half():
    table = reliability(ROWS)
    assert table["level", "observed"].rows() == [(0.025, 1 / 4), (0.1, 3 / 8), (0.25, 2 / 4), (0.9, 3 / 4)]
    # At p10 the errors are -10, 0, 10 and 40.
    assert table["pinball"][1] == pytest.approx((0.9 * 10 + 0.1 * 50) / 4)


def test_coverage_is_of_the_intervals_that_have_both_ends():
    assert coverage(ROWS).rows() == [(0.8, 2 / 4, 20)]
    every = pl.DataFrame(
        {"measured": [96.0], "p10": 10.0, "p90": 90.0} | {name_of(p): 100 * p for p in SCORED}
    )
    assert coverage(every).rows() == [(0.5, 0, 50), (0.8, 0, 80), (0.9, 0, 90), (0.98, 1, 98)]

import itertools
import math

import numpy as np
import polars as pl
import pytest

from pyralog import InputError
from pyralog.days.sampling import to_network
from pyralog.io import ReadOptions, open_data
from pyralog.siting.subsets import SubsetScorer, best_subset
from pyralog.variability import cloud_day, study_layout
from tests.clouds.moving_sky import SITE, as_ghi, drifting, scattered, steady

STATIONS = scattered(12, 800)
SKY = drifting(STATIONS)


@pytest.fixture(scope="module")
def scorer():
    return SubsetScorer.of(to_network(SKY, STATIONS, "clearsky_index"))


@pytest.fixture(scope="module")
def options(tmp_path_factory):
    path = tmp_path_factory.mktemp("layout") / "stations.csv"
    STATIONS.write_csv(path)
    return ReadOptions(stations=path, site=SITE)


def test_a_subset_scores_what_it_would_have_found_alone(scorer):
    subset = ["p01", "p04", "p05", "p09"]
    alone = SKY.filter(pl.col("station").is_in(subset))
    assert scorer.a_ratio(subset) * scorer.a_value == pytest.approx(
        cloud_day(alone, STATIONS)["a_value"], rel=0.01
    )
    values = SKY["clearsky_index"].to_numpy().reshape(12, -1)
    departures = values - values.mean(axis=0)
    expected = np.sqrt((departures[[1, 4, 5, 9]].mean(axis=0) ** 2).mean() / (departures**2).mean())
    assert scorer.mean_error(subset) == pytest.approx(expected)


def test_the_search_comes_near_the_best_of_all_subsets(scorer):
    def cost(subset):
        return math.log(scorer.a_ratio(subset)) ** 2 + scorer.mean_error(subset) ** 2

    costs = sorted(map(cost, itertools.combinations(scorer.names, 5)))
    assert cost(best_subset([scorer], 5)) <= costs[4] + 1e-12


def test_the_study_shows_errors_that_fall_with_sensors_and_rise_with_the_interval(options):
    study = study_layout(open_data(as_ghi(SKY), options), tolerance=0.1)
    assert study.counts["sensors"].to_list() == [2, 3, 4, 5, 6, 8, 10]
    assert study.counts["a_error"][0] > 3 * study.counts["a_error"][-1]
    enough = study.counts.filter(pl.col("sensors") >= study.enough["sensors_for_a"])
    assert enough["a_error"].max() <= 0.1 < study.counts["a_error"][-len(enough) - 1]
    assert study.intervals.row(0)[2:] == (0, 0, 0, 0)
    assert 1 < study.enough["interval_for_ramp"] < 60
    assert len(study.best) == 5
    errors = dict(study.subsets.select("layout", "mean_error").iter_rows())
    assert errors["best"] < errors["random"]
    assert len(study.kriging) == 12


def test_one_station_gives_the_rates_alone():
    data = open_data(as_ghi(SKY.filter(station="p00")), ReadOptions(site=SITE))
    with pytest.raises(InputError, match="--a-value"):
        study_layout(data)
    slow, fast = (study_layout(data, sky=a_value) for a_value in (1, 20))
    assert slow.counts.is_empty()
    assert slow.intervals["mode_kept"][0] < fast.intervals["mode_kept"][0] / 5


def test_a_clear_day_cannot_be_planned_with(options):
    with pytest.raises(InputError, match="passing clouds"):
        study_layout(open_data(as_ghi(steady(STATIONS)), options))

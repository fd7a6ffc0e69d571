import datetime as dt

import numpy as np
import polars as pl
import pytest
from scipy.interpolate import LinearNDInterpolator

from pyralog import InputError
from pyralog.days.sampling import Network
from pyralog.io import ReadOptions, open_data
from pyralog.resource import fill_stations, rank_fill, score_fill
from pyralog.resource.filling.interpolation import interpolate


@pytest.fixture(scope="module")
def options(real_data):
    return ReadOptions(stations=real_data / "network/melpitz_stations.csv")


@pytest.fixture(scope="module")
def melpitz(real_data, options):
    return open_data(real_data / "network/melpitz_1s.csv", options)


def test_fcsar_is_a_fifth_under_interpolation_at_melpitz(melpitz):
    scores = score_fill(fill_stations(melpitz, stations=melpitz.stations["station"][::5].to_list()))
    methods = {row["method"]: row for row in rank_fill(scores).to_dicts()}
    assert methods["fcsar"]["median_ratio"] < 0.8
    assert methods["fcsar"]["rmse"] < methods["kriging"]["rmse"]


def test_a_station_never_sees_itself_and_its_gap_is_filled(melpitz, options):
    some = melpitz.read(stations=["s2", *melpitz.stations["station"][:11]])
    own, gap = pl.col("station") == "s2", pl.col("time").dt.minute() == 30
    spoiled = some.filter(~(own & gap)).with_columns(pl.when(own).then(pl.col("ghi") / 2).otherwise("ghi"))
    whole, holed = (
        pl.concat(fill_stations(open_data(rows, options), stations=["s2"])) for rows in (some, spoiled)
    )
    assert holed["ghi_fcsar"].to_list() == pytest.approx(whole["ghi_fcsar"].to_list())
    assert holed.filter(gap)["filled"].all()
    assert holed.filter(gap)["ghi"].equals(holed.filter(gap)["ghi_fcsar"])
    assert holed.filter(~pl.col("filled"))["ghi"].equals(spoiled.filter(own).drop_nulls()["ghi"])


def test_of_two_stations_each_is_given_the_other(melpitz, options):
    pair = melpitz.read(stations=["s2", "s7"])
    filled = pl.concat(fill_stations(open_data(pair, options))).filter(station="s2")
    other = filled.join(pair.filter(station="s7").drop_nulls(), on="time")
    assert other["ghi_fcsar"].to_list() == pytest.approx(other["ghi_right"].to_list())


def test_a_place_with_no_data_is_predicted_as_a_station_left_out(melpitz, options):
    some = melpitz.read(stations=["s2", "s7", "s14", "s16"], end=dt.datetime(2013, 9, 8, 9, 20))
    left_out, absent = (
        pl.concat(fill_stations(open_data(rows, options), stations=["s2"], positions=melpitz.stations))
        for rows in (some, some.filter(pl.col("station") != "s2"))
    )
    assert absent["ghi"].to_list() == pytest.approx(left_out["ghi_fcsar"].to_list(), rel=1e-3)


def test_an_unknown_station_is_refused(melpitz):
    with pytest.raises(InputError, match="nowhere"):
        fill_stations(melpitz, stations=["nowhere"])


def test_interpolation_is_linear_on_the_delaunay_triangle():
    random = np.random.default_rng(0)
    x, y, values = random.uniform(-100, 100, (3, 12))
    network = Network(list("abcdefghijkl"), x.tolist(), y.tolist(), [pl.Series([v]) for v in values], 0, 1.0)
    oracle = LinearNDInterpolator(np.column_stack([x, y]), values)
    inside = [point for point in random.uniform(-60, 60, (20, 2)) if not np.isnan(oracle(*point))]
    assert len(inside) > 10
    assert [interpolate(network, *point)[0] for point in inside] == pytest.approx(oracle(inside).tolist())

import polars as pl
import pytest

from pyralog.io import ReadOptions, open_data
from pyralog.variability import daily_validation, rank_smoothers, validate_smoothers
from tests.clouds.moving_sky import START, drifting, scattered, steady

STATIONS = scattered(9, 500)


def test_the_point_scores_its_known_ratio_and_the_wvm_does_better():
    sky = drifting(STATIONS)
    scores = validate_smoothers(sky, STATIONS).filter(ramp_seconds=10)
    wide = sky.pivot("station", index="time").drop("time")
    ratio = (
        wide.select(pl.all().diff(10).std()).transpose().median().item()
        / wide.mean_horizontal().diff(10).std()
    )
    assert scores.filter(model="point")["ramp_ratio"].item() == pytest.approx(ratio)
    assert scores.filter(model="wvm")["ramp_ratio"].item() == pytest.approx(1, abs=0.2)


def test_a_station_that_drops_out_adds_no_ramps_to_the_truth():
    sky = drifting(STATIONS).with_columns(pl.col("clearsky_index") + 5 * (pl.col("station") == "p00"))
    flicker = (pl.col("station") == "p00") & ((pl.col("time") - START).dt.total_seconds() % 200 < 60)
    whole, holed = (
        validate_smoothers(frame, STATIONS, 5).filter(model="wvm")["ramp_ratio"].to_list()
        for frame in (sky, sky.filter(~flicker))
    )
    assert holed == pytest.approx(whole, rel=0.05)


def test_a_clear_sky_has_no_scores():
    assert validate_smoothers(steady(STATIONS), STATIONS).is_empty()


def test_on_melpitz_the_directional_model_earns_its_place_as_the_default(real_data):
    folder = real_data / "network"
    data = open_data([folder / "melpitz_1s.csv"], ReadOptions(stations=folder / "melpitz_stations.csv"))
    scores = daily_validation(data)
    assert scores["shape"].n_unique() == 7
    assert rank_smoothers(scores)["model"].to_list()[:2] == ["wvm-directional", "wvm"]
    point = scores.filter(shape="network", model="point")["ramp_ratio"].to_list()
    assert point == pytest.approx([3.04, 2.40, 1.49], abs=0.02)

import datetime as dt

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from pyralog import InputError, PyralogWarning
from pyralog.forecast import nowcast
from pyralog.io import ReadOptions, Site, open_data
from tests.forecast.weather import SITE, START, hours

NOON = START + dt.timedelta(hours=12)
SECOND = dt.timedelta(seconds=1)
AT_SITE = ReadOptions(site=SITE)


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """Nine stations under a frozen pattern that moves east at 10 m/s, for 15 minutes."""
    rng, seconds = np.random.default_rng(3), np.arange(900)
    waves, phases = rng.normal(0, 1 / 80, (2, 60, 1)), rng.uniform(0, 7, (60, 1))
    places = {f"{x}_{y}": (x, y) for x in (0, 100, 200) for y in (0, 30, 60)}
    rows = pl.concat(
        pl.DataFrame({"time": pl.datetime_range(NOON, NOON + 899 * SECOND, SECOND, eager=True)}).with_columns(
            station=pl.lit(name),
            ghi=600 + 25 * np.sin(waves[0] * (x - 10 * seconds) + waves[1] * y + phases).sum(0),
        )
        for name, (x, y) in places.items()
    )
    file = tmp_path_factory.mktemp("network") / "stations.csv"
    file.write_text("station,x,y\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in places.items()))
    return rows, ReadOptions(site=SITE, stations=file)


@pytest.fixture(scope="module")
def whole(network):
    return nowcast(network[0], 10, network[1], raw=True)


@pytest.mark.parametrize("placed", [True, False])
def test_only_stations_with_others_upwind_gain_much(network, whole, placed):
    result = whole if placed else nowcast(network[0], 10, AT_SITE, raw=True)
    skill = dict(result.scores.by_station()["station", "skill"].iter_rows())
    assert min(skill["100_30"], skill["200_30"]) > skill["0_30"] + 0.2
    joined = result.predictions.filter(station="200_30").join(network[0], ["time", "station"])
    truth = network[0].filter(station="200_30")["ghi"].to_numpy()
    ratio = np.linalg.norm(joined["ghi"] - joined["ghi_right"]) / np.linalg.norm(truth[10:] - truth[:-10])
    assert skill["200_30"] == pytest.approx(1 - ratio, abs=1e-3)


@pytest.mark.parametrize("second", [60, 187, 450])
def test_later_samples_cannot_change_an_earlier_prediction(network, whole, second):
    rows, options = network
    rows, later = rows.filter(pl.col("time") < NOON + 600 * SECOND), pl.col("time") > NOON + second * SECOND
    scrambled = rows.with_columns(pl.when(later).then(pl.col("ghi").shuffle(seed=1)).otherwise("ghi"))
    first = whole.predictions.filter(pl.col("time") < NOON + 610 * SECOND)
    others = [nowcast(each, 10, options, raw=True).predictions for each in (scrambled, rows.filter(~later))]
    known = pl.col("time") <= NOON + (second + 10) * SECOND
    for other in others:
        assert_frame_equal(first.filter(known), other.filter(known), abs_tol=0.011)
    assert (first["ghi"] - others[0]["ghi"]).abs().max() > 100


def test_a_gap_stays_a_gap_and_a_dead_station_harms_no_other(network):
    rows, options = network
    kept = rows.filter((pl.col("station") != "100_30") | (pl.col("time") < NOON + 300 * SECOND))
    result = nowcast(kept, 10, options)
    assert_frame_equal(
        result.predictions["time", "station"], kept.select(pl.col("time") + 10 * SECOND, "station")
    )
    assert result.predictions["ghi"].is_finite().all()
    assert result.scores.by_station().filter(station="200_30")["skill"].item() > 0.3


def test_a_station_that_starts_later_changes_no_earlier_prediction(network):
    rows = network[0].filter(pl.col("time") < NOON + 300 * SECOND, pl.col("station").str.ends_with("_30"))
    early = pl.col("time") < NOON + 200 * SECOND
    rows = rows.filter(~early | (pl.col("station") != "0_30"))
    whole, cut = (nowcast(each, 10, AT_SITE, raw=True).predictions for each in (rows, rows.filter(early)))
    assert_frame_equal(
        whole.join(cut, ["time", "station"], "semi", maintain_order="left"), cut, abs_tol=0.011
    )


def test_a_prediction_stays_within_what_was_measured(network):
    """After a calm spell the fit has large weights, which the first real cloud would multiply."""
    rows, options = network
    swing = (pl.col("ghi") - 600) * pl.when(pl.col("time") < NOON + 600 * SECOND).then(0.02).otherwise(0.0)
    dark = pl.col("time").is_between(NOON + 700 * SECOND, NOON + 760 * SECOND) & (pl.col("station") == "0_30")
    rows = rows.with_columns(ghi=pl.when(dark).then(150.0).otherwise(600 + swing))
    predicted = nowcast(rows, 10, options, raw=True).predictions["ghi"]
    assert 0.95 * 150 < predicted.min() < predicted.max() < 1.025 * rows["ghi"].max()


def test_faulty_samples_are_left_out_unless_raw(network):
    rows, options = network
    spike = (pl.col("time") == NOON + 200 * SECOND) & (pl.col("station") == "0_30")
    rows = rows.filter(pl.col("time") < NOON + 240 * SECOND)
    rows = rows.with_columns(ghi=pl.when(spike).then(9000.0).otherwise("ghi"))
    with pytest.warns(PyralogWarning, match="raw=True keeps them"):
        assert nowcast(rows, 10, options).predictions["ghi"].max() < 1300
    assert nowcast(rows, 10, options, raw=True).predictions["ghi"].max() > 2000


def test_without_upwind_a_station_is_predicted_as_if_alone(network):
    rows = network[0].filter(pl.col("time") < NOON + 240 * SECOND, pl.col("station").str.ends_with("_30"))
    apart, alone = (
        nowcast(each, 10, AT_SITE, upwind=False, raw=True).predictions
        for each in (rows, rows.filter(station="200_30"))
    )
    assert_frame_equal(apart.filter(station="200_30"), alone)


def test_a_network_in_metres_needs_no_site(network):
    with pytest.warns(PyralogWarning, match="clearsky_ghi is left empty"):
        result = nowcast(network[0], 10, ReadOptions(stations=network[1].stations))
    assert result.scores.by_station().filter(station="200_30")["skill"].item() > 0.5
    assert (result.predictions["clearsky_ghi"].count(), len(result.scores.sunny())) == (0, 0)


def test_leads_and_sites_are_checked():
    minutes = (
        hours(1, step=60 * SECOND).with_columns(ghi=0.0)[700:760].with_columns(ghi=500.0 + pl.int_range(60))
    )
    with pytest.warns(PyralogWarning, match="rounded up to 60 s"):
        assert nowcast(minutes, 15, AT_SITE).predictions["time"][0] == minutes["time"][1]
    with pytest.raises(InputError, match="--lead"):
        nowcast(minutes, -5, AT_SITE)
    with pytest.raises(InputError, match="--site"):
        nowcast(minutes, 60)


def test_lyngby_matches_the_reference_and_the_default_beats_ineichen(real_data):
    data = open_data(
        real_data / "components" / "lyngby_1min.csv.gz", ReadOptions(site=Site(55.79064, 12.52505, 50))
    )
    for lead, adaptive in ((600, 0.188), (300, 0.178), (60, 0.150)):
        result = nowcast(data, lead, raw=True)
        errors = dict(result.scores.sunny()["model", "relative_rmse"].iter_rows())
        assert [errors[name] for name in ("fixed", "ineichen", "mares")] == pytest.approx(
            [0.197, 0.165, adaptive], abs=1e-3
        )
    assert errors["blend"] <= 0.88 * errors["ineichen"]
    months = result.scores.sunny(by_month=True).pivot("model", index="month", values="relative_rmse")
    assert (months["blend"] < months["ineichen"]).to_list() == [True] * 4


@pytest.mark.parametrize(("lead", "target"), [(10, 0.30), (30, 0.25)])
def test_melpitz_skill(real_data, lead, target):
    folder = real_data / "network"
    options = ReadOptions(stations=folder / "melpitz_stations.csv")
    result = nowcast(folder / "melpitz_1s.csv", lead, options, raw=True)
    assert result.scores.by_station()["skill"].median() >= target

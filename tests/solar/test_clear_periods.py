import datetime as dt

import numpy as np
import polars as pl
import pvlib
import pytest

from pyralog import InputError
from pyralog.solar import clear_sky, detect_clear
from tests.resource.skies import GOLDEN, LYNGBY, clear_days, indexed, lyngby

MINUTE = dt.timedelta(minutes=1)
NOON = dt.datetime(2021, 6, 1, 19, tzinfo=dt.UTC)


def between(first, last):
    return pl.col("time").is_between(NOON + first * MINUTE, NOON + last * MINUTE)


def test_agrees_with_pvlib_on_lyngby(real_data):
    ours = detect_clear(clear_sky(lyngby(real_data), LYNGBY))
    peer = indexed(ours)
    theirs = pvlib.clearsky.detect_clearsky(peer.ghi, peer.clearsky_ghi)
    assert (peer.clear == theirs)[peer.zenith < 90].mean() > 0.995


@pytest.mark.parametrize("minutes", [2, 5, 15])
def test_slower_means_of_lyngby_give_much_the_same_verdict(real_data, minutes):
    fine = detect_clear(clear_sky(lyngby(real_data), LYNGBY))
    means = fine.group_by_dynamic("time", every=f"{minutes}m").agg(
        pl.mean("ghi", "clearsky_ghi", "zenith"), expected=pl.mean("clear") > 0.5
    )
    verdicts = detect_clear(means).filter(pl.col("zenith") < 85)
    assert (verdicts["clear"] == verdicts["expected"]).mean() > 0.93


@pytest.mark.parametrize("seconds", [1, 7, 30, 45, 60, 300, 900])
def test_a_cloudy_hour_stands_out_at_any_step(seconds):
    day = clear_days(GOLDEN, 1, dt.timedelta(seconds=seconds), noise=0.5)
    flicker = 0.6 + 0.2 * (pl.col("time").dt.epoch("s") / 200).sin()
    found = detect_clear(
        day.with_columns(ghi=pl.col("ghi") * 0.93 * pl.when(between(0, 60)).then(flicker).otherwise(1))
    )
    assert not found.filter(between(0, 60) | (pl.col("clearsky_ghi") == 0))["clear"].any()
    assert found.filter(~between(-2, 62), pl.col("zenith") < 70)["clear"].all()


def test_a_one_second_dip_is_not_clear():
    day = clear_days(GOLDEN, 1, dt.timedelta(seconds=1))
    found = detect_clear(day.with_columns(pl.col("ghi") - 200 * between(0, 0)))
    assert found.filter(between(0, 0))["clear"].to_list() == [False]


@pytest.mark.parametrize("as_nulls", [True, False])
def test_no_window_spans_a_gap(as_nulls):
    day, gaps = clear_days(GOLDEN, 1, MINUTE), between(0, 3) | between(10, 12)
    found = detect_clear(day.with_columns(pl.when(~gaps).then("ghi")) if as_nulls else day.filter(~gaps))
    assert not found.filter(between(0, 12))["clear"].any()
    assert found.filter(between(-60, -1) | between(13, 60))["clear"].all()


def test_stations_are_scaled_apart_and_rows_keep_their_order():
    day = clear_days(GOLDEN, 1, MINUTE)
    scales = {"high": 1.12, "low": 0.85, "dead": 0.0}
    rows = pl.concat(day.with_columns(pl.col("ghi") * k, station=pl.lit(name)) for name, k in scales.items())
    rows = rows[np.random.default_rng(0).permutation(len(rows))]
    found = detect_clear(rows)
    assert found.drop("clear").equals(rows)
    shares = found.filter(pl.col("zenith") < 70).group_by("station").agg(pl.mean("clear"))
    assert dict(shares.rows()) == {"high": 1, "low": 1, "dead": 0}


@pytest.mark.parametrize("rows", [0, 1, 5])
def test_too_few_samples_are_not_clear(rows):
    found = detect_clear(clear_days(GOLDEN, 1, MINUTE).filter(between(0, 60)).head(rows))
    assert found["clear"].to_list() == [False] * rows


def test_hourly_data_is_refused():
    with pytest.raises(InputError, match="30 minutes"):
        detect_clear(clear_days(GOLDEN, 2, 60 * MINUTE))

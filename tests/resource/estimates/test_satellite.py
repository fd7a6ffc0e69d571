import datetime as dt

import polars as pl
import pytest

from pyralog import InputError
from pyralog.io import ReadOptions, open_data
from pyralog.resource import compare_satellite
from tests.resource.skies import PENN_STATE, broken_sky, clear_days

MINUTE = dt.timedelta(minutes=1)
JANUARY = dt.datetime(2021, 1, 1, tzinfo=dt.UTC)
DAY = (pl.col("time") - 5 * 60 * MINUTE).dt.day()


@pytest.fixture(scope="module")
def winter():
    days = clear_days(PENN_STATE, 31, 15 * MINUTE, start=JANUARY)
    return days.select("time", "ghi", satellite_ghi=pl.col("ghi") * 1.05)


def on_days(column, factors):
    return pl.col(column) * DAY.replace_strict(factors, default=1.0)


def test_a_correction_from_either_penn_state_year_lowers_the_others_error(penn_state):
    comparison = compare_satellite(penn_state)
    effects = comparison.effects
    assert set(effects.select("fitted_on", "tested_on").rows()) == {("2023", "2024"), ("2024", "2023")}
    assert (effects["rmse_after"] < effects["rmse_before"]).all()
    assert comparison.months.height == 2 * 24
    assert 0.03 < comparison.copied / (comparison.copied + len(comparison.pairs)) < 0.1


def test_suspect_days_are_named_and_leave_the_ratio_alone(winter):
    spoiled = winter.with_columns(
        on_days("satellite_ghi", {3: 0.5, 9: 0.0}), on_days("ghi", {15: 0.2, 20: 0.0})
    )
    comparison = compare_satellite(spoiled, site=PENN_STATE)
    assert {day.day: reason for day, reason in comparison.suspect_days.select("date", "reason").rows()} == {
        3: "perhaps snow taken for cloud",
        9: "satellite outage",
        15: "perhaps snow on the sensor",
        20: "ground outage",
    }
    (year,) = comparison.years.to_dicts()
    assert (year["ratio"], year["clear_ratio"]) == pytest.approx((1.05, 1.05))
    assert abs(year["ratio_with_suspect"] - 1.05) > 0.005
    warm = compare_satellite(spoiled.with_columns(temp_air=15.0), site=PENN_STATE)
    assert not warm.suspect_days["reason"].str.contains("snow").any()


def test_gaps_filled_from_the_satellite_do_not_flatter_it(winter):
    filled = winter.with_columns(ghi=pl.when(DAY < 10).then("satellite_ghi").otherwise("ghi"))
    assert compare_satellite(filled, site=PENN_STATE).years["ratio"][0] == pytest.approx(1.05)
    with pytest.raises(InputError, match="satellite's own"):
        compare_satellite(winter.with_columns(ghi="satellite_ghi"), site=PENN_STATE)


def test_a_separate_slower_satellite_is_matched_and_corrected_beyond_the_overlap():
    ground = broken_sky(PENN_STATE, 40 * 1440, MINUTE)
    halves = ground.group_by_dynamic("time", every="30m", label="right").agg(pl.mean("ghi").clip(0) * 1.1)
    satellite = open_data(halves, ReadOptions(label="end"))
    campaign = open_data(ground[: 20 * 1440], ReadOptions(site=PENN_STATE, label="start"))
    comparison = compare_satellite(campaign, satellite=satellite)
    assert comparison.years["ratio"][0] == pytest.approx(1.1, abs=1e-4)
    corrected = comparison.corrected()
    assert corrected["time"].equals(halves["time"])
    assert (corrected["ghi"] - halves["ghi"] / 1.1).abs().max() < 0.1


@pytest.mark.parametrize("ground_step", ["1m", "1h"])
def test_an_hourly_satellite_has_a_clear_sky_ratio(ground_step):
    cloudy = DAY % 2 == 0
    days = clear_days(PENN_STATE, 4, MINUTE).with_columns(pl.col("time") + MINUTE / 2)
    days = days.with_columns(
        broken_sky(PENN_STATE, len(days), MINUTE, calm=0, start=days["time"][0]).select(dull="ghi")
    )
    days = days.select(
        "time",
        ghi=pl.when(cloudy).then(pl.col("dull") * 0.7).otherwise("ghi"),
        satellite=pl.when(cloudy).then(pl.col("dull") * 0.9).otherwise(pl.col("ghi") * 1.02),
    )
    ground, satellite = (
        open_data(
            days.group_by_dynamic("time", every=step).agg(ghi=pl.mean(name)),
            ReadOptions(site=PENN_STATE, label="start"),
        )
        for step, name in ((ground_step, "ghi"), ("1h", "satellite"))
    )
    (year,) = compare_satellite(ground, satellite=satellite).years.to_dicts()
    assert year["clear_ratio"] == pytest.approx(1.02)
    assert year["ratio"] > 1.05


def test_what_is_missing_is_named(winter):
    with pytest.raises(InputError, match="--satellite"):
        compare_satellite(winter.drop("satellite_ghi"), site=PENN_STATE)
    with pytest.raises(InputError, match="24 hours apart"):
        compare_satellite(winter[48::96], site=PENN_STATE)
    later = winter.select(pl.col("time") + dt.timedelta(days=365), "ghi")
    with pytest.raises(InputError, match="share no daylight"):
        compare_satellite(winter.drop("satellite_ghi"), satellite=later, site=PENN_STATE)
    with pytest.raises(InputError, match="14 days"):
        compare_satellite(winter.head(500), site=PENN_STATE).corrected()

"""Every expected value here is worked out from the few numbers in the test."""

import datetime as dt
from dataclasses import replace
from math import sqrt

import polars as pl
import pytest

from pyralog import InputError
from pyralog.forecast import ForecastScores
from pyralog.forecast.day_ahead.scores import skill, skill_interval, with_baselines
from pyralog.forecast.intervals import DAY, HOUR

NOON = dt.datetime(2021, 5, 31, 19, tzinfo=dt.UTC)


def scores_of(step=HOUR, **columns):
    """Two intervals on each day, under a clear sky of 1,000 W/m²."""
    times = [NOON + k // 2 * DAY + (k % 2 + 0.5) * step for k in range(len(columns["measured"]))]
    usual = {
        "zenith": 30.0,
        "clear": 1000.0,
        "persistence": 500.0,
        "clearsky_persistence": 600.0,
        "random": 0.0,
    }
    rows = pl.DataFrame({"time": times} | usual | {"p10": 200.0, "p90": 700.0, "firm": 300.0} | columns)
    rows = rows.with_columns(day=pl.col("time").dt.date(), raw=pl.lit(None, pl.Float64))
    return ForecastScores(rows, "ghi", step, -7)


@pytest.fixture
def scores():
    return scores_of(measured=[100.0, 300, 800, 900], predicted=[200.0, 600, 700, 900])


def test_the_summary(scores):
    # Days of 0.4 and 1.7 kWh/m² are predicted as 0.8 and 1.6; persistence says 1, and its clear-sky form 1.2.
    daily, hourly = sqrt((0.16 + 0.01) / 2), sqrt((100**2 + 300**2 + 100**2) / 4)
    persistence, hourly_persistence = sqrt((0.36 + 0.49) / 2), sqrt((400**2 + 200**2 + 300**2 + 400**2) / 4)
    expected = {
        "days_scored": 2,
        "daily_rmse": daily,
        "persistence_rmse": persistence,
        "skill": 1 - daily / persistence,
        "clearsky_persistence_skill": 1 - daily / sqrt((0.64 + 0.25) / 2),
        "hourly_rmse": hourly,
        "hourly_skill": 1 - hourly / hourly_persistence,
        "daily_bias": (0.4 - 0.1) / 2,
        "coverage": 1 / 4,
        "firm_met": 3 / 4,
        "crps": None,
    }
    summary = scores.summary()
    assert {name: summary[name] for name in expected} == pytest.approx(expected)
    assert "raw_rmse" not in summary
    # A resample is the first day twice, the second twice, or both.
    assert summary["skill_interval"] == pytest.approx([1 - 0.4 / 0.6, 1 - 0.1 / 0.7])


def test_errors_by_hour(scores):
    noon, one = scores.errors_by("hour").to_dicts()
    assert (noon["hour"], one["hour"], noon["count"]) == (12, 13, 2)
    assert (noon["rmse"], noon["bias"], one["bias"]) == pytest.approx((100, 0, 150))
    assert noon["relative_rmse"] == pytest.approx(sqrt((1 + (1 / 8) ** 2) / 2))
    assert (noon["persistence_rmse"], noon["clearsky_persistence_rmse"]) == pytest.approx(
        (sqrt(125e3), sqrt(145e3))
    )


def test_errors_by_month_and_cloudiness(scores):
    assert scores.errors_by("month")["month", "bias"].rows() == [
        pytest.approx((5, 0.4)),
        pytest.approx((6, -0.1)),
    ]
    assert scores.errors_by("month_hour")["month", "hour", "bias"].rows()[1:3] == [
        (5, 13, 300),
        (6, 12, -100),
    ]
    ends = scores_of(measured=[0.0, 0, 100, 300, 800, 790, 1100, 1200], predicted=10.0).errors_by(
        "cloudiness"
    )
    assert ends["share_of_clear"].to_list() == ["0-20 %", "20-40 %", "60-80 %", "80-100 %"]
    assert ends["relative_rmse"][0] is None
    with pytest.raises(InputError, match="cannot group errors by 'week'"):
        scores.errors_by("week")


def test_half_hours_are_scored_as_hours_and_power_keeps_its_unit():
    scores = scores_of(HOUR / 2, measured=[100.0, 300], predicted=[400.0, 200])
    assert scores.hourly()["time", "measured", "predicted"].rows() == [(NOON + HOUR / 2, 200, 300)]
    assert (scores.daily()["measured"].item(), scores.units) == (0.2, ("W/m²", "kWh/m²"))
    assert replace(scores, quantity="power").daily()["measured"].item() == 200


def test_the_hourly_interval_resamples_days_with_all_their_hours():
    # Half the days have two hours predicted exactly. The others have one, no better than persistence.
    scores = scores_of(
        measured=[400.0] * 400, predicted=[400.0, 400, 500, 500] * 100, zenith=[30.0, 30, 30, 89] * 100
    )
    low, high = scores.summary()["hourly_skill_interval"]
    assert (low + high) / 2 == pytest.approx(1 - sqrt(1 / 3), abs=0.01)


def test_twilight_counts_in_a_day_but_not_among_the_hours():
    scores = scores_of(measured=[100.0, 300], predicted=[400.0, 200], zenith=[85.0, 84.9])
    assert (scores.summary()["hourly_rmse"], scores.summary()["daily_rmse"]) == pytest.approx((100, 0.2))


@pytest.mark.parametrize(("known", "days"), [(800.0, 3), (790.0, 2)])
def test_a_day_needs_four_fifths_of_its_clear_sky(known, days):
    scores = scores_of(measured=[1.0] * 5 + [None], predicted=2.0, clear=[500.0] * 4 + [known, 1000 - known])
    assert len(scores.daily()) == days


def test_a_record_of_holes_needs_a_quarter():
    assert len(scores_of(measured=[1.0, None], predicted=2.0, clear=[250.0, 750]).daily()) == 1
    with pytest.raises(InputError, match="no day can be scored"):
        scores_of(measured=[1.0, None], predicted=2.0, clear=[240.0, 760]).daily()


def test_clear_sky_persistence_is_yesterdays_index_over_its_measured_hours():
    rows = scores_of(
        measured=[200.0, None, 100, 500, 1, 1], predicted=0.0, clear=[800.0, 900, 1000, 400, 700, 1400]
    ).rows
    rows = with_baselines(rows.with_columns(day_before=pl.col("day") - DAY))
    assert rows["clearsky_persistence"].to_list() == pytest.approx([None, None, 250, 100, 300, 600])


def test_the_random_baseline_is_uniform_up_to_the_clear_sky():
    rows = scores_of(measured=[1.0] * 2000, predicted=0.0, clear=800.0).rows.with_columns(day_before="day")
    random = with_baselines(rows)["random"]
    assert [random.min(), random.mean(), random.max()] == pytest.approx([0, 400, 800], abs=15)


def test_skill_and_its_interval():
    assert [skill(3, 4), skill(0, 4), skill(3, 0), skill(None, 4)] == [0.25, 1, None, None]
    assert skill_interval(pl.DataFrame({"own": [1.0], "other": [4.0]})) is None
    # Of 100 days, 50 have an error. In 95 % of resamples 40 to 60 do.
    squares = pl.DataFrame({"own": [1.0, 0.0] * 50, "other": 1.0})
    assert skill_interval(squares) == pytest.approx([1 - sqrt(0.6), 1 - sqrt(0.4)], abs=0.009)

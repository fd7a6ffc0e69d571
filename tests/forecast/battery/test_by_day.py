import datetime as dt

import polars as pl
import pytest

from pyralog.forecast import Battery
from pyralog.forecast.battery.by_day import replayable, shave_days
from pyralog.forecast.battery.load import Load
from pyralog.forecast.intervals import HOUR
from tests.forecast.day_ahead.test_scores import scores_of
from tests.forecast.weather import START, hours

STEP = 6 * HOUR


def test_the_figures_of_a_day_that_falls_short():
    """The plan counts on 100 kW of sun at the peak and gets 40. The battery holds 50 kW for one step."""
    times = hours(1, START, STEP)
    guess, measured = pl.Series([0.0, 0, 100, 0]), pl.Series([0.0, 0, 40, 400])
    plans = dict.fromkeys(("firm", "predicted", "persistence", "clearsky_persistence"), guess)
    sun = times.with_columns(day=dt.date(2021, 5, 1), measured=measured, **plans)
    load = Load(times.with_columns(load_kw=pl.Series([100.0, 100, 600, 200])), STEP, "end")
    result = shave_days(sun, STEP, load, Battery(energy_kwh=300, power_kw=80, efficiency=1))
    assert result.schedule["time"].equals(times["time"] + 3 * HOUR)
    assert result.schedule["grid_kw"].to_list() == pytest.approx([100, 150, 450, 200], abs=1e-4)
    assert result.schedule["actual_grid_kw"].to_list() == pytest.approx([100, 150, 510, -150], abs=1e-4)
    day = {
        "load_peak_kw": 600,
        "limit_kw": 450,
        "peak_kw": 510,
        "peak_saved_kw": 90,
        "saved_by_battery_kw": 50,
        "shortfall_kwh": 360,
        "shortfall_kw": 60,
        "grid_charge_kwh": 300,
        "exported_kwh": 900,
    }
    assert result.days.drop("plan", "day").row(0, named=True) == pytest.approx(day, abs=1e-3)
    firm, *_, perfect = result.summary.to_dicts()
    assert (firm["days"], firm["shortfall_days"], perfect["shortfall_days"]) == (1, 1, 0)
    assert (firm["highest_peak_kw"], firm["exported_kwh"]) == pytest.approx((510, 900), abs=1e-3)


def test_shortfalls_add_up_over_steps_and_days():
    """With no battery the limit is the planned peak of 900 kW. Under 0.1 kW over it is no shortfall."""
    times = hours(3, START, STEP)
    measured = pl.Series([100.0, 70, 90, 100, 100, 80, 100, 100, 100, 99.95, 100, 100])
    plans = dict.fromkeys(("firm", "predicted", "persistence", "clearsky_persistence"), 100.0)
    sun = times.with_columns(day=(pl.col("time") - 7 * HOUR).dt.date(), measured=measured, **plans)
    load = Load(times.with_columns(load_kw=pl.Series([100.0, 1000, 1000, 100] * 3)), STEP, "centre")
    result = shave_days(sun, STEP, load, Battery(energy_kwh=0))
    firm = result.days.filter(plan="firm")
    assert firm["shortfall_kwh"].to_list() == pytest.approx([240, 120, 0])
    assert firm["shortfall_kw"].to_list() == pytest.approx([30, 20, 0])
    summary = result.summary["peak_saved_kw", "highest_peak_kw", "shortfall_days", "shortfall_kwh"]
    assert summary.row(0) == pytest.approx(((70 + 80 + 99.95) / 3, 930, 2, 360))


def test_a_replay_is_in_kw_and_the_prediction_fills_what_was_not_measured():
    scores = scores_of(measured=[100.0, None], predicted=[200.0, 300], clear=[900.0, 100])
    assert replayable(scores, 0.5)["predicted", "measured"].rows() == [(100, 50), (150, 150)]

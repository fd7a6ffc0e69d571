import numpy as np
import polars as pl
import pytest

from pyralog import InputError, PyralogWarning
from pyralog.forecast import Battery, dispatch, predict_forecast
from pyralog.forecast.intervals import HOUR
from tests.forecast.weather import hours


def afternoon_load(days):
    return hours(days).with_columns(
        load=np.tile(600 + 400 * np.exp(-(((np.arange(24) - 15) / 3) ** 2)), days)
    )


def test_replay_ranks_the_plans(weather, fit):
    result = dispatch(
        fit.model, weather[0], afternoon_load(40), measured=weather[1], battery=Battery(energy_kwh=600)
    )
    plans = {row["plan"]: row for row in result.summary.to_dicts()}
    assert {row["days"] for row in plans.values()} == {15}
    assert plans["perfect"]["shortfall_kwh"] == 0
    assert (
        plans["firm"]["shortfall_kwh"]
        < plans["expected"]["shortfall_kwh"]
        < plans["persistence"]["shortfall_kwh"]
    )
    assert (
        plans["perfect"]["peak_saved_kw"]
        > plans["expected"]["peak_saved_kw"]
        > plans["persistence"]["peak_saved_kw"]
    )
    rows = result.schedule
    np.testing.assert_allclose(rows["actual_pv_kw"], weather[1]["ghi"][25 * 24 :] / 2)
    np.testing.assert_allclose(
        rows["load_kw"] - rows["actual_pv_kw"] - rows["actual_battery_kw"], rows["actual_grid_kw"]
    )
    peaks = rows["actual_grid_kw"].to_numpy().reshape(15, 24).max(1)
    assert plans["firm"]["peak_saved_kw"] == pytest.approx((1000 - peaks).mean())


def test_tomorrow_is_planned_on_the_firm_resource_and_a_typical_day(weather, fit):
    tomorrow = weather[0][-24:]
    with pytest.warns(PyralogWarning, match="its mean day stands in"):
        rows = dispatch(fit.model, tomorrow, afternoon_load(2), pv_kw=800, confidence=0.9).schedule
    np.testing.assert_allclose(rows["load_kw"], afternoon_load(1)["load"])
    np.testing.assert_allclose(rows["pv_kw"], predict_forecast(fit.model, tomorrow)["p10"] * 0.8, rtol=1e-5)
    assert rows["grid_kw"].max() == pytest.approx(rows["limit_kw"][0])
    assert rows["limit_kw"][0] < rows.select(pl.col("load_kw") - pl.col("pv_kw")).to_series().max() - 50


def test_a_load_that_misses_part_of_the_day_is_refused(weather, fit):
    with pytest.raises(InputError, match="misses some hours of the day"):
        dispatch(fit.model, weather[0][-24:], afternoon_load(1)[:10])


def test_a_quarter_hours_peak_is_not_averaged_away(weather, fit):
    quarters = hours(1, weather[0]["time"][-24] - HOUR * 3 / 8, HOUR / 4)
    load = quarters.with_columns(load=np.where(np.arange(96) == 85, 800.0, 500.0))
    result = dispatch(fit.model, weather[0][-24:], load, pv_kw=0, battery=Battery(power_kw=200))
    assert result.schedule["time", "load_kw"].equals(load.rename({"load": "load_kw"}))
    assert result.days["load_peak_kw", "peak_kw"].rows() == [pytest.approx((800, 600))]


@pytest.mark.parametrize(
    ("name", "in_a_kw"), [("Power (W)", 1e3), ("Meter MW", 1e-3), ("Energy (Wh)", 1e3), ("value", 1)]
)
def test_a_lone_column_is_the_load_in_its_own_unit(weather, fit, tmp_path, name, in_a_kw):
    load = afternoon_load(40)
    load.select("time", (pl.col("load") * in_a_kw).alias(name)).write_csv(tmp_path / "meter.csv")
    rows = dispatch(fit.model, weather[0][-24:], tmp_path / "meter.csv").schedule
    np.testing.assert_allclose(rows["load_kw"], load["load"][-24:])

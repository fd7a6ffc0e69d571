import datetime as dt
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from pyralog import InputError, PyralogWarning
from pyralog.forecast import Battery, dispatch, predict_forecast
from pyralog.forecast.intervals import DAY, HOUR
from pyralog.io import ReadOptions
from pyralog.resource import PVArray, pv_power
from tests.forecast.weather import SITE, START, afternoon_load, hours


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


@pytest.mark.parametrize("billing", ["day", "month"])
@pytest.mark.parametrize(
    ("label", "minutes"), [("start", 60), ("end", 60), ("centre", 60), ("end", 15), ("start", 180)]
)
def test_an_hours_peak_is_kept_wherever_the_stamps_sit(weather, fit, billing, label, minutes):
    """The load's intervals begin on the hour, and the forecast's at half past."""
    step = dt.timedelta(minutes=minutes)
    load = hours(3, START + 38 * DAY, step)
    load = load.with_columns(
        load=pl.when(pl.col("time") == START + 39.75 * DAY).then(1000.0).otherwise(600.0)
    )
    load = load.with_columns(pl.col("time") + step * {"start": 0, "centre": 0.5, "end": 1}[label])
    result = dispatch(fit.model, weather[0][-24:], load, load_label=label, billing=billing)
    rows, hours_a_step = result.schedule, min(minutes / 60, 1)
    assert (rows["load_kw"].max(), result.label) == (1000, label)
    assert (rows["load_kw"] - 600).sum() * hours_a_step == pytest.approx(400 * minutes / 60)
    sun = predict_forecast(fit.model, weather[0][-24:])["firm" if billing == "day" else "ghi"]
    assert rows["pv_kw"].sum() * hours_a_step == pytest.approx(sun.sum() / 2, rel=1e-5)
    if minutes <= 60:
        assert rows.filter(load_kw=1000)["time"].equals(load.filter(load=1000)["time"])


def test_a_load_on_the_forecasts_edges_is_stamped_as_the_forecast_is(weather, fit):
    model, late = replace(fit.model, label="end", forecast_label="end"), pl.col("time") + HOUR / 2
    forecast, load = weather[0][-24:].with_columns(late), afternoon_load(40)
    on_edges, centred = (dispatch(model, forecast, each) for each in (load.with_columns(late), load))
    assert (on_edges.label, centred.label) == ("end", "centre")
    assert_frame_equal(on_edges.schedule, centred.schedule.with_columns(late))


def test_a_prediction_needs_no_model_and_gives_the_same_replay(weather, fit):
    predicted, load = predict_forecast(fit.model, weather[0])[-120:], afternoon_load(40)
    days = ReadOptions(start=dt.date(2021, 6, 6))
    direct, chained = (
        dispatch(model, forecast, load, days, measured=weather[1], pv_kw=300)
        for model, forecast in ((fit.model, weather[0]), (None, predicted))
    )
    assert_frame_equal(chained.schedule, direct.schedule, rel_tol=1e-3, abs_tol=0.01)
    assert_frame_equal(chained.days, direct.days, rel_tol=1e-3, abs_tol=0.05)


def test_an_arrays_power_is_replayed_on_measured_power_or_light(weather, fit):
    array, load = PVArray(capacity_kw=400, tilt=25), afternoon_load(40)
    power, measured = (
        pv_power(each, array, site=SITE, temp_air=20, wind_speed=1)
        for each in (predict_forecast(fit.model, weather[0])[-72:], weather[1])
    )
    np.testing.assert_allclose(dispatch(None, power, load).schedule["pv_kw"], power["power_firm"])
    on_power, on_light = (
        dispatch(None, power, load, measured=each, billing="month").schedule
        for each in (measured, weather[1])
    )
    np.testing.assert_allclose(on_power["pv_kw"], power["power"])
    np.testing.assert_allclose(on_power["actual_pv_kw"], measured["power"][-72:])
    assert (on_light["actual_pv_kw"] - on_power["actual_pv_kw"]).abs().max() < 0.02 * 400
    with pytest.warns(PyralogWarning, match="--pv-kw is not used"):
        dispatch(None, power, load, pv_kw=100)


def test_a_forecast_that_is_short_or_older_than_the_load_is_pointed_out(weather, fit):
    with pytest.warns(PyralogWarning, match="does not cover each day: it has only 75% of 2021-06-09"):
        dispatch(fit.model, weather[0][-24:-6], afternoon_load(40))
    with pytest.warns(PyralogWarning, match="stale for this load, which runs from 2021-06-09 06:30"):
        dispatch(fit.model, weather[0][:24], afternoon_load(40)[-24:])


def test_what_a_forecast_cannot_be_used_for(weather, fit):
    predicted, load = predict_forecast(fit.model, weather[0][-24:]), afternoon_load(40)
    for forecast, settings, message in (
        (weather[0], {}, "needs --model"),
        (predicted, {"confidence": 0.9}, "give --confidence to forecast predict"),
        (predicted, {"station": "a"}, "--station picks among measurements"),
        (predicted, {"pv_kw": -1}, "--pv-kw -1 is not possible"),
        (predicted.rename({"ghi": "power"}), {}, "pass the --model that predicted it"),
    ):
        with pytest.raises(InputError, match=message):
            dispatch(None, forecast, load, **settings)
    with pytest.raises(InputError, match="a prediction already"):
        predict_forecast(fit.model, predicted)

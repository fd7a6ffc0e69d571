import polars as pl
import pytest

import pyralog
from pyralog.forecast import load_model, nowcast
from pyralog.resource import PVArray
from tests.forecast.weather import SITE, afternoon_load, generate

FORECAST, MEASURED = generate(16)


@pytest.fixture(scope="module")
def site():
    return pyralog.open(MEASURED, site=SITE)


@pytest.fixture(scope="module")
def fit(site):
    return site.fit_forecast(FORECAST.to_pandas().set_index("time"), method="3.8", holdout="2021-05-13")


def test_a_saved_model_predicts_and_scores_as_the_fit_did(site, fit, tmp_path):
    fit.save(tmp_path / "model.json")
    assert load_model(tmp_path / "model.json") == fit.model
    assert site.score_forecast(FORECAST, tmp_path / "model.json").text in fit.text
    predicted = site.predict(
        FORECAST, tmp_path / "model.json", start="2021-05-14", end="2021-05-15", quantiles=[0.5]
    )
    assert (len(predicted.to_pandas()), "p50" in predicted.table.columns) == (48, True)
    assert predicted.summary["ghi"].sum() == pytest.approx(predicted.table["ghi"].sum())
    assert "Reliability" in fit.plot().layout.title.text


def test_the_chain_leaves_out_the_fitted_days_and_bills_the_rest(site, fit):
    array = fit.predict(FORECAST).power(400, tilt=20, temp_air=20, wind_speed=1)
    assert array.plot().data[-1].y == tuple(array.table["power"])
    load = pyralog.open(afternoon_load(16))
    bill = array.dispatch(
        load, measured=site, billing="month", demand_charge=10, battery_kw=100, sweep=[(1000, 100)]
    )
    assert bill.table["pv_kw"].to_list() == array.table["power"][-96:].to_list()
    assert bill.summary["money_saved"].item() == bill.details.sweep["money_saved"].item() > 500
    assert [trace.y[0] for trace in bill.plot().data][2] == bill.table["actual_grid_kw"].max()


def test_errors_name_arguments(fit):
    predicted = fit.predict(FORECAST[-24:])
    with pytest.raises(pyralog.InputError, match='demand_charge= is for a monthly bill; add billing="month"'):
        predicted.dispatch(afternoon_load(16), demand_charge=10)
    with pytest.raises(pyralog.InputError, match="its own tilt"):
        predicted.power(PVArray(), tilt=10)


def test_measured_sunlight_in_the_forecasts_table_is_no_predictor():
    both = FORECAST.join(MEASURED, "time")
    fit = pyralog.open(both, site=SITE).fit_forecast(both.clone(), method="3.8", holdout="2021-05-13")
    assert "ghi" not in fit.model.predictors


def test_nowcast(site):
    result = site.nowcast(3600)
    assert result.table.equals(nowcast(site.data, 3600).predictions)
    assert f"a skill of {result.summary.select(pl.first('skill')).item():.2f}" in result.text
    assert len(result.plot().data) == 3

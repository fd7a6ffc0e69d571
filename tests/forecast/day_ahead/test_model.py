import datetime as dt
import json
from dataclasses import replace
from itertools import pairwise

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from pyralog import InputError, PyralogWarning
from pyralog.forecast import load_model, predict_forecast, save_model
from pyralog.forecast.day_ahead.clear_sky.curve import Envelope
from pyralog.forecast.day_ahead.spread.levels import name_of
from pyralog.io import ReadOptions, Site
from tests.forecast.weather import SITE, START, generate

BLENDED = "tests/compatibility/v1/model.json"


@pytest.fixture
def document(request):
    return json.loads((request.config.rootpath / BLENDED).read_text())


@pytest.mark.parametrize("confidence", [0.5, 0.8, 0.97])
def test_quantiles_hold_on_new_days(fit, confidence):
    rows = pl.concat(
        predict_forecast(fit.model, forecast, confidence=confidence, quantiles=[1 - confidence]).with_columns(
            truth=measured["ghi"], quantile=name_of(1 - confidence)
        )
        for forecast, measured in (generate(40, seed=seed) for seed in (5, 6, 7))
    )
    assert (rows["p10"].clip(lower_bound=rows["firm"]) <= rows["ghi"]).all()
    lit = rows.filter(pl.col("clearsky") > 50)
    assert lit["truth"].is_between(lit["p10"], lit["p90"]).mean() == pytest.approx(0.8, abs=0.06)
    assert (lit["truth"] >= lit["quantile"]).mean() == pytest.approx(confidence, abs=0.06)
    assert rows["firm"].equals(rows["quantile"].clip(upper_bound=rows["ghi"]))
    assert rows.filter(clearsky=0)["p90"].max() == 0


def test_any_quantiles_are_named_and_in_order(weather, fit):
    levels = [0.999, 0.001, 0.025, 0.1, 0.33, 0.5, 0.9, 0.95]
    rows = predict_forecast(fit.model, weather[0], quantiles=levels)
    names = ["p0.1", "p2.5", "p10", "p33", "p50", "p90", "p95", "p99.9"]
    assert sorted(name for name in rows.columns if name[0] == "p") == sorted(names)
    assert all((rows[low] <= rows[high]).all() for low, high in pairwise(names))
    assert rows["p95"].sum() > rows["p90"].sum()
    with pytest.raises(InputError, match=r"--quantiles 95 is not from 0\.001"):
        predict_forecast(fit.model, weather[0], quantiles=[95])


def test_a_version_1_model_says_that_it_extrapolates_high_quantiles(weather, request):
    with pytest.warns(PyralogWarning, match=r"no quantile above 0\.9"):
        predict_forecast(load_model(request.config.rootpath / BLENDED), weather[0][:24], quantiles=[0.95])


def test_a_day_is_predicted_alike_alone_or_among_others(weather, request):
    model, day = load_model(request.config.rootpath / BLENDED), dt.date(2021, 5, 9)
    whole = predict_forecast(model, weather[0])
    assert_frame_equal(predict_forecast(model, weather[0][48:72]), whole[48:72], rel_tol=0.02)
    cut = predict_forecast(model, weather[0], ReadOptions(start=day, end=day))
    assert_frame_equal(cut, whole.filter(pl.col("time").dt.date() == day))


def test_what_a_forecast_lacks(weather, fit):
    forecast, late = weather[0][:72], pl.col("time") >= START + dt.timedelta(2)
    with pytest.raises(InputError, match=r'no "cloud_cover".*--predictors'):
        predict_forecast(fit.model, forecast.drop("cloud_cover"))
    dry = forecast.with_columns(pl.when(~late).then("relative_humidity"))
    with pytest.warns(PyralogWarning, match='no "relative_humidity" at .* eq 3.7 by year stands in'):
        rows, alone = (predict_forecast(fit.model, each) for each in (dry, dry.drop("relative_humidity")))
    b, power, _ = fit.model.fallbacks[-1].members[0].year
    cloudy = alone["clearsky"] * (1 - b * (forecast["cloud_cover"] / 100) ** power)
    assert alone["ghi"].to_list() == pytest.approx(cloudy.to_list(), rel=1e-4)
    assert_frame_equal(
        rows, pl.concat([predict_forecast(fit.model, forecast)[:48], alone[48:]]), rel_tol=0.02
    )
    with pytest.warns(PyralogWarning, match="the mean of the fitted days stands in"):
        assert predict_forecast(replace(fit.model, fallbacks=[]), dry)["ghi"].count() == 72
    assert len(predict_forecast(fit.model, forecast.with_columns(pl.when(~late).then("cloud_cover")))) == 48
    with pytest.warns(PyralogWarning, match="another season"):
        predict_forecast(fit.model, forecast.with_columns(pl.col("time") + dt.timedelta(200)))


def test_another_site_gets_its_own_sun(fit):
    perth = Site(-32.0, 115.9)
    forecast, measured = generate(3, noise=0, site=perth, tilt=30, azimuth=0)
    model = replace(fit.model, clear_sky=replace(fit.model.clear_sky, tilt=30.0))
    with pytest.warns(PyralogWarning, match="km from this site"):
        predicted = predict_forecast(model, forecast, ReadOptions(site=perth))
    assert (predicted["ghi"] - measured["ghi"]).abs().max() < 60


def test_a_saved_model_is_small_and_reads_back_equal(fit, tmp_path):
    save_model(fit.model, tmp_path / "model.json")
    assert load_model(tmp_path / "model.json") == fit.model
    assert (tmp_path / "model.json").stat().st_size < 16_000


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in list(value if isinstance(value, dict) else range(len(value)))[:14]:
            yield from places(value[key], (*path, key))


def test_no_field_of_the_wrong_type_gets_through(document, tmp_path):
    file = tmp_path / "model.json"
    for number, path in enumerate(list(places(document))[1:]):
        damaged = holder = json.loads(json.dumps(document))
        for key in path[:-1]:
            holder = holder[key]
        holder[path[-1]] = [None, True, [[]], 1e300][number % 4]
        file.write_text(json.dumps(damaged))
        with pytest.raises(InputError, match="pyralog forecast fit"):
            load_model(file)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("spread", "errors"), [[0.0]]),
        (("spread", "index"), []),
        (("spread", "clear"), [2.0, 1.0]),
        (("members", 0, "heights"), [1.0]),
        (("members", 0, "slopes"), []),
        (("members", 0, "sharpness"), -1),
        (("members", 0, "inputs"), {}),
        (("members", 0, "linear", "weights"), {"now: rain": 1}),
    ],
)
def test_a_kernel_or_a_surface_of_the_wrong_shape_is_refused(request, tmp_path, path, value):
    document = holder = json.loads(
        (request.config.rootpath / "tests/compatibility/v2/model.json").read_text()
    )
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match="is damaged"):
        load_model(tmp_path / "model.json")


def test_a_newer_version_is_refused(document, tmp_path):
    (tmp_path / "model.json").write_text(json.dumps(document | {"version": 3}))
    with pytest.raises(InputError, match=r"version 3.*upgrade Pyralog"):
        load_model(tmp_path / "model.json")


def test_an_envelopes_band_widens_by_its_drift_out_of_season(weather, fit):
    envelope = Envelope(SITE, east=0.0, north=0.0, up=1000.0, tracking=0.0, diffuse=100.0)
    steady, drifting = (
        predict_forecast(replace(fit.model, clear_sky=envelope, drift=drift), weather[0][-24:])
        for drift in (0.0, 0.001)
    )
    added = (drifting["p90"] - steady["p90"]) / steady["ghi"]
    assert added[12] == pytest.approx(1.2816 * 0.001 * 15, rel=0.01)

import numpy as np
import polars as pl
import pytest

from pyralog import PyralogWarning
from pyralog.forecast import fit_forecast, load_model, predict_forecast, save_model
from pyralog.io import ReadOptions, Site
from tests.forecast.weather import SITE, generate


def test_the_kernel_follows_a_bend_that_the_ridge_cannot(tmp_path):
    """Fog: the sun is dimmed only where the air is nearly saturated."""
    forecast, truth = generate(40, noise=0)
    depression = np.repeat(np.random.default_rng(1).exponential(5, 160), 6)
    forecast = forecast.select("time", ghi=truth["ghi"], temp_air=15 + pl.col("cloud_cover") / 10)
    forecast = forecast.with_columns(temp_dew=pl.col("temp_air") - depression)
    measured = truth.with_columns(pl.col("ghi") * (1 - 0.6 * np.exp(-depression / 2)))
    kernel, ridge = (
        fit_forecast(
            forecast, measured, ReadOptions(site=SITE), method=method, holdout="2021-06-01", raw=True
        )
        for method in ("kernel", "ridge")
    )
    assert kernel.scores.summary()["hourly_rmse"] < 0.7 * ridge.scores.summary()["hourly_rmse"]

    save_model(kernel.model, tmp_path / "model.json")
    model = load_model(tmp_path / "model.json")
    predicted = predict_forecast(model, forecast)["ghi"][31 * 24 :]
    assert predicted.to_list() == pytest.approx(kernel.scores.rows["predicted"].to_list(), rel=1e-4)
    with pytest.warns(PyralogWarning, match="km from this site"):
        assert model.at(Site(35, -90)).members[0].linear.longitude == -90

import polars as pl
import pytest

from pyralog.forecast import fit_forecast, save_model
from pyralog.io import ReadOptions, write_table
from tests.forecast import weather
from tests.forecast.weather import generate, hours


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forecast")
    forecast, measured = generate(16)
    load = hours(16).with_columns(load=500.0 + 20 * pl.col("time").dt.hour().cast(pl.Float64))
    for name, rows in {"forecast": forecast, "measured": measured, "load": load}.items():
        write_table(rows, folder / f"{name}.csv")
    fit = fit_forecast(forecast, measured, ReadOptions(site=weather.SITE), method="3.8", holdout="2021-05-12")
    save_model(fit.model, folder / "plain.json")
    return folder

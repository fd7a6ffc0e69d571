"""Models written by version 0.1 must open, and predict the same, for ever. Never make these files again."""

from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from pyralog.forecast import load_model, predict_forecast

FOLDER = Path(__file__).parent / "v1"


@pytest.mark.parametrize("name", ["model", "model_power"])
def test_a_version_1_model_predicts_what_it_did(name):
    predicted = predict_forecast(load_model(FOLDER / f"{name}.json"), FOLDER / "model_forecast.csv")
    expected = pl.read_csv(FOLDER / f"{name}_predicted.csv", try_parse_dates=True)
    assert_frame_equal(predicted[expected.columns], expected, rel_tol=1e-3, abs_tol=1e-3)

"""Models of each released version must open, and predict the same, for ever. Never make these files again."""

from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from pyralog.forecast import load_model, predict_forecast, save_model

FOLDER = Path(__file__).parent / "v1"


@pytest.mark.parametrize("name", ["model", "model_power"])
def test_a_version_1_model_predicts_what_it_did(name):
    predicted = predict_forecast(load_model(FOLDER / f"{name}.json"), FOLDER / "model_forecast.csv")
    expected = pl.read_csv(FOLDER / f"{name}_predicted.csv", try_parse_dates=True)
    assert_frame_equal(predicted[expected.columns], expected, rel_tol=1e-3, abs_tol=1e-3)


def test_a_version_2_model_predicts_what_it_did():
    folder = FOLDER.with_name("v2")
    model = load_model(folder / "model.json")
    predicted = predict_forecast(model, folder / "model_forecast.csv", quantiles=[0.025, 0.5, 0.99])
    expected = pl.read_csv(folder / "model_predicted.csv", try_parse_dates=True)
    assert [member.kind for member in model.members] == ["kernel", "ridge"]
    assert_frame_equal(predicted[expected.columns], expected, rel_tol=1e-3, abs_tol=1e-3)


def test_a_version_1_model_that_is_saved_again_predicts_the_same(tmp_path):
    model = load_model(FOLDER / "model.json")
    save_model(model, tmp_path / "model.json")
    assert load_model(tmp_path / "model.json") == model

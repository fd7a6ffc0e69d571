import datetime as dt

import numpy as np
import polars as pl
import pytest

from pyralog import InputError, PyralogWarning
from pyralog.resource import regress_resource
from pyralog.solar import decompose
from tests.resource.skies import PENN_STATE, broken_sky

HOUR = dt.timedelta(hours=1)
PARTS = ["ghi", "dni", "dhi"]


@pytest.fixture(scope="module")
def month():
    rows = decompose(broken_sky(PENN_STATE, 720, HOUR), PENN_STATE)
    random = np.random.default_rng(0)
    return rows.with_columns(
        satellite_ghi=pl.col("ghi") * random.normal(1.05, 0.1, 720),
        cloud_ice_water=random.exponential(0.01, 720),
        temp_air=random.normal(20, 5, 720),
        top_of_atmosphere=pl.col("dni_extra") * pl.col("zenith").radians().cos().clip(0),
    )


def fit(rows, *extra, **options):
    columns = ["time", *PARTS, "satellite_ghi", "cloud_ice_water", "temp_air", *extra]
    return regress_resource(rows.select(columns), site=PENN_STATE, **options)


def row(regression, **keys):
    return regression.statistics.filter(**keys).row(0, named=True)


def test_coefficients_agree_with_numpy(month):
    coefficients = fit(month).coefficients
    day = month.filter(pl.col("zenith") < 90).with_columns(intercept=1.0)
    expected = np.linalg.lstsq(day[coefficients["predictor"].to_list()].to_numpy(), day[PARTS].to_numpy())[0]
    assert coefficients[PARTS].to_numpy() == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("hourly", [True, False])
def test_beats_the_satellite_in_each_held_out_year_at_penn_state(penn_state, hourly):
    regression = regress_resource(penn_state, hourly=hourly)
    for year in ("2023", "2024"):
        for target in ("ghi", "dni"):
            ours, raw = (
                row(regression, held_out=year, target=target, subset=s) for s in ("all", "raw satellite")
            )
            assert ours["rmse"] < raw["rmse"]
            assert ours["samples"] == raw["samples"]


def test_the_statistics_are_the_posters(month):
    regression = fit(month)
    scores = row(regression, held_out="each block of days", subset="all", target="dni")
    truth, predicted = (regression.held_out[name].to_numpy() for name in ("dni", "dni_predicted"))
    square, count = np.mean((predicted - truth) ** 2), len(truth)
    assert scores["mbe_percent"] == pytest.approx(100 * (predicted.mean() / truth.mean() - 1))
    assert scores["rmse_percent"] == pytest.approx(100 * square**0.5 / truth.mean())
    assert scores["cv_percent"] ** 2 == pytest.approx(
        scores["rmse_percent"] ** 2 - scores["mbe_percent"] ** 2
    )
    assert scores["adjusted_r2_percent"] == pytest.approx(
        100 - 100 * square / truth.var() * (count - 1) / (count - 6)
    )
    assert set(regression.statistics["subset"]) == {"all", "satellite", "weather", "sun", "raw satellite"}


def test_predictions_keep_within_physics(month):
    wild = month.drop(PARTS).with_columns(pl.col("satellite_ghi") * 10 - 2000)
    rows = fit(month).predict(wild, PENN_STATE)
    assert (
        rows.select(
            pl.col("ghi").is_between(0, pl.col("top_of_atmosphere"))
            & pl.col("dni").is_between(0, pl.col("dni_extra") * (pl.col("zenith") < 90))
            & pl.col("dhi").is_between(0, pl.col("ghi"))
        )
        .to_series()
        .all()
    )


def test_collinear_and_constant_predictors_warn_and_change_nothing(month):
    with pytest.warns(PyralogWarning) as warned:
        padded = fit(
            month, (pl.col("cloud_ice_water") * 1000).alias("ice_in_grams"), pl.lit(7.0).alias("seven")
        )
    messages = " ".join(str(warning.message) for warning in warned)
    assert "ice_in_grams" in messages
    assert "seven" in messages
    assert padded.estimates()[PARTS].to_numpy() == pytest.approx(
        fit(month).estimates()[PARTS].to_numpy(), abs=1e-4
    )


def test_a_station_left_out_is_not_in_its_own_fit(month):
    def predicted(gain):
        other = month.with_columns(pl.col(PARTS) * gain, station=pl.lit("b"))
        return fit(pl.concat([month.with_columns(station=pl.lit("a")), other]), "station").held_out

    for station, same in (("b", True), ("a", False)):
        before, after = (predicted(gain).filter(station=station)["ghi_predicted"] for gain in (1, 0.8))
        assert np.allclose(before, after) == same


def test_minutes_are_averaged_for_twelve_around_a_models_hour():
    ground = broken_sky(PENN_STATE, 5 * 1440, HOUR / 60).with_columns(pl.col("time") + HOUR / 120)
    hours = ground.group_by_dynamic("time", every="1h", period="12m", offset="-6m").agg(pl.mean("ghi"))
    model = hours.select(pl.col("time") + HOUR / 10, pl.col("ghi").clip(0) * 2)
    coefficients = regress_resource(
        ground, estimates=model, site=PENN_STATE, predictors=["satellite_ghi"]
    ).coefficients
    assert coefficients["ghi"].to_list() == pytest.approx([0, 0.5], abs=0.01)


def test_what_cannot_be_fitted_is_refused(month):
    with pytest.raises(InputError, match="top_of_atmosphere"):
        fit(month, predictors=["ghi"])
    with pytest.raises(InputError, match="subset"):
        fit(month, subsets={"mine": ["nothing"]})
    with pytest.raises(InputError, match="more days"):
        fit(month.head(24))

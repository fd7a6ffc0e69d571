import datetime as dt
import warnings

import polars as pl
import pytest

from pyralog import PyralogWarning
from pyralog.forecast import ForecastOptions, predict_forecast, score_forecast
from pyralog.forecast.day_ahead.conditions import read_weather
from pyralog.forecast.day_ahead.timeliness import warn_if_stale
from pyralog.forecast.intervals import DAY, HOUR
from pyralog.io import ReadOptions
from tests.forecast.weather import START


def said(work, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        work(*arguments)
    return " | ".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("hours", "words"),
    [(30, ""), (40, "stale: it was issued 40 hours ago"), (73, "stale: it ended on 2021-05-04")],
)
def test_a_forecast_goes_stale(weather, hours, words):
    read = read_weather(weather[0][:72].with_columns(issued=START), ReadOptions(), ForecastOptions())
    message = said(warn_if_stale, read, ReadOptions(), START + hours * HOUR)
    assert words in message if words else not message


def test_past_days_that_are_asked_for_are_not_stale(weather, fit):
    assert "stale" in said(predict_forecast, fit.model, weather[0][:48])
    assert not said(predict_forecast, fit.model, weather[0][:48], ReadOptions(start=dt.date(2021, 5, 1)))


def test_a_score_points_out_old_issues(weather, fit):
    with pytest.warns(PyralogWarning, match="stale at 960 of 960 times"):
        score_forecast(fit.model, weather[0].with_columns(issued=pl.col("time") - 4 * DAY), weather[1])


def test_days_that_are_cut_short_missing_or_beyond_the_end_are_named(weather, fit):
    forecast = pl.concat([weather[0][:24], weather[0][48:85]])
    days = ReadOptions(start=dt.date(2021, 5, 1), end=dt.date(2021, 5, 5))
    message = said(predict_forecast, fit.model, forecast, days)
    assert "it has only 0% of 2021-05-02, 5" in message
    assert message.endswith("% of 2021-05-04, 0% of 2021-05-05")

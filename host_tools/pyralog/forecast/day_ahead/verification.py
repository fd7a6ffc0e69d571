"""A saved model against what was measured afterwards."""

from collections.abc import Sequence

import polars as pl

from pyralog.errors import InputError
from pyralog.forecast.day_ahead.conditions import ForecastOptions, Weather
from pyralog.forecast.day_ahead.history import Measurements, open_measured, pair, read_series, split_options
from pyralog.forecast.day_ahead.model import DEFAULT_CONFIDENCE, ForecastModel
from pyralog.forecast.day_ahead.models.candidates import on_days
from pyralog.forecast.day_ahead.prediction import weather_for
from pyralog.forecast.day_ahead.scores import ForecastScores, scored_columns, with_baselines
from pyralog.forecast.day_ahead.spread.levels import SCORED, check_levels
from pyralog.forecast.day_ahead.timeliness import warn_of_old_issues
from pyralog.io import ReadOptions
from pyralog.io.data import Source


def score_forecast(
    model: ForecastModel,
    forecast: Source,
    measured: Source,
    options: ReadOptions | None = None,
    *,
    confidence: float = DEFAULT_CONFIDENCE,
    station: str | None = None,
    forecast_options: ForecastOptions | None = None,
    quantiles: Sequence[float] = (),
    raw: bool = False,
) -> ForecastScores:
    """Score ``model`` on the days outside the span that it was fitted on (Greenwood 2014, section 3.6).

    ``forecast`` and ``measured`` are files or frames, labelled as in the fit unless ``options`` says
    otherwise. ``quantiles`` are scored beside those at 1, 3, 5 % and so on. Faulty GHI is left out unless
    ``raw``.
    """
    own, other = split_options(options or ReadOptions())
    model, reading = model.at(own.site), forecast_options or ForecastOptions()
    levels = check_levels(quantiles)
    weather = weather_for(model, forecast, other, reading, station=station, past=True)
    measurements = measured_for(model, measured, own, station, raw)
    model.warn_of_levels(levels)
    return score_weather(model, weather, measurements, confidence, [*SCORED, *levels])


def score_weather(
    model: ForecastModel,
    weather: Weather,
    measurements: Measurements,
    confidence: float,
    levels: Sequence[float] = (),
) -> ForecastScores:
    """``score_forecast`` of what has been read."""
    warn_of_old_issues(weather)
    history = pair(
        weather,
        measurements,
        model.clear_sky.site,
        model.usable(weather.quantities)[0].needs,
        fewest_days=1,
    )
    days = unfitted(model, history.days)
    table = with_baselines(model.apply(weather, history.table, history.step, confidence, levels))
    rows = scored_columns(on_days(table, days))
    return ForecastScores(rows, model.quantity, history.step, history.offset_hours, measurements.left_out)


def measured_for(
    model: ForecastModel, measured: Source, options: ReadOptions, station: str | None, raw: bool
) -> Measurements:
    """Measurements read as the model's own were."""
    data = open_measured(measured, options, model.measured_label)
    return read_series(data, model.quantity, station, raw=raw or is_tilted(model))


def is_tilted(model: ForecastModel) -> bool:
    """Whether its sensor leans, so that quality control, which takes GHI as level, must keep out."""
    return bool(getattr(model.clear_sky, "tilt", 0))


def unfitted(model: ForecastModel, days: pl.Series) -> pl.Series:
    """Those of ``days`` outside the span that the model was fitted on."""
    days = days.filter(~days.is_between(model.first_day, model.last_day))
    if days.is_empty():
        raise InputError(
            f"the model was fitted on all these days ({model.first_day} to {model.last_day}); give other "
            "days, or fit with --holdout DATE to keep the days from DATE on out of it"
        )
    return days

"""A saved model applied to a new forecast."""

import datetime as dt
import warnings
from dataclasses import replace

import polars as pl

from pyralog.errors import InputError, PyralogWarning
from pyralog.forecast.day_ahead.clear_sky.curve import Envelope
from pyralog.forecast.day_ahead.conditions import ForecastOptions, Weather, read_weather, solar_day
from pyralog.forecast.day_ahead.model import DEFAULT_CONFIDENCE, FARTHEST_SEASON, ForecastModel
from pyralog.forecast.day_ahead.models.quantiles import check_confidence
from pyralog.forecast.intervals import even_times
from pyralog.io import ReadOptions
from pyralog.io.data import Source
from pyralog.site import Label
from pyralog.solar import to_centre


def weather_for(
    model: ForecastModel,
    forecast: Source,
    options: ReadOptions,
    own: ForecastOptions,
    *,
    station: str | None = None,
    past: bool = False,
) -> Weather:
    """A forecast read as the model's own was, at the point nearest its site."""
    site = options.site or (None if isinstance(model.clear_sky, Envelope) else model.clear_sky.site)
    options = replace(options, site=site)
    return read_weather(forecast, options, own, usual_label=model.forecast_label, station=station, past=past)


def predict_forecast(
    model: ForecastModel,
    forecast: Source,
    options: ReadOptions | None = None,
    *,
    confidence: float = DEFAULT_CONFIDENCE,
    forecast_options: ForecastOptions | None = None,
) -> pl.DataFrame:
    """Predict from ``forecast``, which is files or a frame. No measurement is used.

    Returns ``time``, the measured quantity (``ghi`` or ``poa_global`` in W/m², or ``power``), ``p10``,
    ``p90``, ``firm`` and ``clearsky``. ``firm`` is the firm resource of Greenwood 2014, chapter 5: the
    prediction less its known error, so that an interval reaches it with probability ``confidence``. The rows
    keep the forecast's stamps, with more between them if the model is finer, labelled as when it was fitted.
    """
    options, own = options or ReadOptions(), forecast_options or ForecastOptions()
    table, step, label = predictions(model.at(options.site), forecast, options, own, confidence)
    values = (
        pl.col("predicted").alias(model.quantity),
        "p10",
        "p90",
        "firm",
        pl.col("clear").clip(upper_bound=model.peak if model.capped else None).alias("clearsky"),
    )
    stamped = table.select(pl.col("time") - to_centre(label, step), *values)
    return stamped.with_columns(pl.exclude("time").round_sig_figs(6))


def predictions(
    model: ForecastModel,
    forecast: Source,
    options: ReadOptions,
    own: ForecastOptions,
    confidence: float,
    *,
    local_dates: bool = False,
) -> tuple[pl.DataFrame, dt.timedelta, Label]:
    """The rows of ``ForecastModel.apply`` that the forecast covers, their step, and how to stamp them."""
    check_confidence(confidence)
    # The forecast is read whole and cut afterwards: an hour's prediction draws on the rest of its day.
    weather = weather_for(model, forecast, replace(options, start=None, end=None), own)
    step, label = min(model.step, weather.interval), options.label or model.label
    times = even_times(weather.rows["time"], step, weather.phase(step, label))
    table = model.apply(weather, times.with_columns(solar_day(model.offset_hours)), step, confidence)
    stamps = weather.rows["time"] - to_centre(weather.label, weather.interval)
    stamp = pl.col("time") - to_centre(label, step)
    table = table.filter(
        pl.col("index").is_not_null(),
        stamp.is_between(stamps[0], stamps[-1]),
        (pl.col("day") if local_dates else stamp.dt.date()).is_between(
            options.start or dt.date.min, options.end or dt.date.max
        ),
    )
    if table.is_empty():
        raise InputError(
            f"the forecast, from {stamps[0]:%Y-%m-%d} to {stamps[-1]:%Y-%m-%d}, has no "
            f"{model.usable(weather.quantities)[0].needs[0]} to predict from; check --from and --to"
        )
    _warn_of_unseen_season(model, table)
    return table, step, label


def _warn_of_unseen_season(model: ForecastModel, table: pl.DataFrame) -> None:
    if table.select(model.days_out_of_season().max()).item() > FARTHEST_SEASON:
        learned = ", above all with a learned envelope" if isinstance(model.clear_sky, Envelope) else ""
        warnings.warn(
            f"the model was fitted on another season, {model.first_day} to {model.last_day}, so expect "
            f"larger errors than its scores show{learned}; fit it again on recent days",
            PyralogWarning,
            stacklevel=3,
        )

"""A saved model applied to a new forecast."""

import datetime as dt
import warnings
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from pyralog.errors import InputError, PyralogWarning
from pyralog.forecast.day_ahead.clear_sky.curve import Envelope
from pyralog.forecast.day_ahead.conditions import ForecastOptions, Weather, read_weather, solar_day
from pyralog.forecast.day_ahead.model import DEFAULT_CONFIDENCE, FARTHEST_SEASON, ForecastModel
from pyralog.forecast.day_ahead.spread.levels import check_levels, name_of
from pyralog.forecast.day_ahead.timeliness import warn_if_short, warn_if_stale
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
    quantiles: Sequence[float] = (),
) -> pl.DataFrame:
    """Predict from ``forecast``, which is files or a frame. No measurement is used.

    Returns ``time``, the measured quantity (``ghi`` or ``poa_global`` in W/m², or ``power``), ``p10``,
    ``p90``, ``firm`` and ``clearsky``. ``firm`` is the firm resource of Greenwood 2014, chapter 5: the
    prediction less its known error, so that an interval reaches it with probability ``confidence``. The rows
    keep the forecast's stamps, with more between them if the model is finer, and ``label`` says where a stamp
    sits in its interval. Each of ``quantiles`` adds a column, such as ``p05`` for 0.05. A forecast that is
    stale, or covers only part of a day, gets a warning.
    """
    options, own = options or ReadOptions(), forecast_options or ForecastOptions()
    model, levels = model.at(options.site), check_levels(quantiles)
    # The forecast is read whole and cut afterwards: an hour's prediction draws on the rest of its day.
    weather = weather_for(model, forecast, replace(options, start=None, end=None), own)
    if weather.is_prediction:
        raise InputError("this is a prediction already; give the weather forecast that it was made from")
    label = options.label or model.label
    whole, step = predictions(model, weather, label, confidence, levels)
    dates = (pl.col("time") - to_centre(label, step)).dt.date()
    table = within(whole.filter("is_covered"), dates, options, weather)
    light = pl.col("clear") + 1e-9  # a polar night is covered by its hours
    shares = whole.group_by("day").agg(share=light.filter("is_covered").sum() / light.sum())
    warn_if_stale(weather, options)
    warn_if_short(shares, options, "each day's sunlight")
    warn_of_unseen_season(model, table)
    model.warn_of_levels(levels)
    values: tuple[pl.Expr | str, ...] = (
        pl.col("predicted").alias(model.quantity),
        "p10",
        "p90",
        "firm",
        pl.col("clear").clip(upper_bound=model.peak if model.capped else None).alias("clearsky"),
        *(name for name in dict.fromkeys(map(name_of, levels)) if name not in ("p10", "p90")),
    )
    stamped = table.select(pl.col("time") - to_centre(label, step), *values)
    return stamped.with_columns(pl.exclude("time").round_sig_figs(6), label=pl.lit(label))


def predictions(
    model: ForecastModel, weather: Weather, label: Label, confidence: float, levels: Sequence[float] = ()
) -> tuple[pl.DataFrame, dt.timedelta]:
    """Whole days of ``ForecastModel.apply``, with whether each row ``is_covered``, and their step."""
    step = min(model.step, weather.interval)
    times = even_times(weather.rows["time"], step, weather.phase(step, label))
    table = model.apply(weather, times.with_columns(solar_day(model.offset_hours)), step, confidence, levels)
    stamps = weather.rows["time"] - to_centre(weather.label, weather.interval)
    stamp = pl.col("time") - to_centre(label, step)
    table = table.with_columns(
        is_covered=pl.col("index").is_not_null() & stamp.is_between(stamps[0], stamps[-1])
    )
    if not table["is_covered"].any():
        raise InputError(
            f"the forecast has no {model.usable(weather.quantities)[0].needs[0]} to predict from"
        )
    return table, step


def within(table: pl.DataFrame, dates: pl.Expr, options: ReadOptions, weather: Weather) -> pl.DataFrame:
    """The rows whose ``dates`` are from ``options.start`` to ``options.end``."""
    table = table.filter(dates.is_between(options.start or dt.date.min, options.end or dt.date.max))
    if table.is_empty():
        first, last = weather.rows["time"].gather([0, -1])
        raise InputError(
            f"the forecast, from {first:%Y-%m-%d} to {last:%Y-%m-%d}, "
            "has nothing to predict from on those days; "
            "check --from and --to"
        )
    return table


def warn_of_unseen_season(model: ForecastModel, table: pl.DataFrame) -> None:
    """Point out days far from the season that was fitted."""
    if table.select(model.days_out_of_season().max()).item() > FARTHEST_SEASON:
        learned = ", above all with a learned envelope" if isinstance(model.clear_sky, Envelope) else ""
        warnings.warn(
            f"the model was fitted on another season, {model.first_day} to {model.last_day}, so expect "
            f"larger errors than its scores show{learned}; fit it again on recent days",
            PyralogWarning,
            stacklevel=3,
        )

"""A fitted day-ahead model, and its predictions."""

import datetime as dt
import warnings
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from pyralog.errors import InputError, PyralogWarning
from pyralog.forecast.conditions import ForecastOptions, Weather, conditions, given, read_weather, solar_day
from pyralog.forecast.greenwood import Greenwood
from pyralog.forecast.history import require_predictors
from pyralog.forecast.intervals import even_times
from pyralog.forecast.quantiles import Spread, check_confidence
from pyralog.forecast.ridge import Ridge
from pyralog.forecast.sky import ClearSky, Envelope
from pyralog.io import ReadOptions
from pyralog.site import Label
from pyralog.solar import to_centre

DEFAULT_CONFIDENCE = 0.95
Member = Greenwood | Ridge
_FARTHEST_SEASON = 60  # days
_ENVELOPE_DRIFT = 0.002  # a day, as a share of the envelope


@dataclass(frozen=True)
class ForecastModel:
    """What ``fit_forecast`` learned. The prediction is ``clear_sky`` times the mean index of ``members``.

    ``predictors`` holds each forecast quantity's mean, which stands in where any but the first is missing.
    ``peak`` is the highest measurement. docs/format/model.md describes every field.
    """

    method: str
    quantity: str
    step_s: float
    label: Label
    forecast_label: Label
    measured_label: Label
    offset_hours: int
    first_day: dt.date
    last_day: dt.date
    peak: float
    scores: dict[str, float]
    predictors: dict[str, float]
    clear_sky: ClearSky
    members: list[Member]
    spread: Spread

    @property
    def step(self) -> dt.timedelta:
        """The interval that each prediction is a mean over."""
        return dt.timedelta(seconds=self.step_s)

    def apply(
        self, weather: Weather, times: pl.DataFrame, step: dt.timedelta, confidence: float
    ) -> pl.DataFrame:
        """``times``, which has ``time`` and ``day``, with its conditions and the columns of ``Spread``."""
        names = list(self.predictors)
        require_predictors(weather.quantities, names, "fit again with --predictors set to what it has")
        table = conditions(weather, names, times, step, self.clear_sky)
        lit = table.filter(pl.col("clear") > 0).drop_nulls(given(names[0]))
        for name in names[1:]:
            if missing := lit[given(name)].null_count():
                message = f"{name} is missing at {missing} of {len(lit)} daylight times; its mean stands in"
                warnings.warn(message, PyralogWarning, stacklevel=3)
        table = fill_missing(table, self.predictors)
        index = mean_index([member.index(table) for member in self.members])
        return self.with_spread(table.with_columns(index=index), confidence)

    def with_spread(self, table: pl.DataFrame, confidence: float) -> pl.DataFrame:
        """Add the columns of ``Spread`` to ``day, clear, index``.

        A learned envelope strays as the season moves on, which no error of the fitted days can show.
        """
        rate = _ENVELOPE_DRIFT if isinstance(self.clear_sky, Envelope) else 0.0
        drift = self.days_out_of_season().clip(upper_bound=_FARTHEST_SEASON) * rate
        return table.with_columns(drift=drift).with_columns(**self.spread.columns(confidence))

    def days_out_of_season(self) -> pl.Expr:
        """How far ``day`` is, in the year, from the days that were fitted."""
        into_year = (pl.col("day") - self.first_day).dt.total_days() % 365
        return pl.min_horizontal(into_year - (self.last_day - self.first_day).days, 365 - into_year).clip(0)


def fill_missing(table: pl.DataFrame, means: dict[str, float]) -> pl.DataFrame:
    """Fill each predictor with its mean where the first is there, and blank it where not."""
    known = pl.col(given(next(iter(means)))).is_not_null()
    return table.with_columns(
        pl.when(known).then(pl.col(given(name)).fill_null(mean)) for name, mean in means.items()
    )


def mean_index(indices: list[pl.Series]) -> pl.Series:
    """The index of a model with several members."""
    return sum(indices[1:], indices[0]) / len(indices)


def weather_for(model: ForecastModel, forecast: Any, options: ReadOptions, own: ForecastOptions) -> Weather:
    """A forecast read as the model's own was, at the point nearest its site."""
    site = options.site or (None if isinstance(model.clear_sky, Envelope) else model.clear_sky.site)
    return read_weather(forecast, replace(options, site=site), own, usual_label=model.forecast_label)


def predict_forecast(
    model: ForecastModel,
    forecast: Any,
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
    own = forecast_options or ForecastOptions()
    table, step, label = predictions(model, forecast, options or ReadOptions(), own, confidence)
    values = (
        pl.col("predicted").alias(model.quantity),
        "p10",
        "p90",
        "firm",
        pl.col("clear").alias("clearsky"),
    )
    stamped = table.select(pl.col("time") - to_centre(label, step), *values)
    return stamped.with_columns(pl.exclude("time").round_sig_figs(6))


def predictions(
    model: ForecastModel,
    forecast: Any,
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
            f"{next(iter(model.predictors))} to predict from; check --from and --to"
        )
    _warn_of_unseen_season(model, table)
    return table, step, label


def _warn_of_unseen_season(model: ForecastModel, table: pl.DataFrame) -> None:
    if table.select(model.days_out_of_season().max()).item() > _FARTHEST_SEASON:
        learned = ", above all with a learned envelope" if isinstance(model.clear_sky, Envelope) else ""
        warnings.warn(
            f"the model was fitted on another season, {model.first_day} to {model.last_day}, so expect "
            f"larger errors than its scores show{learned}; fit it again on recent days",
            PyralogWarning,
            stacklevel=3,
        )

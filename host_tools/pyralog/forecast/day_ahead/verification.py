"""A saved model against what was measured afterwards."""

from dataclasses import replace

from pyralog.errors import InputError
from pyralog.forecast.day_ahead.conditions import ForecastOptions
from pyralog.forecast.day_ahead.history import pair, read_series, split_options
from pyralog.forecast.day_ahead.model import DEFAULT_CONFIDENCE, ForecastModel
from pyralog.forecast.day_ahead.models.candidates import on_days
from pyralog.forecast.day_ahead.prediction import weather_for
from pyralog.forecast.day_ahead.scores import ForecastScores, scored_columns, with_baselines
from pyralog.io import ReadOptions, open_data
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
) -> ForecastScores:
    """Score ``model`` on the days outside the span that it was fitted on (Greenwood 2014, section 3.6).

    ``forecast`` and ``measured`` are files or frames, labelled as in the fit unless ``options`` says
    otherwise.
    """
    own, other = split_options(options or ReadOptions())
    data = open_data(measured, own)
    if data.label == "centre" and not own.label:
        data = open_data(measured, replace(own, label=model.measured_label))
    model, reading = model.at(own.site), forecast_options or ForecastOptions()
    weather = weather_for(model, forecast, other, reading, station=station, past=True)
    history = pair(
        weather,
        read_series(data, model.quantity, station),
        model.clear_sky.site,
        model.usable(weather.quantities)[0].needs,
        fewest_days=1,
    )
    days = history.days.filter(~history.days.is_between(model.first_day, model.last_day))
    if days.is_empty():
        raise InputError(
            f"the model was fitted on all these days ({model.first_day} to {model.last_day}); give other "
            "days, or fit with --holdout DATE to keep the days from DATE on out of it"
        )
    table = with_baselines(model.apply(weather, history.table, history.step, confidence))
    rows = scored_columns(on_days(table, days))
    return ForecastScores(rows, model.quantity, history.step, history.offset_hours)

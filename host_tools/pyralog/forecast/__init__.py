"""Forecasts from seconds to a day ahead, and the battery schedule that follows from them."""

from pyralog.forecast.battery.controller import Battery
from pyralog.forecast.battery.peak_shaving import dispatch
from pyralog.forecast.battery.result import Dispatch
from pyralog.forecast.day_ahead.clear_sky.hottel import hottel_clear_sky
from pyralog.forecast.day_ahead.conditions import ForecastOptions
from pyralog.forecast.day_ahead.fitting import ForecastFit, fit_forecast
from pyralog.forecast.day_ahead.model import ForecastModel
from pyralog.forecast.day_ahead.model_file import load_model, save_model
from pyralog.forecast.day_ahead.prediction import predict_forecast
from pyralog.forecast.day_ahead.scores import ForecastScores
from pyralog.forecast.day_ahead.verification import score_forecast
from pyralog.forecast.intervals import sliding_mean
from pyralog.forecast.nowcast.mares import adaptive_clear_sky
from pyralog.forecast.nowcast.nowcasting import Nowcast, nowcast, nowcast_days
from pyralog.forecast.nowcast.scores import NowcastScores

__all__ = [
    "Battery",
    "Dispatch",
    "ForecastFit",
    "ForecastModel",
    "ForecastOptions",
    "ForecastScores",
    "Nowcast",
    "NowcastScores",
    "adaptive_clear_sky",
    "dispatch",
    "fit_forecast",
    "hottel_clear_sky",
    "load_model",
    "nowcast",
    "nowcast_days",
    "predict_forecast",
    "save_model",
    "score_forecast",
    "sliding_mean",
]

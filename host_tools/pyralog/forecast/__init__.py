"""Forecasts from seconds to a day ahead, and the battery schedule that follows from them."""

from pyralog.forecast.battery import Battery
from pyralog.forecast.conditions import ForecastOptions
from pyralog.forecast.fitting import ForecastFit, fit_forecast
from pyralog.forecast.hottel import hottel_clear_sky
from pyralog.forecast.intervals import sliding_mean
from pyralog.forecast.mares import adaptive_clear_sky
from pyralog.forecast.model import ForecastModel
from pyralog.forecast.model_file import load_model, save_model
from pyralog.forecast.nowcast_scores import NowcastScores
from pyralog.forecast.nowcasting import Nowcast, nowcast, nowcast_days
from pyralog.forecast.peak_shaving import Dispatch, dispatch
from pyralog.forecast.prediction import predict_forecast
from pyralog.forecast.scores import ForecastScores
from pyralog.forecast.verification import score_forecast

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

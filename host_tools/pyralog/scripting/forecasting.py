"""The methods of a `Network` that look ahead."""

import datetime as dt
import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

from pyralog import forecast as library
from pyralog.forecast import ForecastModel, ForecastOptions, ForecastScores, Nowcast
from pyralog.io import Data, ReadOptions
from pyralog.io.data import Source
from pyralog.quality.checking import CheckedData
from pyralog.report.sections.forecast.day_ahead import baseline_table
from pyralog.report.sections.forecast.nowcast import nowcast_figure, nowcast_in_words
from pyralog.report.sections.forecast.quantiles import reliability_figure, spread_in_words
from pyralog.scripting.arguments import Moment, as_source
from pyralog.scripting.predictions import Fit, Prediction, dated, predicted
from pyralog.scripting.results import Result
from pyralog.scripting.wording import in_script_words


class Forecasting(ABC):
    """A forecast is files, a folder or a frame.

    It is read in the network's zone, and stamped as its data is.
    """

    data: Data
    _options: ReadOptions
    _raw: bool

    @abstractmethod
    def _checked(self, raw: bool | None) -> CheckedData: ...

    @in_script_words
    def nowcast(
        self, lead: float, *, model: str = "blend", upwind: bool = True, raw: bool | None = None
    ) -> Result[Nowcast]:
        """Predict each station ``lead`` seconds ahead, from earlier samples only."""
        data = self._checked(raw)
        result = library.nowcast(data, lead, model=model, upwind=upwind)
        return Result(
            nowcast_in_words(result.scores),
            result.scores.by_station(),
            result,
            table=lambda: result.predictions,
            plot=lambda: nowcast_figure(data, result),
            left_out=data.left_out,
            label=data.label,
        )

    @in_script_words
    def fit_forecast(
        self,
        forecast: Source,
        *,
        method: str = "auto",
        holdout: str | dt.date = "auto",
        clear_sky: str = "auto",
        tilt: float | None = None,
        azimuth: float | None = None,
        predictors: Sequence[str] | None = None,
        station: str | None = None,
        issued_by: int | None = None,
        raw: bool | None = None,
    ) -> Fit:
        """Fit a day-ahead model to past forecasts of these measurements, and score it on held-out days."""
        fit = library.fit_forecast(
            as_source(forecast),
            self.data,
            self._reading,
            method=method,
            holdout=holdout,
            clear_sky=clear_sky,
            tilt=tilt,
            azimuth=azimuth,
            predictors=predictors,
            station=station,
            forecast_options=ForecastOptions(issued_by=issued_by),
            raw=self._raw if raw is None else raw,
        )
        return Fit(fit, self._reading)

    @in_script_words
    def predict(
        self,
        forecast: Source,
        model: ForecastModel | str | os.PathLike[str],
        *,
        quantiles: Sequence[float] = (),
        confidence: float = 0.95,
        start: Moment | None = None,
        end: Moment | None = None,
        issued_by: int | None = None,
    ) -> Prediction:
        """Predict from a weather ``forecast`` with a saved model, as `Fit.predict` does."""
        return predicted(
            _loaded(model), forecast, dated(self._reading, start, end), quantiles, confidence, issued_by
        )

    @in_script_words
    def score_forecast(
        self,
        forecast: Source,
        model: ForecastModel | str | os.PathLike[str],
        *,
        quantiles: Sequence[float] = (),
        station: str | None = None,
        raw: bool | None = None,
    ) -> Result[ForecastScores]:
        """Score a saved model on the measured days that it was not fitted on."""
        scores = library.score_forecast(
            _loaded(model),
            as_source(forecast),
            self.data,
            self._reading,
            quantiles=quantiles,
            station=station,
            raw=self._raw if raw is None else raw,
        )
        return Result(
            spread_in_words(scores),
            baseline_table(scores),
            scores,
            table=scores.daily,
            plot=lambda: reliability_figure(scores),
            left_out=scores.left_out,
        )

    @property
    def _reading(self) -> ReadOptions:
        """What holds for other files too."""
        return replace(self._options, columns={}, start=None, end=None, clearsky_index=False)


def _loaded(model: ForecastModel | str | os.PathLike[str]) -> ForecastModel:
    return model if isinstance(model, ForecastModel) else library.load_model(model)

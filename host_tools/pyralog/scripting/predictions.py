"""The chain in a script: a fit predicts, a prediction becomes an array's power, and either runs a battery."""

import datetime as dt
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Protocol, cast

import polars as pl

from pyralog import forecast as library
from pyralog.errors import InputError
from pyralog.forecast import Battery, Dispatch, ForecastFit, ForecastModel, ForecastOptions
from pyralog.forecast.day_ahead.conditions import solar_day
from pyralog.forecast.intervals import HOUR
from pyralog.io import Data, ReadOptions
from pyralog.io.data import Source
from pyralog.report.sections.forecast.day_ahead import baseline_table, prediction_figure
from pyralog.report.sections.forecast.dispatch import dispatch_in_words, months_figure, week_figure
from pyralog.report.sections.forecast.quantiles import reliability_figure, spread_in_words
from pyralog.resource import PVArray, pv_power
from pyralog.scripting.arguments import Moment, as_bound, as_source
from pyralog.scripting.results import Result
from pyralog.scripting.wording import in_script_words
from pyralog.solar import to_centre
from pyralog.solar.timebase import usual_step

_BAND = ("p10", "p90", "firm", "clearsky")


class Opened(Protocol):
    """What `pyralog.open` gives."""

    data: Data


class Fit(Result[ForecastFit]):
    """A day-ahead ``model`` and its scores.

    ``table`` has each held-out day, and the plot is of reliability.
    """

    def __init__(self, fit: ForecastFit, reading: ReadOptions) -> None:
        super().__init__(
            f"The model is {fit.model.method}, scored with {fit.holdout}. {spread_in_words(fit.scores)}",
            baseline_table(fit.scores),
            fit,
            table=fit.scores.daily,
            plot=lambda: reliability_figure(fit.scores),
            left_out=fit.scores.left_out,
        )
        self.model, self._reading = fit.model, reading

    @in_script_words
    def predict(
        self,
        forecast: Source,
        *,
        quantiles: Sequence[float] = (),
        confidence: float = 0.95,
        start: Moment | None = None,
        end: Moment | None = None,
        issued_by: int | None = None,
    ) -> "Prediction":
        """Predict from a weather ``forecast``. Each of ``quantiles``, such as 0.05, adds a column."""
        return predicted(
            self.model, forecast, dated(self._reading, start, end), quantiles, confidence, issued_by
        )

    @in_script_words
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to a ``.json`` file, or ``table`` to any other."""
        if Path(path).suffix.lower() == ".json":
            library.save_model(self.model, path)
        else:
            super().save(path)


class Prediction(Result[ForecastModel]):
    """Predicted light or power, with its quantiles. The summary has each day's sum."""

    def __init__(self, table: pl.DataFrame, model: ForecastModel, reading: ReadOptions) -> None:
        self._is_array = "power_firm" in table.columns
        quantity, prefix = ("power", "power_") if self._is_array else (model.quantity, "")
        band = table.select("time", quantity, **{name: prefix + name for name in _BAND})
        step, label = usual_step(table["time"]) or model.step, table["label"][0]
        unit = "kWh" if self._is_array else "its unit times hours" if quantity == "power" else "Wh/m²"
        days = band.with_columns(pl.col("time") + to_centre(label, step)).group_by(
            solar_day(model.offset_hours)
        )
        super().__init__(
            f"Each day's {quantity}, in {unit}.",
            days.agg(pl.col(quantity, "firm", "clearsky").sum() * (step / HOUR)).sort("day"),
            model,
            table=lambda: table,
            plot=lambda: prediction_figure(band),
            label=label,
        )
        self._reading = reading

    @in_script_words
    def power(
        self,
        capacity_kw: float | PVArray,
        *,
        tilt: float | None = None,
        azimuth: float | None = None,
        weather: Source | None = None,
        temp_air: float | None = None,
        wind_speed: float | None = None,
    ) -> "Prediction":
        """The output in kW of a fixed array of this DC rating, by default facing the equator, or of a
        `PVArray`.
        """
        site, array = self._reading.site or self.details.clear_sky.site, capacity_kw
        if not isinstance(array, PVArray):
            facing = (0.0 if site.latitude < 0 else 180.0) if azimuth is None else azimuth
            array = PVArray(capacity_kw=array, tilt=tilt or 0.0, azimuth=facing)
        elif tilt is not None or azimuth is not None:
            raise InputError("a PVArray has its own tilt and azimuth; leave these out")
        air = None if weather is None else as_source(weather)
        table = pv_power(self.table, array, site=site, weather=air, temp_air=temp_air, wind_speed=wind_speed)
        return Prediction(table, self.details, self._reading)

    @in_script_words
    def dispatch(
        self,
        load: Source | Opened,
        *,
        measured: Source | Opened | None = None,
        billing: str = "day",
        battery_kwh: float = 1000.0,
        battery_kw: float = 250.0,
        efficiency: float = 0.85,
        min_charge: float = 0.0,
        max_charge: float = 1.0,
        pv_kw: float | None = None,
        demand_charge: float | None = None,
        peak_kw: float = 0.0,
        sweep: Sequence[float | tuple[float, float]] = (),
        load_label: str | None = None,
        raw: bool = False,
    ) -> Result[Dispatch]:
        """Schedule a battery against ``load`` (kW), and with ``measured`` replay it. See `forecast.dispatch`.

        ``sweep`` has other sizes to compare, each in kWh or as ``(kwh, kw)``.
        """
        battery = Battery(
            energy_kwh=battery_kwh,
            power_kw=battery_kw,
            efficiency=efficiency,
            min_charge=min_charge,
            max_charge=max_charge,
        )
        result = library.dispatch(
            self.details,
            self.table,
            _as_data(load),
            self._reading,
            pv_kw=pv_kw,
            battery=battery,
            measured=None if measured is None else _as_data(measured),
            billing=billing,
            demand_charge=demand_charge,
            peak_kw=peak_kw,
            sweep=[
                battery.resized(*size) if isinstance(size, Sequence) else battery.resized(size)
                for size in sweep
            ],
            load_label=ReadOptions.from_text(label=load_label).label,
            raw=raw,
        )
        return Result(
            dispatch_in_words(result),
            result.summary if result.months is None else result.months,
            result,
            table=lambda: result.schedule,
            plot=lambda: (
                months_figure(result.months)
                if result.is_replay and result.months is not None
                else week_figure(result)
            ),
            left_out=result.left_out,
            label=result.label,
        )


def predicted(
    model: ForecastModel,
    forecast: Source,
    reading: ReadOptions,
    quantiles: Sequence[float],
    confidence: float,
    issued_by: int | None,
) -> Prediction:
    """`predict_forecast` as a result."""
    own = ForecastOptions(issued_by=issued_by)
    table = library.predict_forecast(
        model, as_source(forecast), reading, confidence=confidence, forecast_options=own, quantiles=quantiles
    )
    return Prediction(table, model, replace(reading, start=None, end=None))


def dated(reading: ReadOptions, start: Moment | None, end: Moment | None) -> ReadOptions:
    """``reading`` for the days from ``start`` to ``end``."""
    first, after = as_bound("start", start, reading.tz), as_bound("end", end, reading.tz)
    last = (after - dt.timedelta(microseconds=1)).date() if after else None
    return replace(reading, start=first.date() if first else None, end=last)


def _as_data(source: Source | Opened) -> Source:
    data = getattr(source, "data", None)
    return data if isinstance(data, Data) else as_source(cast(Source, source))

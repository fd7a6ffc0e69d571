"""From a forecast to a battery schedule, and its replay on measured days (Greenwood 2014, chapter 5)."""

import datetime as dt
import math
import warnings
from dataclasses import dataclass, replace

import polars as pl

from pyralog.errors import InputError, PyralogWarning
from pyralog.forecast.battery.controller import Battery, operate, plan
from pyralog.forecast.day_ahead.conditions import ForecastOptions
from pyralog.forecast.day_ahead.history import split_options
from pyralog.forecast.day_ahead.model import DEFAULT_CONFIDENCE, ForecastModel
from pyralog.forecast.day_ahead.prediction import predictions
from pyralog.forecast.day_ahead.scores import ForecastScores
from pyralog.forecast.day_ahead.verification import score_forecast
from pyralog.forecast.intervals import DAY, HOUR, even_times, phase_of, resample
from pyralog.io import Data, ReadOptions, open_data
from pyralog.io.data import Source
from pyralog.io.messages import listing
from pyralog.site import Label
from pyralog.solar import to_centre
from pyralog.solar.timebase import measured as finite

DEFAULT_PV_KW = 500.0
# Each plan, and the column that it takes for tomorrow's sun.
_PLANS = {
    "firm": "firm",
    "expected": "predicted",
    "persistence": "persistence",
    "clearsky_persistence": "clearsky_persistence",
    "perfect": "measured",
}
_FINEST_STEP = dt.timedelta(minutes=5)
_HIGHEST_PER_UNIT = 1.05
_SMALLEST_SHORTFALL = 1e-4  # of the highest load


@dataclass(frozen=True)
class Dispatch:
    """``schedule`` is the plan on the firm resource: ``time, load_kw, pv_kw, limit_kw, reserve_kwh``, and the
    ``battery_kw`` (positive when it discharges), ``grid_kw`` and ``charge_kwh`` that follow if the sun gives
    just that. A replay adds ``actual_`` columns. ``days`` has a row for each day and plan, and ``summary``
    one for each plan.
    """

    schedule: pl.DataFrame
    days: pl.DataFrame
    summary: pl.DataFrame
    label: Label


def dispatch(
    model: ForecastModel,
    forecast: Source,
    load: Source,
    options: ReadOptions | None = None,
    *,
    pv_kw: float = DEFAULT_PV_KW,
    battery: Battery | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    measured: Source | None = None,
    station: str | None = None,
    forecast_options: ForecastOptions | None = None,
) -> Dispatch:
    """Schedule a battery to hold down each day's peak of ``load`` (kW), counting on the firm resource alone.

    ``pv_kw`` is the array's output at 1000 W/m². For a model of power it is the output at 1 where the power
    was per unit, and otherwise at the highest value measured. With ``measured``, the schedule is replayed on
    the days that the model was not fitted on, beside plans from persistence and from perfect foresight.
    """
    options, own = options or ReadOptions(), forecast_options or ForecastOptions()
    model = model.at(options.site)
    loads = {name: column for name, column in options.columns.items() if name == "load"}
    rest = replace(options, columns={name: each for name, each in options.columns.items() if name != "load"})
    if measured is None:
        rows, step, label = predictions(model, forecast, rest, own, confidence, local_dates=True)
    else:
        scores = score_forecast(
            model, forecast, measured, rest, confidence=confidence, station=station, forecast_options=own
        )
        rows, step, label = replayable(scores), scores.step, options.label or model.label
    reading = replace(split_options(options)[1], columns=loads, site=None, stations=None)
    return shave(model, rows, step, label, open_load(load, reading), pv_kw, battery or Battery())


def open_load(source: Source, options: ReadOptions) -> Data:
    """A load. One lone column is the load whatever its name, and its unit is converted to kW."""
    data = open_data(source, options)
    if "load" in data.quantities or len(data.quantities) > 1 or len(data.stations) > 1 or data is source:
        return data
    with warnings.catch_warnings(action="ignore", category=PyralogWarning):  # they have been given
        return open_data(source, replace(options, columns={**options.columns, "load": "*"}))


def replayable(scores: ForecastScores) -> pl.DataFrame:
    """The scored days, whole. Where a value is missing at night it is 0, and by day the prediction."""
    rows = scores.rows.filter(pl.col("day").is_in(scores.daily()["day"].implode()))
    predicted = pl.col("predicted").fill_null(0.0)
    baselines = pl.col("measured", "persistence", "clearsky_persistence").fill_null(predicted)
    return rows.with_columns(predicted, pl.col("firm").fill_null(0.0), baselines)


def _with_load(rows: pl.DataFrame, step: dt.timedelta, data: Data) -> tuple[pl.DataFrame, dt.timedelta]:
    """``rows`` with ``load_kw``, and their step: the load's where that is shorter, or peaks would be lost."""
    names = ["load"] if "load" in data.quantities else data.quantities
    if len(names) != 1 or len(data.stations) > 1:
        found = listing(names if len(names) > 1 else data.stations["station"].to_list())
        raise InputError(f"the load must be one series, and it has {found}; name it with --column load=NAME")
    load = data.read(columns=names).select(
        pl.col("time") + to_centre(data.label, data.interval), load=finite(names[0])
    )
    if (fine := max(data.interval, _FINEST_STEP)) < step:
        phase = phase_of(load["time"], fine) if fine == data.interval else fine / 2
        starts = rows.with_columns(pl.col("time") - step / 2, within=True)
        times = even_times(rows["time"], fine, phase)
        rows = times.join_asof(starts, on="time", tolerance=step - dt.timedelta(microseconds=1))
        rows, step = rows.drop_nulls("within"), fine
    return rows.with_columns(load_kw=_load_at(load, data.interval, rows["time"], step)), step


def _load_at(rows: pl.DataFrame, interval: dt.timedelta, time: pl.Series, step: dt.timedelta) -> pl.Series:
    """The load in kW over the intervals around ``time``; its mean day stands in where it is not known."""
    known = resample(rows, interval, time.to_frame(), step)["load"]
    if not known.has_nulls():
        return known
    # The mean day, laid out three times so that it can be read across midnight.
    clock = (pl.col("time").dt.epoch("us") % (DAY // dt.timedelta(microseconds=1))).cast(time.dtype)
    day = rows.group_by(clock).mean().sort("time")
    days = pl.concat(day.with_columns(pl.col("time") + DAY * shift) for shift in (-1, 0, 1))
    times = time.to_frame().select(clock)
    usual = resample(days, interval, times.unique().sort("time"), step)
    filled = known.fill_null(times.join(usual, "time", "left", maintain_order="left")["load"])
    if filled.has_nulls():
        raise InputError(
            f"the load runs from {rows['time'][0]:%Y-%m-%d %H:%M} to {rows['time'][-1]:%Y-%m-%d %H:%M} UTC "
            "and misses some hours of the day; give it for the days of the forecast, or for one whole "
            "typical day"
        )
    warnings.warn(
        f"the load is not known at {known.null_count()} of {len(known)} times; its mean day stands in there",
        PyralogWarning,
        stacklevel=5,
    )
    return filled


def shave(
    model: ForecastModel,
    rows: pl.DataFrame,
    step: dt.timedelta,
    label: Label,
    load: Data,
    pv_kw: float,
    battery: Battery,
) -> Dispatch:
    """Plan on the ``firm`` column of ``rows``. If they have ``measured``, replay every plan on it."""
    if not 0 <= pv_kw < math.inf:
        raise InputError(f"--pv-kw {pv_kw:g} is not possible; give a size of 0 or more")
    rated = 1000.0 if model.quantity != "power" else 1.0 if model.peak <= _HIGHEST_PER_UNIT else model.peak
    rows, step = _with_load(rows, step, load)
    load_kw, hours, replay = rows["load_kw"], step / HOUR, "measured" in rows.columns
    plans = _PLANS if replay else {"firm": "firm"}
    pv = rows.select(pl.col(*plans.values()) * (pv_kw / rated))
    base = rows.select(pl.col("time") - to_centre(label, step), "day", "load_kw")
    coming = pv["measured" if replay else "firm"]
    schedules = {
        name: plan(base["day"], load_kw - pv[column], hours, battery) for name, column in plans.items()
    }
    runs = {name: operate(each, load_kw - coming, hours, battery) for name, each in schedules.items()}
    schedule = (
        base.drop("day")
        .with_columns(
            *schedules["firm"],
            *operate(schedules["firm"], load_kw - pv["firm"], hours, battery),
            pv_kw=pv["firm"],
        )
        .select("time", "load_kw", "pv_kw", pl.exclude("time", "load_kw", "pv_kw"))
    )
    if replay:
        actual = coming.to_frame("pv_kw").hstack(runs["firm"]).select(pl.all().name.prefix("actual_"))
        schedule = schedule.hstack(actual)
    days = pl.concat(
        _by_day(base.with_columns(*schedules[name], *runs[name], pv_kw=coming, plan=pl.lit(name)), hours)
        for name in plans
    )
    return Dispatch(schedule, days, _by_plan(days), label)


def _by_day(run: pl.DataFrame, hours: float) -> pl.DataFrame:
    grid, net = pl.col("grid_kw"), pl.col("load_kw") - pl.col("pv_kw")
    over = grid - pl.col("limit_kw")
    short = over.filter(over > _SMALLEST_SHORTFALL * pl.col("load_kw").abs().max())
    return run.group_by("plan", "day", maintain_order=True).agg(
        load_peak_kw=pl.max("load_kw"),
        limit_kw=pl.first("limit_kw"),
        peak_kw=grid.max().clip(lower_bound=0),
        peak_saved_kw=pl.max("load_kw") - grid.max().clip(lower_bound=0),
        saved_by_battery_kw=net.max().clip(lower_bound=0) - grid.max().clip(lower_bound=0),
        shortfall_kwh=short.sum() * hours,
        shortfall_kw=short.max().fill_null(0.0),
        grid_charge_kwh=(grid.clip(lower_bound=0) - net.clip(lower_bound=0)).clip(lower_bound=0).sum()
        * hours,
        exported_kwh=(0 - grid).clip(lower_bound=0).sum() * hours,
    )


def _by_plan(days: pl.DataFrame) -> pl.DataFrame:
    return days.group_by("plan", maintain_order=True).agg(
        pl.len().alias("days"),
        pl.col("peak_saved_kw", "saved_by_battery_kw").mean(),
        pl.max("peak_kw").alias("highest_peak_kw"),
        (pl.col("shortfall_kwh") > 0).sum().alias("shortfall_days"),
        pl.col("shortfall_kwh", "grid_charge_kwh", "exported_kwh").sum(),
    )

"""Each day's peak, planned apart on a known load (Greenwood 2014, chapter 5)."""

import datetime as dt

import polars as pl

from pyralog.forecast.battery.controller import Battery, operate, plan
from pyralog.forecast.battery.load import Load, moved
from pyralog.forecast.battery.result import Dispatch
from pyralog.forecast.day_ahead.scores import ForecastScores
from pyralog.forecast.intervals import HOUR
from pyralog.solar import to_centre

# Each plan, and the column that it takes for tomorrow's sun.
_PLANS = {
    "firm": "firm",
    "expected": "predicted",
    "persistence": "persistence",
    "clearsky_persistence": "clearsky_persistence",
    "perfect": "measured",
}
_SMALLEST_SHORTFALL = 1e-4  # of the highest load


def replayable(scores: ForecastScores, kw_a_unit: float) -> pl.DataFrame:
    """The scored days, whole and in kW.

    Where a value is missing at night it is 0, and by day the prediction.
    """
    rows = scores.rows.filter(pl.col("day").is_in(scores.daily()["day"].implode()))
    predicted = pl.col("predicted").fill_null(0.0)
    baselines = pl.col("measured", "persistence", "clearsky_persistence").fill_null(predicted)
    rows = rows.with_columns(predicted, pl.col("firm").fill_null(0.0), baselines)
    return rows.select("time", "day", pl.col(*_PLANS.values()) * kw_a_unit)


def shave_days(sun: pl.DataFrame, sun_step: dt.timedelta, load: Load, battery: Battery) -> Dispatch:
    """Plan on the ``firm`` kW of ``sun``. If it has ``measured``, replay every plan on that."""
    times, step = load.grid(sun["time"], sun_step)
    pv = moved(sun, sun_step, times, step)
    load_kw, hours, replay = (
        load.or_its_mean_day(pv.select("time"), step),
        step / HOUR,
        "measured" in pv.columns,
    )
    plans = _PLANS if replay else {"firm": "firm"}
    base = pv.select(pl.col("time") - to_centre(load.label, step), "day", load_kw=load_kw)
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
    return Dispatch(schedule, days, _by_plan(days), load.label)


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

"""Each month's peak, held down by a controller that knows only the past, beside its baselines."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from pyralog.errors import InputError
from pyralog.forecast.battery.bills import bills, summarise
from pyralog.forecast.battery.controller import Battery
from pyralog.forecast.battery.load import Load, moved
from pyralog.forecast.battery.net_load import NetLoad, foresee, usual_day
from pyralog.forecast.battery.outlook import Outlook
from pyralog.forecast.battery.replanning import perfect_peaks, replan
from pyralog.forecast.battery.result import Dispatch
from pyralog.forecast.day_ahead.conditions import solar_day
from pyralog.forecast.day_ahead.history import Measurements
from pyralog.forecast.intervals import DAY, HOUR, cover
from pyralog.io.messages import warn
from pyralog.solar import to_centre

_WEEK = 7 * DAY
_HISTORY = 8 * _WEEK  # of load before the first day, to learn from
_FORECAST = ("predicted", "p10", "p90")
_TOLERATED = 0.02  # share of the steps that may lack a load or a measurement without a warning


@dataclass(frozen=True)
class Tariff:
    """``demand_charge`` is money for each kW of a month's peak.

    ``peak_kw`` is the first month's peak so far.
    """

    demand_charge: float | None = None
    peak_kw: float = 0.0

    def __post_init__(self) -> None:
        for flag, value in (("--demand-charge", self.demand_charge or 0), ("--peak-kw", self.peak_kw)):
            if not 0 <= value < float("inf"):
                raise InputError(f"{flag} {value:g} is not possible; give 0 or more")


def shave_months(
    outlook: Outlook,
    load: Load,
    measurements: Measurements | None,
    battery: Battery,
    tariff: Tariff,
    sweep: Sequence[Battery] = (),
) -> Dispatch:
    """Replay on ``measurements``.

    With none, the sun gives what is expected, and the load goes on as usual.
    """
    rows, step = _timeline(outlook, load if measurements else _brought_up(load, outlook.rows["time"][0]))
    rows = (
        _with_usual_load(rows, load) if measurements is None else _with_sun(rows, step, outlook, measurements)
    )
    run = rows.filter("is_run")
    if run.is_empty():
        raise InputError(
            f"the load runs {load.span}, and shares no time with both the forecast and the measurements; "
            "a replay "
            "by month needs the load of those very days"
        )
    run = run.with_columns(pv_kw=pl.coalesce("measured", "predicted", 0.0))
    run = run.with_columns(net_kw=pl.col("load_kw") - pl.col("pv_kw"))
    blind = {"no_forecast": rows.with_columns(pl.when(False).then(pl.col(_FORECAST)))} if measurements else {}
    foreseen = {
        name: _only(foresee(each, step), rows["is_run"])
        for name, each in (blind | {"forecast": rows}).items()
    }

    def replay(size: Battery) -> tuple[dict[str, pl.DataFrame], pl.DataFrame]:
        runs = {name: replan(run, each, size, tariff.peak_kw) for name, each in foreseen.items()}
        perfect = perfect_peaks(run, step / HOUR, size, tariff.peak_kw) if measurements else None
        return runs, bills(run, runs, perfect, step, tariff.demand_charge, tariff.peak_kw)

    runs, months = replay(battery)
    sizes = [_size_row(size, months if size == battery else replay(size)[1]) for size in sweep]
    stamped = run.with_columns(pl.col("time") - to_centre(load.label, step))
    schedule = _schedule(stamped, runs["forecast"], is_replay=measurements is not None)
    days = pl.concat(_days(run.hstack(each), name) for name, each in runs.items())
    return Dispatch(
        schedule, days, summarise(months), load.label, months, pl.concat(sizes) if sizes else None
    )


def _brought_up(load: Load, start: dt.datetime) -> Load:
    """A load that ended long before ``start``, moved by whole weeks to end in the week before."""
    weeks = max(0, (start - load.rows["time"][-1]) // _WEEK)
    return replace(load, rows=load.rows.with_columns(pl.col("time") + weeks * _WEEK))


def _timeline(outlook: Outlook, load: Load) -> tuple[pl.DataFrame, dt.timedelta]:
    """Whole days, from the load's history to the day after the forecast. The forecast's span ``is_run``."""
    first, last = outlook.rows["time"].gather([0, -1])
    earlier = load.rows["time"].filter(load.rows["time"] < first)
    start = max(earlier[0], earlier[-1] - _HISTORY) if len(earlier) else first
    around = pl.datetime_range(start - DAY, last + 2 * DAY, DAY, eager=True)
    times, step = load.grid(around, max(outlook.step, HOUR))
    if DAY % step:
        raise InputError(
            f"the load has a value every {step}, which does not divide a day; give the meter's own"
        )
    times = times.with_columns(solar_day(outlook.offset_hours)).filter(pl.len().over("day") == DAY // step)
    sun = moved(outlook.rows, outlook.step, times.select("time"), step)
    rows = times.join(sun.drop("day"), "time", "left", maintain_order="left").with_columns(
        slot=pl.int_range(pl.len()) % (DAY // step),
        load_kw=load.on(times, step),
        is_run=pl.col("time").is_between(sun["time"].min(), sun["time"].max()),
    )
    return rows, step


def _with_usual_load(rows: pl.DataFrame, load: Load) -> pl.DataFrame:
    missing = pl.col("is_run") & pl.col("load_kw").is_null()
    usual = pl.when("is_run").then(usual_day(pl.col("load_kw"), by_kind=True))
    filled = rows.with_columns(pl.col("load_kw").fill_null(usual), measured="predicted")
    if filled.select(missing.any()).item():
        raise InputError(
            f"the load runs {load.span}; a plan by month needs it for the forecast's days, "
            "or for a whole day "
            "or more before them"
        )
    if count := rows.select(missing.sum()).item():
        warn(
            f"the load is not known at {count} of {rows['is_run'].sum()} times; its usual day stands in there"
        )
    return filled


def _with_sun(
    rows: pl.DataFrame, step: dt.timedelta, outlook: Outlook, measurements: Measurements
) -> pl.DataFrame:
    """Add ``measured``, in kW. A step is run if its load is known, and its day was measured."""
    measured = cover(measurements.rows, measurements.interval, rows.select("time"), step)["measured"]
    # Where the forecast has a gap, the day before says what an array makes of the light.
    curves = rows.select(
        pl.col(outlook.rows.drop("time", "day").columns).forward_fill().over("slot"), measured=measured
    )
    rows = rows.with_columns(outlook.in_kw(curves, measurements.quantity)["measured"])
    in_span = pl.col("is_run") & pl.col("measured").is_not_null().any().over("day")
    in_span &= pl.col("time") <= measurements.rows["time"][-1] + measurements.interval / 2
    if outlook.fitted:
        in_span &= ~pl.col("day").is_between(*outlook.fitted)
    rows = rows.with_columns(is_run=in_span & pl.col("load_kw").is_not_null(), in_span=in_span)
    lit = rows.filter("is_run", curves["clear"] > 0)
    if (count := lit["measured"].null_count()) > _TOLERATED * len(lit):
        warn(
            f"{count} of {len(lit)} daylight times have no measurement, "
            "so the forecast stands in for the sun "
            "there, which flatters it"
        )
    steps, known = int(rows["in_span"].sum()), int(rows["is_run"].sum())
    if known and steps - known > _TOLERATED * steps:
        warn(f"the load is not known at {steps - known} of {steps} times, which are left out of the bills")
    return rows


def _only(foreseen: NetLoad, is_run: pl.Series) -> NetLoad:
    return replace(foreseen, mean=foreseen.mean.filter(is_run), error=foreseen.error.filter(is_run))


def _schedule(rows: pl.DataFrame, run: pl.DataFrame, *, is_replay: bool) -> pl.DataFrame:
    planned = rows.select("time", "load_kw", pv_kw="predicted").hstack(run["limit_kw", "peak_so_far_kw"])
    outcome = run["battery_kw", "grid_kw", "charge_kwh"]
    if is_replay:
        outcome = rows.select("pv_kw").hstack(outcome).select(pl.all().name.prefix("actual_"))
    return planned.hstack(outcome)


def _days(run: pl.DataFrame, plan: str) -> pl.DataFrame:
    days = run.group_by("day", maintain_order=True).agg(
        load_peak_kw=pl.max("load_kw"), net_peak_kw=pl.max("net_kw"), peak_kw=pl.max("grid_kw")
    )
    return days.select(pl.lit(plan).alias("plan"), pl.all())


def _size_row(size: Battery, months: pl.DataFrame) -> pl.DataFrame:
    cuts = {f"{row['plan']}_cut_kw": row["mean_cut_kw"] for row in summarise(months).to_dicts()}
    del cuts["no_battery_cut_kw"]
    own = summarise(months).filter(plan="forecast").drop("plan", "months", "mean_peak_kw", "mean_cut_kw")
    return pl.DataFrame(
        {"battery_kwh": float(size.energy_kwh), "battery_kw": float(size.power_kw)} | cuts
    ).hstack(own)

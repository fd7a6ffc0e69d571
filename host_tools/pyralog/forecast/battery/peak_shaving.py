"""From a forecast and a load to a battery schedule, and its replay on measured days."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from pyralog.errors import InputError
from pyralog.forecast.battery.by_day import replayable, shave_days
from pyralog.forecast.battery.by_month import Tariff, shave_months
from pyralog.forecast.battery.controller import Battery
from pyralog.forecast.battery.load import Load, read_load
from pyralog.forecast.battery.outlook import Outlook, outlook_of
from pyralog.forecast.battery.result import Dispatch
from pyralog.forecast.day_ahead.conditions import ForecastOptions, Weather, read_weather, solar_day
from pyralog.forecast.day_ahead.history import (
    Measurements,
    open_measured,
    read_series,
    split_options,
    with_persistence,
)
from pyralog.forecast.day_ahead.model import DEFAULT_CONFIDENCE, ForecastModel
from pyralog.forecast.day_ahead.prediction import warn_of_unseen_season, weather_for, within
from pyralog.forecast.day_ahead.scores import ForecastScores, with_baselines
from pyralog.forecast.day_ahead.timeliness import warn_if_short, warn_if_stale, warn_of_old_issues
from pyralog.forecast.day_ahead.verification import is_tilted, score_weather, unfitted
from pyralog.forecast.intervals import DAY, cover
from pyralog.io import ReadOptions
from pyralog.io.data import Source
from pyralog.io.messages import warn
from pyralog.site import Label


def dispatch(
    model: ForecastModel | None,
    forecast: Source,
    load: Source,
    options: ReadOptions | None = None,
    *,
    pv_kw: float | None = None,
    battery: Battery | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    measured: Source | None = None,
    station: str | None = None,
    forecast_options: ForecastOptions | None = None,
    billing: str = "day",
    demand_charge: float | None = None,
    peak_kw: float = 0.0,
    sweep: Sequence[Battery] = (),
    load_label: Label | None = None,
    raw: bool = False,
) -> Dispatch:
    """Schedule a battery to hold down the peaks of ``load`` (kW), on the load's own intervals.

    ``forecast`` is a weather forecast for ``model``, or what ``predict_forecast`` or ``pv_power`` made of
    one, which needs no model. ``pv_kw``, by default 500, is the array's output at 1000 W/m². For a model of
    power it is the output at 1 where the power was per unit, and otherwise at the highest value measured.
    With ``measured``, the schedule is replayed on the days that the model was not fitted on. Faulty GHI is
    left out unless ``raw``.

    With ``billing="day"`` each day is planned apart, on its load and the firm resource. With ``"month"`` the
    battery plans again at each step, from past load, the forecast's quantiles and the month's peak so far,
    which starts at ``peak_kw``. ``demand_charge`` is money for each kW of a month's peak, and ``sweep`` has
    other batteries to compare.
    """
    options, own, battery = (
        options or ReadOptions(),
        forecast_options or ForecastOptions(),
        battery or Battery(),
    )
    tariff = Tariff(demand_charge, peak_kw)
    _check_billing(billing, tariff, sweep, confidence)
    if station is not None and measured is None:
        raise InputError("--station picks among measurements; give them with --measured DATA")
    model = model.at(options.site) if model else None
    loads = {name: column for name, column in options.columns.items() if name == "load"}
    options = replace(
        options, columns={name: each for name, each in options.columns.items() if name != "load"}
    )
    weather = _read_forecast(model, forecast, options, own, station, is_past=measured is not None)
    outlook = outlook_of(model, weather, options, pv_kw, confidence)
    outlook = replace(outlook, rows=within(outlook.rows, pl.col("day"), options, weather))
    reading = replace(
        split_options(options)[1], columns=loads, site=None, stations=None, label=load_label or options.label
    )
    demand = read_load(load, reading, outlook.rows["time"] - outlook.step / 2, outlook.label)
    if measured is None:
        _warn_of_the_forecast(model, weather, outlook, demand, options)
        if billing == "month":
            return shave_months(outlook, demand, None, battery, tariff, sweep)
        return shave_days(outlook.rows.select("time", "day", "firm"), outlook.step, demand, battery)
    measurements = _read_measured(model, outlook, measured, options, station, raw)
    if billing == "day" and model and outlook.kw_a_unit is not None and not weather.is_prediction:
        scores = score_weather(model, weather, measurements, confidence)
        result = shave_days(replayable(scores, outlook.kw_a_unit), scores.step, demand, battery)
    else:
        warn_of_old_issues(weather)
        outlook = _to_replay(model, outlook, measurements, demand if billing == "month" else None)
        result = (
            shave_months(outlook, demand, measurements, battery, tariff, sweep)
            if billing == "month"
            else shave_days(replayable(_scored(outlook, measurements), 1.0), outlook.step, demand, battery)
        )
    return replace(result, left_out=measurements.left_out)


def _check_billing(billing: str, tariff: Tariff, sweep: Sequence[Battery], confidence: float) -> None:
    if billing not in ("day", "month"):
        raise InputError(f"--billing {billing!r} is not day or month")
    monthly = {
        "--demand-charge": tariff.demand_charge is not None,
        "--peak-kw": tariff.peak_kw,
        "--sweep": sweep,
    }
    for flag, is_given in monthly.items():
        if is_given and billing == "day":
            raise InputError(f"{flag} is for a monthly bill; add --billing 'month'")
    if billing == "month" and confidence != DEFAULT_CONFIDENCE:
        raise InputError("--confidence is for daily plans; by month the battery learns its own margin")


def _read_forecast(
    model: ForecastModel | None,
    forecast: Source,
    options: ReadOptions,
    own: ForecastOptions,
    station: str | None,
    *,
    is_past: bool,
) -> Weather:
    whole = split_options(options)[1] if is_past else replace(options, start=None, end=None)
    if model:
        return weather_for(model, forecast, whole, own, station=station, past=is_past)
    return read_weather(forecast, whole, own, station=station, past=is_past)


def _read_measured(
    model: ForecastModel | None,
    outlook: Outlook,
    source: Source,
    options: ReadOptions,
    station: str | None,
    raw: bool,
) -> Measurements:
    data = open_measured(source, split_options(options)[0], model.measured_label if model else outlook.label)
    is_array = outlook.kw_a_unit is None and "power" in data.quantities
    return read_series(
        data, "power" if is_array else outlook.quantity, station, raw=raw or bool(model and is_tilted(model))
    )


def _warn_of_the_forecast(
    model: ForecastModel | None, weather: Weather, outlook: Outlook, load: Load, options: ReadOptions
) -> None:
    warn_if_stale(weather, options)
    if load.rows["time"][0] > outlook.rows["time"][-1]:
        warn(
            f"the forecast is stale for this load, which runs {load.span}, after its end; "
            "the plan is for its own days"
        )
    _warn_of_gaps(outlook, options)
    if model:
        warn_of_unseen_season(model, outlook.rows)


def _warn_of_gaps(outlook: Outlook, options: ReadOptions) -> None:
    shares = outlook.rows.group_by("day").agg(share=pl.len() * (outlook.step / DAY))
    if outlook.fitted and outlook.rows["day"][0] < outlook.fitted[0] < outlook.rows["day"][-1]:  # no gap
        shares = pl.concat([shares, pl.select(day=pl.date_range(*outlook.fitted), share=1.0)])
    warn_if_short(shares, options, "each day")


def _to_replay(
    model: ForecastModel | None, outlook: Outlook, measurements: Measurements, load: Load | None
) -> Outlook:
    """The days that were measured and not fitted, and have a ``load`` if one is given."""
    spans = {"forecast": outlook.rows, "measurements": measurements.rows} | (
        {"load": load.rows} if load else {}
    )
    ends = {
        name: rows[[0, -1]].select(solar_day(outlook.offset_hours))["day"].to_list()
        for name, rows in spans.items()
    }
    firsts, lasts = zip(*ends.values(), strict=True)
    rows = outlook.rows.filter(pl.col("day").is_between(max(firsts), min(lasts)))
    if rows.is_empty():
        words = ", ".join(f"the {name} from {first} to {last}" for name, (first, last) in ends.items())
        raise InputError(f"there is no day to replay, as these do not overlap: {words}")
    if model:
        rows = rows.filter(pl.col("day").is_in(unfitted(model, rows["day"].unique()).implode()))
    # A few hours at either end, as where a file is cut at midnight UTC, would make a month of their own.
    begun = pl.col("time") >= max(each["time"][0] for each in spans.values()) - outlook.step / 2
    whole = rows.filter(begun.sum().over("day") >= DAY / outlook.step / 2)["day"]
    if len(whole):
        rows = rows.filter(pl.col("day").is_between(whole[0], whole[-1]))
    outlook = replace(outlook, rows=rows, fitted=(model.first_day, model.last_day) if model else None)
    _warn_of_gaps(outlook, ReadOptions())
    return outlook


def _scored(outlook: Outlook, measurements: Measurements) -> ForecastScores:
    """A prediction beside what was measured, in kW, with the baselines of a daily replay."""
    measured = cover(measurements.rows, measurements.interval, outlook.rows.select("time"), outlook.step)
    rows = outlook.in_kw(outlook.rows.hstack(measured.drop("time")), measurements.quantity)
    rows = with_baselines(with_persistence(rows, rows)).with_columns(raw=None)
    return ForecastScores(rows, "power", outlook.step, outlook.offset_hours)

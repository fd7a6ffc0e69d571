"""The controller for a monthly demand charge: before each step it sets a limit, and then holds it."""

import math
from collections.abc import Sequence

import polars as pl

from pyralog.forecast.battery.controller import Battery, run_step
from pyralog.forecast.battery.net_load import NetLoad

# The plan is for the mean net load plus so many standard errors. Early in a month a later day will likely set
# the peak, so little is lost by caution; on the last day a limit set too high is paid in full.
_CAUTION_AT_FIRST, _CAUTION_AT_LAST = 0.7, -0.1
_HOURS_A_DAY, _SHORTEST_PLAN = 24, 3  # hours
_PRECISION = 1e-3  # kW


def lowest_limit(
    net_kw: Sequence[float], hours: Sequence[float], stored: float, battery: Battery, least: float
) -> float:
    """The lowest limit from ``least`` up that ``stored`` kWh can hold through spans of ``hours``.

    The energy that is lacking is convex in the limit, so Newton's steps rise to the answer and never pass it.
    """
    one_way, usable, power = battery.one_way, battery.usable_kwh, battery.power_kw
    limit = max(least, max(net_kw) - power)
    while True:
        energy, slope, rise = stored, 0.0, 0.0
        for net, span in zip(net_kw, hours, strict=True):
            excess = net - limit
            if excess > 0:
                energy -= excess * span / one_way
                slope += span / one_way
                if energy + rise * slope < 0:
                    rise = -energy / slope
                continue
            if excess > -power:
                energy -= excess * span * one_way
                slope += span * one_way
            else:
                energy += power * span * one_way
            if energy >= usable:
                energy, slope = usable, 0.0
        limit += rise
        if rise < _PRECISION:
            return limit


def replan(rows: pl.DataFrame, foreseen: NetLoad, battery: Battery, peak_kw: float) -> pl.DataFrame:
    """Run an empty battery through ``day, slot, net_kw``. ``peak_kw`` is the first month's peak before them.

    It never defends less than the month's peak so far, and under the limit it charges all that it can.
    Returns ``limit_kw``, ``peak_so_far_kw`` before the step, ``battery_kw``, ``grid_kw`` and ``charge_kwh``.
    """
    into_month = (rows["day"].dt.day() - 1) / (rows["day"].dt.month_end().dt.day() - 1)
    caution = _CAUTION_AT_FIRST + (_CAUTION_AT_LAST - _CAUTION_AT_FIRST) * into_month
    plans = foreseen.mean + foreseen.error.select(pl.all() * caution)
    begins = rows["day"].dt.month_start().rle_id().diff().fill_null(0) > 0
    stored, hours, steps = 0.0, foreseen.hours[0], []
    for plan, net, is_new_month, count in zip(
        plans.iter_rows(), rows["net_kw"], begins, _spans_that_count(rows, foreseen.hours), strict=True
    ):
        peak_kw = 0.0 if is_new_month else peak_kw
        # With no load seen yet there is nothing to plan on, and the battery only takes what is free.
        limit = (
            peak_kw
            if plan[0] is None
            else lowest_limit(plan[:count], foreseen.hours[:count], stored, battery, peak_kw)
        )
        power, stored = run_step(net, limit, math.inf, stored, hours, battery)
        steps.append((limit, peak_kw, power, net - power, stored + battery.min_charge * battery.energy_kwh))
        peak_kw = max(peak_kw, net - power)
    names = ("limit_kw", "peak_so_far_kw", "battery_kw", "grid_kw", "charge_kwh")
    return pl.DataFrame(steps, dict.fromkeys(names, pl.Float64), orient="row")


def _spans_that_count(rows: pl.DataFrame, hours: list[float]) -> pl.Series:
    """All of them, but for the month's last day: the next month's peak is no reason to raise this one's."""
    left = (_HOURS_A_DAY - rows["slot"] * hours[0]).clip(lower_bound=_SHORTEST_PLAN)
    within = pl.Series(hours).cum_sum().search_sorted(left - 1e-9) + 1
    return within.set(rows["day"] < rows["day"].dt.month_end(), len(hours))


def perfect_peaks(rows: pl.DataFrame, hours: float, battery: Battery, peak_kw: float) -> list[float]:
    """Each month's lowest possible peak.

    The battery starts empty, and is granted a full charge for later months.
    """
    months = (
        rows.group_by(pl.col("day").dt.month_start(), maintain_order=True).agg("net_kw")["net_kw"].to_list()
    )
    starts = [(0.0, peak_kw), *[(battery.usable_kwh, 0.0)] * (len(months) - 1)]
    return [
        lowest_limit(net, [hours] * len(net), stored, battery, least)
        for net, (stored, least) in zip(months, starts, strict=True)
    ]

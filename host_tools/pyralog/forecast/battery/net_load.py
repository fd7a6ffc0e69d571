"""The net load of the coming day, as it could be foreseen at the start of each step.

The first guess is the load's usual day less the PV forecast. A regression, fitted on the days before,
corrects it by how the load and the sun have lately departed from theirs.
"""

import datetime as dt
import math
from dataclasses import dataclass
from itertools import accumulate, combinations_with_replacement
from statistics import NormalDist

import polars as pl

from pyralog.forecast.intervals import DAY, HOUR
from pyralog.regression import solve_definite

# In days.
_PROFILE_MEMORY, _FIT_MEMORY, _ERROR_MEMORY = 3.5, 40, 20
_OTHER_KIND_OF_DAY = 0.25  # a weekend's weight in a working day's profile, and the reverse
_PERSISTENCE = 0.95  # of the load's departure over an hour, until the regression knows better
_WARMING_HOURS = 4  # over which the sun adds to the load
_PARTS_OF_A_DAY = 8  # each has its own fit
_NEIGHBOURS = (0.5, 0.1)  # the weights of the parts beside it
_RIDGE = 0.2  # days
_FIRST_ERROR = 0.05  # of the load, before any error has been seen
_BAND_WIDTH = 2 * NormalDist().inv_cdf(0.9)
_ROWS_AT_ONCE = 250_000
_STEPS_APART = 4  # at most, in the first hour


@dataclass(frozen=True)
class NetLoad:
    """For each step: the ``mean`` and the standard ``error`` in kW, with a column for each span of ``hours``.

    The spans follow one another from the start of that step.
    """

    mean: pl.DataFrame
    error: pl.DataFrame
    hours: list[float]


def usual_day(values: pl.Expr, *, by_kind: bool) -> pl.Expr:
    """The mean of the days before at the same ``slot``, the last ones most, and ``by_kind`` those like it."""

    def mean(weight: pl.Expr) -> pl.Expr:
        known = weight * values.is_not_null()
        return _before(known * values.fill_null(0.0), _PROFILE_MEMORY) / _before(known, _PROFILE_MEMORY)

    if not by_kind:
        return mean(pl.lit(1.0)).fill_nan(None)
    weekend = pl.col("day").dt.weekday() > 5
    free, working = (
        mean(pl.when(kind).then(1.0).otherwise(_OTHER_KIND_OF_DAY)) for kind in (weekend, ~weekend)
    )
    return pl.when(weekend).then(free).otherwise(working).fill_nan(None)


def _before(values: pl.Expr, memory: float, days: int = 1) -> pl.Expr:
    """The sum over the same ``slot`` of earlier days, which fade over ``memory``."""
    fading = -math.expm1(-1 / memory)
    return (values.shift(days, fill_value=0.0).ewm_mean(alpha=fading, adjust=False) / fading).over("slot")


def foresee(rows: pl.DataFrame, step: dt.timedelta) -> NetLoad:
    """``rows`` are whole days of ``day, slot`` and, in kW, ``load_kw, measured, predicted, p10, p90``.

    Any value may be null. Where there is no forecast, the usual day of the measured PV stands in. It does so
    for tomorrow too, whose forecast need not exist before midnight.
    """
    measured, load = pl.col("measured"), pl.col("load_kw")
    known = (
        rows.with_columns(usual=usual_day(load, by_kind=True), usual_pv=usual_day(measured, by_kind=False))
        .with_columns(usual_spread=usual_day((measured - pl.col("usual_pv")) ** 2, by_kind=False).sqrt())
        .with_columns(
            pv=pl.coalesce("predicted", "usual_pv", 0.0),
            spread=pl.coalesce((pl.col("p90") - pl.col("p10")) / _BAND_WIDTH, "usual_spread", 0.0),
            departure=(load - pl.col("usual")).fill_null(0.0),
            latest=load.forward_fill().shift(1),
        )
        .with_columns(
            net=load - measured.fill_null(pl.col("pv")),
            pv_error=(measured - pl.col("pv")).fill_null(0.0),
            sunnier=(pl.col("pv") - pl.col("usual_pv")).fill_null(0.0),
        )
    )
    hour = max(1, round(HOUR / step))
    known = known.with_columns(
        surprise=pl.col("pv_error") / (pl.col("spread") + 0.01 * pl.col("pv").cum_max() + 1e-9),
        warmer=pl.col("sunnier").ewm_mean(alpha=1 / (_WARMING_HOURS * hour)),
    )
    day = DAY // step
    widths = _widths(hour, day)
    spans = list(zip(accumulate(widths, initial=0), widths, strict=False))
    together = max(1, _ROWS_AT_ONCE // len(known))
    fits: list[pl.DataFrame] = []
    for first in range(0, len(spans), together):
        guesses = [_guess(known, *span, step) for span in spans[first : first + together]]
        fits += _corrected(guesses, day).iter_slices(len(known))
    mean, error = (
        pl.DataFrame({str(k): each[name] for k, each in enumerate(fits)}) for name in ("mean", "error")
    )
    return NetLoad(mean, error, [width * step / HOUR for width in widths])


def _widths(hour: int, day: int) -> list[int]:
    """In steps: single ones at first, and then hours, up to a day."""
    widths = [1] * min(hour, _STEPS_APART)
    widths += [hour - len(widths)] * (hour > len(widths))
    return widths + [hour] * (day // hour - 1)


def _guess(known: pl.DataFrame, ahead: int, width: int, step: dt.timedelta) -> pl.DataFrame:
    """The first ``guess``, its ``miss`` and the terms, for the ``width`` steps from ``ahead`` steps on."""
    hour, day = max(1, round(HOUR / step)), DAY // step
    is_today = pl.col("slot") + ahead + width <= day

    def then(name: str) -> pl.Expr:
        return (pl.col(name).rolling_mean(width) if width > 1 else pl.col(name)).shift(1 - ahead - width)

    def forecast(name: str, otherwise: pl.Expr | float) -> pl.Expr:
        return pl.when(is_today).then(then(name)).otherwise(otherwise).fill_null(0.0)

    departure, surprise = pl.col("departure").shift(1), pl.col("surprise").shift(1)
    spread = forecast("spread", then("usual_spread"))
    terms = [
        departure,
        departure - departure.shift(hour),
        departure.shift(day),
        then("departure").shift(day),
        (then("departure") - departure).shift(7 * day),
        surprise * spread,
        surprise.shift(1).rolling_mean(2 * hour) * spread,
        pl.col("pv_error").shift(1),
        forecast("sunnier", 0.0),
        forecast("warmer", 0.0),
    ]
    persisting = departure.fill_null(0.0) * _PERSISTENCE ** ((ahead + width) * step / HOUR)
    guess = (then("usual") + persisting).fill_null(pl.col("latest")) - forecast("pv", then("usual_pv"))
    return known.select(
        *(term.fill_null(0.0).alias(f"term {k}") for k, term in enumerate(terms)),
        "slot",
        "latest",
        guess=guess,
        # The first day's misses are those of having no usual day, and teach nothing.
        miss=pl.when(then("usual").is_not_null()).then(then("net") - guess),
        variance=spread**2,
    )


def _corrected(guesses: list[pl.DataFrame], day: int) -> pl.DataFrame:
    """``mean, error`` for each of ``guesses`` in turn. They are fitted apart, but in one table for speed."""
    row, length = pl.int_range(pl.len()), len(guesses[0])
    # The last day is never learned from, and left empty it keeps each span from its neighbour.
    rows = pl.concat(guesses, rechunk=True).with_columns(
        span=row // length, is_last=row % length >= length - day
    )
    correction = _correction(rows, day)
    return rows.with_columns(
        mean=pl.col("guess") + correction,
        miss=pl.col("miss") - correction,
        slot=pl.col("span") * day + pl.col("slot"),
    ).select("mean", error=_error(pl.col("miss")))


def _correction(rows: pl.DataFrame, day: int) -> pl.Series:
    """The fitted ``miss``. A day's last misses are known a day after it, so a fit stops two days short."""
    size, parts = rows.select("^term .*$").width, min(_PARTS_OF_A_DAY, day)
    seen = pl.col("miss").is_not_null() & ~pl.col("is_last")
    columns = [*(pl.col(f"term {k}") * seen for k in range(size)), pl.col("miss").fill_null(0.0) * seen]
    pairs = combinations_with_replacement(range(size + 1), 2)
    products = {f"{i} {j}": (pl.col(str(i)) * pl.col(str(j))).sum() for i, j in pairs}
    part = rows.select(pl.int_range(pl.len()) * parts // day).to_series()
    sums = (
        rows.select(*(each.alias(str(k)) for k, each in enumerate(columns)), "span", seen=seen, part=part)
        .group_by("part", maintain_order=True)
        .agg(pl.first("span"), **products, days=pl.mean("seen"))
    )
    smooth = sums.with_columns(_with_neighbours(pl.col(name)) for name in products)
    past = smooth.with_columns(slot=pl.col("span") * parts + pl.col("part") % parts).select(
        _before(pl.col(*products, "days"), _FIT_MEMORY, 2)
    )
    days = past["days"] + 0.1
    # Every term is in kW. The floor holds a slope near 0 until the days show it clearly.
    ridge, floor = 1 + _RIDGE / days, past[f"{size} {size}"] / days + 1e-9
    lower = [[past[f"{j} {i}"] for j in range(i)] + [past[f"{i} {i}"] * ridge + floor] for i in range(size)]
    slopes = solve_definite(lower, [past[f"{i} {size}"] for i in range(size)])
    first, *others = (rows[f"term {k}"] * slope.gather(part) for k, slope in enumerate(slopes))
    return sum(others, first)


def _with_neighbours(sums: pl.Expr) -> pl.Expr:
    sides = ((side * apart, weight) for apart, weight in enumerate(_NEIGHBOURS, 1) for side in (-1, 1))
    return sum((sums.shift(apart, fill_value=0.0) * weight for apart, weight in sides), sums)


def _error(miss: pl.Expr) -> pl.Expr:
    """That of the days before at this time, made larger or smaller by the width of the PV forecast's band."""
    seen, variance = miss.is_not_null().cast(pl.Float64), pl.col("variance")
    days = _before(seen, _ERROR_MEMORY)
    guess = (-days).exp()
    first = guess * (_FIRST_ERROR * pl.col("latest")) ** 2
    square = (_before(miss.fill_null(0.0) ** 2, _ERROR_MEMORY) + first) / (days + guess)
    usual = _before(variance * seen, _ERROR_MEMORY) / (days + guess)
    return (square * (variance + square / 2 + 1e-9) / (usual + square / 2 + 1e-9)).sqrt()

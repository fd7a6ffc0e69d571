"""Kinds of day, and the weeks that stand for each (Dyreson 2014, sections 2.3.7 and 4.2.1)."""

import datetime as dt

import polars as pl

from pyralog.frames import Frame, as_frame

# The thesis names 1 to 2, 5 to 10, 10 to 15 and over 15. Days from 2 to 5 join the lowest.
VI_CATEGORIES = ("very low", "low", "medium", "high")
_VI_EDGES = (5, 10, 15)
_DARR_EDGES = (3, 13, 23, 33)
_STEADY_VI = 2
_CLEAR_INDEX = 0.8
_LEAST_COVERAGE = 0.5  # the thesis's least uptime for a day


def _place(value: pl.Expr, edges: tuple[int, ...]) -> pl.Expr:
    return sum((value >= edge for edge in edges), pl.lit(0, pl.Int64))


def vi_category(vi: pl.Expr) -> pl.Expr:
    """Very low (under 5), low (under 10), medium (under 15) or high."""
    return _place(vi, _VI_EDGES).replace_strict(dict(enumerate(VI_CATEGORIES)), return_dtype=pl.String)


def categories() -> dict[str, pl.Expr]:
    """The category columns of a table of days. The thesis classes a day by the VI of its 24 hours."""
    vi = pl.col("vi")
    steady = (
        pl.when(pl.col("clearsky_index") >= _CLEAR_INDEX).then(pl.lit("clear")).otherwise(pl.lit("overcast"))
    )
    return {
        "sky": pl.when(vi < _STEADY_VI).then(steady).when(vi >= _STEADY_VI).then(pl.lit("variable")),
        "vi_category": vi_category(pl.coalesce(pl.col("^vi_24h$"), vi)),
        # DARR is a sum, so a part of a day would pass for a calm one.
        "darr_category": pl.when(pl.col("coverage") >= _LEAST_COVERAGE).then(
            _place(pl.col("darr"), _DARR_EDGES) + 1
        ),
    }


def representative_weeks(days: Frame) -> pl.DataFrame:
    """For each VI category, the seven days in a row that are most like its days (Dyreson 2014, 4.2.1).

    ``days`` has ``date``, and ``vi_24h`` as from `daily_metrics` or else ``vi``; a day's VI is its stations'
    median. Of the weeks
    whose mean VI is in the category, the one nearest to the mean of the category's days is chosen.
    Returns ``vi_category, start, end, mean_vi`` and ``days``, the number of days in the category. A
    category with no such week has no row.
    """
    table = as_frame(days)
    if "coverage" in table.columns:
        table = table.filter(pl.col("coverage") >= _LEAST_COVERAGE)
    if "vi_24h" in table.columns:
        table = table.with_columns(vi="vi_24h")
    date, vi = pl.col("date"), pl.col("vi")
    daily = table.drop_nulls("vi").group_by(date.cast(pl.Date)).agg(vi.median()).sort("date")
    typical = daily.group_by(vi_category=vi_category(vi)).agg(typical=vi.mean(), days=pl.len())
    weeks = daily.select(start=date.shift(6), end=date, mean_vi=vi.rolling_mean(7))
    return (
        weeks.filter(pl.col("end") - pl.col("start") == dt.timedelta(days=6))
        .with_columns(vi_category=vi_category(pl.col("mean_vi")))
        .join(typical, on="vi_category")
        .sort((pl.col("mean_vi") - pl.col("typical")).abs(), "start")
        .unique("vi_category", keep="first")
        .sort("mean_vi")
        .select("vi_category", "start", "end", "mean_vi", "days")
    )

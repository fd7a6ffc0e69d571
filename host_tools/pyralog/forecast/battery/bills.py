"""Each month's peak under each plan, and what that saves."""

import datetime as dt

import polars as pl

from pyralog.forecast.intervals import DAY, HOUR

PLANS = ("no_battery", "no_forecast", "forecast", "perfect")
_SMALLEST_CUT = 0.01  # kW


def bills(
    rows: pl.DataFrame,
    runs: dict[str, pl.DataFrame],
    perfect: list[float] | None,
    step: dt.timedelta,
    demand_charge: float | None,
    peak_kw: float,
) -> pl.DataFrame:
    """A row for each ``month`` of ``day, net_kw``, with a ``PLAN_peak_kw`` for each plan that was run.

    The rest is of the plan with the forecast. ``extra_kwh`` is what it drew, net, beyond the site without a
    battery.
    """
    grids = {"no_battery": rows["net_kw"]} | {name: run["grid_kw"] for name, run in runs.items()}
    months = (
        pl.DataFrame(grids)
        .group_by(rows["day"].dt.strftime("%Y-%m").alias("month"), maintain_order=True)
        .agg(
            (pl.len() * (step / DAY)).round(1).alias("days"),
            pl.col(*grids).max().name.suffix("_peak_kw"),
            extra_kwh=(pl.col("forecast") - pl.col("no_battery")).sum() * (step / HOUR),
        )
    )
    if perfect is not None:
        months = months.insert_column(-1, pl.Series("perfect_peak_kw", perfect))
    least = pl.when(pl.int_range(pl.len()) == 0).then(peak_kw).otherwise(0.0)
    months = months.with_columns(pl.col("^.*_peak_kw$").clip(lower_bound=least)).with_columns(
        cut_kw=_cut("forecast")
    )
    if perfect is not None:
        months = months.with_columns(share_of_perfect=_share(_cut("forecast"), _cut("perfect")))
    if demand_charge is not None:
        months = months.with_columns(
            demand_charge=float(demand_charge), money_saved=pl.col("cut_kw") * demand_charge
        )
    return months


def summarise(months: pl.DataFrame) -> pl.DataFrame:
    """A row for each plan.

    Its share is of the sum of the perfect cuts, and its money is that of all the months.
    """

    def row(plan: str) -> pl.DataFrame:
        cut = _cut(plan)
        figures = {"months": pl.len(), "mean_peak_kw": pl.mean(f"{plan}_peak_kw"), "mean_cut_kw": cut.mean()}
        if "perfect_peak_kw" in months.columns:
            figures["share_of_perfect"] = _share(cut.sum(), _cut("perfect").sum())
        if "demand_charge" in months.columns:
            figures["money_saved"] = (cut * pl.col("demand_charge")).sum()
        return months.select(plan=pl.lit(plan), **figures)

    return pl.concat(row(plan) for plan in PLANS if f"{plan}_peak_kw" in months.columns)


def _cut(plan: str) -> pl.Expr:
    return pl.col("no_battery_peak_kw") - pl.col(f"{plan}_peak_kw")


def _share(cut: pl.Expr, perfect: pl.Expr) -> pl.Expr:
    return pl.when(perfect > _SMALLEST_CUT).then(cut / perfect)

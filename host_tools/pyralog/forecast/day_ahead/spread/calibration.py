"""Scores of quantiles. Rows have ``measured`` and columns such as ``p10``."""

import polars as pl

from pyralog.forecast.day_ahead.spread.levels import SCORED, levels_in, name_of

_CENTRAL = (0.5, 0.8, 0.9, 0.98)


def pinball(level: float) -> pl.Expr:
    """The mean quantile loss, which the true quantile makes least."""
    error = pl.col("measured") - pl.col(name_of(level))
    return pl.max_horizontal(level * error, (level - 1) * error).mean()


def crps(rows: pl.DataFrame) -> float | None:
    """The continuous ranked probability score: twice the quantile loss, averaged over all levels."""
    if rows.is_empty() or any(name_of(level) not in rows.columns for level in SCORED):
        return None
    losses: tuple[float, ...] = rows.select(pinball(level).alias(str(level)) for level in SCORED).row(0)
    return 2 * sum(losses) / len(losses)


def reliability(rows: pl.DataFrame) -> pl.DataFrame:
    """For each ``level``, the share ``observed`` under its quantile, and its ``pinball`` loss.

    A measurement that equals the quantile counts as half.
    """
    measured = pl.col("measured")
    return pl.concat(
        rows.select(
            level=level,
            observed=((measured < pl.col(name)).mean() + (measured <= pl.col(name)).mean()) / 2,
            pinball=pinball(level),
        )
        for name, level in levels_in(rows.columns).items()
    )


def coverage(rows: pl.DataFrame) -> pl.DataFrame:
    """For central intervals: the ``nominal`` and the ``observed`` share in them, and their ``width``."""
    bounds = {share: (name_of((1 - share) / 2), name_of((1 + share) / 2)) for share in _CENTRAL}
    return pl.concat(
        rows.select(
            nominal=share,
            observed=pl.col("measured").is_between(low, high).mean(),
            width=(pl.col(high) - pl.col(low)).mean(),
        )
        for share, (low, high) in bounds.items()
        if {low, high} <= set(rows.columns)
    )

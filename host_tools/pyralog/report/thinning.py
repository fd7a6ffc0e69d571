"""Fewer points for a plot, with every peak and trough kept."""

import polars as pl


def thin(frame: pl.DataFrame, x: str, y: str, points: int = 2000) -> pl.DataFrame:
    """At most ``points`` rows of ``frame``, which is sorted by ``x``.

    The range of ``x`` is cut into equal bins, as a screen cuts it into pixels, and each keeps the rows of its
    lowest and highest ``y``. A bin in which ``y`` is null throughout keeps one row, so the line breaks there.
    """
    if len(frame) <= points:
        return frame
    bins = max(1, points // 2)
    position = pl.col(x).to_physical()
    position = (position - position.min()).cast(pl.Float64)
    value, row = pl.col("value"), pl.col("row")
    kept = (
        frame.lazy()
        .select(
            bin=(position / position.max() * bins).fill_nan(0).floor().clip(0, bins - 1).cast(pl.Int32),
            value=pl.col(y).cast(pl.Float64).fill_nan(None),
            row=pl.int_range(pl.len()),
        )
        .group_by("bin")
        .agg(low=row.get(value.arg_min().fill_null(0)), high=row.get(value.arg_max().fill_null(0)))
        .collect()
    )
    return frame[pl.concat([kept["low"], kept["high"]]).unique().sort()]

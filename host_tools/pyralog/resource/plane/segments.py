"""A series of the clearness index cut where the sky changes, and each piece given a kind of sky.

Hansen 2015 (figure 7) uses AUTOPARM, a genetic search for the piecewise autoregression of least description
length. This keeps the criterion, takes the differenced index as white noise within a piece, and finds the
breaks by binary splitting: every piece of the whole record is split at once, in a few passes.
"""

import datetime as dt

import polars as pl

from pyralog.solar.clear_periods import MINUTE
from pyralog.solar.timebase import follows_on

SKIES = ("clear", "variable", "dull")

_SHORTEST = 10  # samples
_MOST_PASSES = 8
_NOISE = 0.001  # of the clearness index; steadier than this is all the same
_VARIABLE = 0.01  # root mean square change of the index in a minute
_BRIGHT = 0.55  # mean clearness index


def segment(series: pl.DataFrame, step: dt.timedelta) -> pl.DataFrame:
    """Add ``segment`` (a number) and ``sky`` (one of ``SKIES``) to rows of ``time`` and ``kt``, in order."""
    piece, square = pl.col("segment"), pl.col("_square")
    change = pl.when(follows_on(step)).then(pl.col("kt").diff())
    rows = series.with_columns(
        segment=(~follows_on(step)).cum_sum(),
        _square=pl.coalesce(change, change.shift(-1), 0.0).pow(2) + _NOISE**2,
    )
    count, before = pl.len(), pl.int_range(pl.len())
    total, earlier = square.sum(), square.cum_sum() - square

    def length(samples: pl.Expr, squares: pl.Expr) -> pl.Expr:
        return samples / 2 * (squares / samples).log()

    saving = length(count, total) - length(before, earlier) - length(count - before, total - earlier)
    # A break costs the description of its place and of one more variance.
    worth = pl.when(before.is_between(_SHORTEST, count - _SHORTEST)).then(saving - 3 * count.log())
    best = pl.col("_worth")
    for _ in range(_MOST_PASSES):
        rows = rows.with_columns(_worth=worth.over(piece))
        breaks = rows.select(((best > 0) & (best == best.max().over(piece))).fill_null(False)).to_series()
        if not breaks.any():
            break
        rows = rows.with_columns(piece + breaks.cum_sum())
    sky = (
        pl.when(square.mean().over(piece) > _VARIABLE**2 * (step / MINUTE))
        .then(pl.lit("variable"))
        .when(pl.col("kt").mean().over(piece) > _BRIGHT)
        .then(pl.lit("clear"))
        .otherwise(pl.lit("dull"))
    )
    return rows.with_columns(sky=sky).drop("_square", "_worth")

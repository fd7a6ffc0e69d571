"""Short holes, and the values that fill them (Dyreson 2014, section 3.3)."""

import datetime as dt

import polars as pl

from pyralog.days.grid import Grid, where
from pyralog.quality.flags import Quality
from pyralog.quality.samples.markov import markov_fill

LONGEST_HOLE = dt.timedelta(seconds=30)
_HOLES_AT_ONCE = 400  # bounds the memory of the chains


def short_holes(grid: Grid) -> pl.DataFrame:
    """``first`` and ``stop`` rows of the holes of up to 30 s that have a sample on either side."""
    present = grid.values.is_not_null()
    edges = where(present != present.shift(1, fill_value=False))
    holes = pl.DataFrame({"first": edges[1:-1].gather_every(2), "stop": edges[2:].gather_every(2)})
    return holes.filter(pl.col("stop") - pl.col("first") <= LONGEST_HOLE // grid.interval)


def fill(grid: Grid, holes: pl.DataFrame, nearest: pl.DataFrame) -> pl.DataFrame:
    """``row, ghi, quality`` for the holes that lie between values of ``grid``.

    One missing sample is the average of the two beside it. More come from the Markov chain.
    """
    values, first, stop = pl.lit(grid.values), pl.col("first"), pl.col("stop")
    holes = holes.with_columns(before=values.gather(first - 1), after=values.gather(stop)).drop_nulls()
    middle = (pl.col("before") + pl.col("after")) / 2
    parts = [holes.filter(stop - first == 1).select(row=first, ghi=middle, quality=int(Quality.AVERAGED))]
    # Chains are stepped side by side, so holes of like length go together.
    longer = holes.filter(stop - first > 1).sort(stop - first, first)
    for batch in longer.iter_slices(_HOLES_AT_ONCE):
        parts.append(
            markov_fill(grid.values, grid.length, batch, nearest, grid.interval).with_columns(
                quality=int(Quality.MARKOV_FILLED)
            )
        )
    return pl.concat(parts).with_columns(pl.col("quality").cast(pl.Int64))

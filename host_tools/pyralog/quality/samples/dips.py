"""Short drops that come from the logger and not from a cloud (Dyreson 2014, section 3.3 and figure 4.22)."""

import datetime as dt

import polars as pl

from pyralog.days.grid import Grid, steps, where

LONGEST_DIP = dt.timedelta(seconds=30)
COARSEST_STEP = dt.timedelta(seconds=5)  # in slower data, any cloud's edge is abrupt
_DELAY_SLACK = dt.timedelta(seconds=10)
_LEAST_DROP = 30.0  # W/m² from one sample to the next
_LEAST_SHARE = 0.15  # of the level before; a cloud's edge takes several seconds
_SLOWEST_CLOUD = 5.0  # m/s
_LONGEST_DELAY = 120.0  # s
# A neighbour has seen the dip if it falls at least this share as steeply.
_ALIKE = 0.5
_SPANS = pl.Schema({"first": pl.Int64, "stop": pl.Int64})


def false_dips(grid: Grid, nearest: pl.DataFrame) -> pl.DataFrame:
    """``first`` and ``stop`` rows of the drops that start and end abruptly, and that no neighbour sees.

    A neighbour is watched for as long as a slow cloud would take to reach it. With no neighbour logging,
    a dip cannot be told from a cloud, and stands.
    """
    if grid.interval > COARSEST_STEP or nearest.is_empty():
        return _SPANS.to_frame()
    values, step, share = grid.values, pl.col("step"), pl.col("share")
    rows = where(pl.concat(_steep(grid.series(n)) for n in range(len(grid.stations))))
    edges = pl.DataFrame({"row": rows, "ghi": values.gather(rows)})
    edges = edges.with_columns(step=pl.col("ghi") - values.gather(rows - 1))
    edges = edges.with_columns(share=step / pl.max_horizontal("ghi", pl.col("ghi") - step, _LEAST_DROP))
    falls = edges.filter(share <= -_LEAST_SHARE * _ALIKE)
    dips = _abrupt_dips(edges, grid.slots_in(LONGEST_DIP))

    delay = (pl.col("distance") / _SLOWEST_CLOUD).clip(
        upper_bound=_LONGEST_DELAY
    ) / grid.interval.total_seconds()
    there = pl.col("first") + (pl.col("other") - pl.col("own")) * grid.length
    reach = delay.ceil().cast(pl.Int64) + grid.slots_in(_DELAY_SLACK)
    watched = (
        dips.with_columns(own=pl.col("first") // grid.length)
        .join(nearest, on="own")
        .filter(pl.lit(values).gather(there).is_not_null())
        .with_columns(low=there - reach, high=there + reach)
    )
    near = [
        falls["row"].search_sorted(watched["low"], "left"),
        falls["row"].search_sorted(watched["high"], "right"),
    ]
    alike = pl.lit(falls["share"]).gather(pl.col("fall")) <= _ALIKE * share
    return (
        watched.with_columns(fall=pl.int_ranges(*near, eager=True))
        .explode("fall", empty_as_null=True)
        .with_columns(seen=alike)
        .group_by("first", "stop")
        .agg(pl.col("seen").any())
        .filter(~pl.col("seen"))
        .select("first", "stop")
        .sort("first")
    )


def _steep(values: pl.Series) -> pl.Series:
    """One station at a time, the steps stay in the processor's cache."""
    change, least = steps(values), _LEAST_DROP * _ALIKE
    return pl.Series(values.name, [False]).append((change >= least) | (change <= -least))


def _abrupt_dips(edges: pl.DataFrame, longest: int) -> pl.DataFrame:
    """A steep fall, then a steep rise of much the same size. Steep steps in a row count as one."""
    row, step, share = pl.col("row"), pl.col("step"), pl.col("share")
    new = ((row.diff() > 1) | (step.sign() != step.sign().shift())).fill_null(True)
    jumps = (
        edges.filter((share.abs() >= _LEAST_SHARE) & (step.abs() >= _LEAST_DROP))
        .group_by(new.cum_sum().alias("jump"), maintain_order=True)
        .agg(first=row.min(), last=row.max(), step=step.sum(), share=share.min())
    )
    return (
        jumps.with_columns(stop=pl.col("last").shift(-1), rise=step.shift(-1))
        .filter(
            step < 0,
            (pl.col("rise") / -step).is_between(1 / 3, 3),
            pl.col("stop") - pl.col("first") <= longest,
        )
        .select("first", "stop", "share")
    )

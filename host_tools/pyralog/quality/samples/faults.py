"""The marked rows of a grid, as spans of time that an analysis leaves out."""

import polars as pl

from pyralog.days.gaps import SPANS
from pyralog.days.grid import Grid
from pyralog.quality.flags import UNUSABLE, Quality
from pyralog.quality.samples.physical_limits import NIGHT_OFFSET
from pyralog.quality.samples.plateaus import DARK

DEAD = "dead"  # the reason for a sensor that is stuck at zero
FAULT_SPANS = pl.Schema({**SPANS, "reason": pl.String(), "samples": pl.Int64()})


def fault_spans(grid: Grid, marks: pl.DataFrame, quantity: str = "ghi") -> pl.DataFrame:
    """Runs of faulty samples, each with one ``reason`` and the number of its ``samples``."""
    row, quality = pl.col("row"), pl.col("quality")
    value = pl.lit(grid.values).gather(row)
    offset = (quality == int(Quality.IMPOSSIBLE)) & value.is_between(NIGHT_OFFSET, 0)
    faulty = marks.filter(quality & int(UNUSABLE) != 0, value.is_not_null(), ~offset)
    if faulty.is_empty():
        return FAULT_SPANS.to_frame()
    begins = ((row.diff() != 1) | (quality.diff() != 0)).fill_null(True)
    runs = (
        faulty.sort(row, quality)
        .filter(row.is_first_distinct())
        .with_columns(value.alias("value"))
        .group_by(run=begins.cum_sum(), maintain_order=True)
        .agg(
            row.first(),
            quality.first(),
            dark=pl.col("value").abs().max() <= DARK,
            samples=pl.len().cast(pl.Int64),
        )
    )
    words = quality.replace_strict({int(bit): bit.words for bit in UNUSABLE}, return_dtype=pl.String)
    start = grid.time_at(row) - grid.interval / 2
    return runs.select(
        grid.station_at(row),
        quantity=pl.lit(quantity),
        start=start,
        end=start + pl.col("samples") * grid.interval,
        reason=pl.when(pl.col("dark") & (quality == int(Quality.STUCK))).then(pl.lit(DEAD)).otherwise(words),
        samples="samples",
    ).cast(FAULT_SPANS)

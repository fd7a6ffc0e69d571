"""The storage that keeps a plant within a ramp limit (Marcos et al. 2014).

The grid's power follows the plant's as fast as the limit allows, and the storage gives the difference.
"""

import polars as pl

from pyralog.days.sampling import number


def limited(plant: pl.Series, step: float) -> pl.Series:
    """What the grid sees when it may change by ``step`` a sample. After a gap it starts from the plant."""
    # Each sample depends on the last, so this is a loop; it runs only while the storage is at work.
    values, end = plant.to_list(), 0
    for start in (plant.diff().abs() > step).arg_true().to_list():
        if start < end:
            continue
        grid = values[start - 1]
        for end in range(start, len(values)):
            if (value := values[end]) is None or -step <= value - grid <= step:
                break
            values[end] = grid = grid + step if value > grid else grid - step
        end += 1
    return pl.Series(plant.name, values, dtype=pl.Float64)


def storage_needed(plant: pl.Series, grid: pl.Series, interval: float) -> tuple[float, float]:
    """The largest difference, and the largest sum, in hours, of one spell of charging or discharging."""
    flow = (grid - plant).fill_null(0).to_frame("flow")
    spells = flow.group_by(pl.col("flow").sign().rle_id().alias("spell")).agg(pl.col("flow").sum().abs())
    return number(flow["flow"].abs().max()), number(spells["flow"].max()) * interval / 3600

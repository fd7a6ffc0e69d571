"""Values that stay the same when the sky cannot have: a stuck logger, or a converter at its ceiling."""

import datetime as dt

import polars as pl

from pyralog.days.grid import MINUTE, Grid, where
from pyralog.quality.flags import rows_within

_FEWEST_SAMPLES = 5
_SHORTEST_STUCK = MINUTE
_SURELY_STUCK = dt.timedelta(minutes=30)
_DAYLIGHT = 100.0  # W/m² of clear sky; under it, a coarse logger may rightly stay at one value
_DARK = 5.0  # W/m²
_SUN_CHANGE = 20.0  # W/m², several steps of the coarsest converter
_NEIGHBOUR_CHANGE = 50.0  # W/m²
_FLANK = 10  # samples
_RESTLESS_SHARE = 0.6
_FEWEST_BETWEEN_RESTLESS = 8
# At a clear noon the top level holds at most 3.4 times as many samples as each of the five under it.
_PILE_UP = 5
_LEVELS_UNDER = 5
_LOWEST_CEILING = 200.0  # W/m²


def stuck_rows(grid: Grid, clearsky_ghi: pl.Series, nearest: pl.DataFrame) -> pl.Series:
    """Runs of one value while the sun, every neighbour or the samples around show that the light changed."""
    values, fewest = grid.values, max(_FEWEST_SAMPLES, grid.slots_in(_SHORTEST_STUCK))
    first, stop, level = pl.col("first"), pl.col("stop"), pl.col("level")
    runs = _level_runs(values, fewest).with_columns(level=pl.lit(values).gather(first))
    if runs.is_empty():
        return runs["first"]

    def over_run(running: pl.Series) -> pl.Expr:
        return pl.lit(running).gather((stop - 1) % grid.length) - pl.lit(running).gather(first % grid.length)

    lit = over_run((clearsky_ghi > _DAYLIGHT).cum_sum().cast(pl.Int64))
    travel = over_run(clearsky_ghi.diff().abs().fill_null(0).cum_sum())
    usual = (over_run(clearsky_ghi.cum_sum()) / (stop - first - 1)).clip(lower_bound=_DAYLIGHT)
    runs = runs.filter(lit > 0).with_columns(
        stuck=(lit >= max(_FEWEST_SAMPLES - 1, grid.slots_in(_SURELY_STUCK)))
        | (travel * (level / usual).clip(upper_bound=1) > _SUN_CHANGE)
    )
    runs = runs.with_columns(pl.col("stuck") | (_restless_around(values, runs) & (level > _DARK)))
    by_neighbours = _neighbours_all_change(grid, runs.filter(~pl.col("stuck")), nearest)
    runs = runs.filter(pl.col("stuck") | first.is_in(by_neighbours.implode()))
    rows = rows_within(runs)
    # A dead sensor's zero is the truth at night.
    return rows.filter(
        (values.gather(rows).abs() > _DARK) | (clearsky_ghi.gather(rows % grid.length) > _DARK)
    )


def _level_runs(values: pl.Series, fewest: int) -> pl.DataFrame:
    """``first`` and ``stop`` of the runs of at least ``fewest`` equal values."""
    same = (values == values.shift(1)).fill_null(False)
    # Most runs are two or three samples long. Halving finds the long ones in a few passes over bits.
    long, reach = same, 1
    while reach < fewest - 1:
        step = min(reach, fewest - 1 - reach)
        long, reach = long & long.shift(step, fill_value=False), reach + step
    edges = where(long != long.shift(1, fill_value=False))
    return pl.DataFrame({"first": edges.gather_every(2) - reach, "stop": edges.gather_every(2, offset=1)})


def _restless_around(values: pl.Series, runs: pl.DataFrame) -> pl.Series:
    """Whether the value changes at most samples on both sides of a run. A calm sets in gradually."""

    def restless(first: int) -> bool:
        side = values.slice(max(0, first), _FLANK + 1)
        return (side.diff() != 0).sum() >= _RESTLESS_SHARE * _FLANK

    verdicts = [
        stop - first >= _FEWEST_BETWEEN_RESTLESS and restless(first - _FLANK) and restless(stop - 1)
        for first, stop in runs.select("first", "stop").iter_rows()
    ]
    return pl.Series(verdicts, dtype=pl.Boolean)


def _neighbours_all_change(grid: Grid, runs: pl.DataFrame, nearest: pl.DataFrame) -> pl.Series:
    """The ``first`` of the runs during which at least two neighbours log, and each sees a large change."""
    probes = runs.with_columns(own=pl.col("first") // grid.length).join(nearest, on="own")
    first = pl.col("first") + (pl.col("other") - pl.col("own")) * grid.length
    seen = [
        pl.lit(grid.values).gather(first + (pl.col("stop") - 1 - pl.col("first")) * n // 8) for n in range(9)
    ]
    change = pl.col("change")
    ranges = probes.select("first", change=pl.max_horizontal(seen) - pl.min_horizontal(seen))
    verdicts = ranges.group_by("first").agg(stuck=(change.count() >= 2) & (change.min() > _NEIGHBOUR_CHANGE))
    return verdicts.filter("stuck")["first"]


def clipped_rows(grid: Grid, days: list[tuple[int, int]]) -> pl.Series:
    """Samples that pile up at a station's highest value of the day. ``days`` has first slots and lengths."""
    found = [pl.Series(dtype=pl.Int64)]
    for station in range(len(grid.stations)):
        for first, length in days:
            first += station * grid.length
            values = grid.values.slice(first, length)
            top = values.max()
            if not isinstance(top, float) or top < _LOWEST_CEILING:
                continue
            at_top = values == top
            if (count := at_top.sum()) < _FEWEST_SAMPLES:
                continue
            under = values.filter((values < top) & (values > 0.9 * top)).sort(descending=True).rle()
            usual = under.struct.field("len").head(_LEVELS_UNDER).sum() / _LEVELS_UNDER
            if count >= _PILE_UP * usual:
                found.append(where(at_top) + first)
    return pl.concat([rows.alias("row") for rows in found])

"""Checks of measured beam and diffuse: their own limits, and whether they add up to the global.

The limits and tolerances are BSRN's (Long and Dutton, version 2), which QCRad (Long and Shi 2008) also uses.
"""

import datetime as dt

import polars as pl

from pyralog.days.grid import MINUTE, Grid, where
from pyralog.quality.flags import Quality, marks_at, rows_within
from pyralog.quality.samples.physical_limits import NIGHT_OFFSET, highest_around

COMPONENTS = ("dni", "dhi")
# Over a longer step, the mean of a product is too far from the product of the means.
COARSEST_FOR_CLOSURE = dt.timedelta(minutes=15)
_LEAST_LIGHT = 50.0  # W/m²
_LOW_SUN, _LOWEST_SUN = 75, 93  # zenith
# Instruments stand metres apart and respond at their own pace, so a cloud's edge parts them for a moment.
_SHORTEST = 3 * MINUTE
_SHORTEST_LOST = 30 * MINUTE  # bright cloud can give as much diffuse light, but not for long
_ALL_DIFFUSE = 0.9
_SUNNY = 0.85  # of the clear sky


def impossible_component(name: str, grid: Grid, sun: pl.DataFrame) -> pl.Series:
    """The rows of a grid of ``dni`` or ``dhi`` that are outside its physically possible limits."""
    height = pl.col("zenith").radians().cos().clip(lower_bound=0) ** 1.2
    limit = pl.col("dni_extra") if name == "dni" else 0.95 * pl.col("dni_extra") * height + 50
    limits = highest_around(sun.select(limit).to_series(), grid.interval)
    return where((grid.values < NIGHT_OFFSET) | (grid.values > grid.tiled(limits)))


def closure_marks(ghi: Grid, dni: Grid, dhi: Grid, sun: pl.DataFrame) -> pl.DataFrame:
    """Marks where global differs from beam plus diffuse, or is less than diffuse, for minutes on end.

    Dirt, shade and a tracker that is off all take light away. So where global is the brighter, and the sum
    is short of sunshine, only the components are to blame.
    """
    slots = ghi.slots_in(MINUTE)
    middles = sun.gather_every(slots, slots // 2)
    means = {name: grid.means(slots).values for name, grid in (("ghi", ghi), ("dni", dni), ("dhi", dhi))}
    table = pl.concat([middles] * len(ghi.stations)).with_columns(**means)
    zenith, total, diffuse = pl.col("zenith"), pl.col("ghi"), pl.col("dhi")
    cosine = zenith.radians().cos().clip(lower_bound=0)
    summed = pl.col("dni") * cosine + diffuse
    # A stamp that is half a step from the middle of its interval moves the sun.
    doubt = pl.col("dni") * cosine.diff().abs().fill_null(0) / 2
    tolerance = pl.when(zenith < _LOW_SUN).then(0.08).otherwise(0.15) * summed + doubt
    too_diffuse = (total > _LEAST_LIGHT) & (
        diffuse > pl.when(zenith < _LOW_SUN).then(1.05).otherwise(1.1) * total
    )
    unclosed = (pl.max_horizontal(summed, total) > _LEAST_LIGHT) & ((total - summed).abs() > tolerance)
    fails = (zenith < _LOWEST_SUN) & (unclosed | too_diffuse)
    # A tracker that has lost the sun shades nothing: the sum is right, with sunshine and no beam.
    lost = (zenith < _LOW_SUN) & (total > _SUNNY * pl.col("clearsky_ghi")) & (diffuse > _ALL_DIFFUSE * total)

    def for_at_least(holds: pl.Expr, span: dt.timedelta) -> pl.Expr:
        holds = holds.fill_null(False)
        return holds & (pl.len().over(holds.rle_id()) >= span // (slots * ghi.interval))

    table = table.with_columns(fails=for_at_least(fails, _SHORTEST), lost=for_at_least(lost, _SHORTEST_LOST))
    failing = table.select(
        "fails",
        "lost",
        first=pl.int_range(pl.len()) * slots,
        stop=(pl.int_range(pl.len()) + 1) * slots,
        spared=pl.col("lost")
        | ((total > summed) & (summed < _SUNNY * pl.col("clearsky_ghi"))).fill_null(False),
    ).filter(pl.col("fails") | pl.col("lost"))
    return pl.concat(
        marks_at(rows_within(failing.filter(spared=spared)), flag)
        for spared, flag in ((False, Quality.INCONSISTENT), (True, Quality.BAD_COMPONENT))
    )

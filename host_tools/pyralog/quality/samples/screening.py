"""The checks that look at single samples, run together on a grid."""

import datetime as dt
from dataclasses import dataclass

import polars as pl

from pyralog.archive import Flag
from pyralog.days.grid import Grid, station_rows, where
from pyralog.days.neighbourhoods import Neighbourhood, Neighbours
from pyralog.days.solar_days import solar_date
from pyralog.quality.flags import MARKS, Quality, marks_at, rows_within
from pyralog.quality.samples.dips import false_dips
from pyralog.quality.samples.holes import short_holes
from pyralog.quality.samples.physical_limits import beyond_any_sun, beyond_limits
from pyralog.quality.samples.plateaus import clipped_rows, stuck_rows

# The ESP32's dead zone reads as clipped all night, when zero is the right answer.
_DARKEST_CLIPPED = 50.0  # W/m² of clear sky


@dataclass(frozen=True)
class Screened:
    """``marks`` (row, quality) of a grid. ``clean`` is the grid without the samples at fault."""

    marks: pl.DataFrame
    clean: Grid
    holes: pl.DataFrame
    dips: pl.DataFrame
    nearest: pl.DataFrame
    sun: pl.DataFrame


def without(grid: Grid, rows: pl.Series) -> Grid:
    """The grid with gaps at ``rows``."""
    if rows.is_empty():
        return grid
    # A mask leaves the values where they are; scattering into them would copy the day.
    gaps = pl.Series([False]).new_from_index(0, len(grid.values)).scatter(rows, True)
    return grid.with_values(grid.values.set(gaps, None))


def screen(grid: Grid, place: Neighbourhood, offset: dt.timedelta, samples: pl.DataFrame) -> Screened:
    """Find what is impossible, clipped, stuck or a false dip. ``samples`` may hold the boxes' ``flags``."""
    sun = place.sun(grid, "zenith", "dni_extra", "clearsky_ghi")
    nearest = place.nearest(grid.stations)
    days = sun.with_row_index().group_by(solar_date(offset)).agg(pl.col("index").min(), pl.len())
    limits = beyond_limits(grid, sun)
    impossible = limits.filter(quality=int(Quality.IMPOSSIBLE))["row"]
    possible = without(grid, impossible)
    clipped = clipped_rows(possible, days.drop("date").rows())
    if "flags" in samples.columns and int(samples["flags"].bitwise_or() or 0) & Flag.CLIPPED:  # type: ignore[arg-type]
        by_box = _clipped_on_the_box(grid, samples)
        clipped = pl.concat(
            [clipped, by_box.filter(sun["clearsky_ghi"].gather(by_box % grid.length) > _DARKEST_CLIPPED)]
        )
    stuck = stuck_rows(grid, sun["clearsky_ghi"], nearest)
    stuck = stuck.filter(~stuck.is_in(clipped.implode()))
    dips = false_dips(possible, nearest)
    found = [
        marks_at(clipped.unique(), Quality.CLIPPED),
        marks_at(stuck, Quality.STUCK),
        marks_at(rows_within(dips), Quality.FALSE_DIP),
    ]
    clean = without(possible, pl.concat(found)["row"])
    return Screened(
        pl.concat([MARKS.to_frame(), limits, *found]), clean, short_holes(grid), dips, nearest, sun
    )


def screen_without_sun(
    grid: Grid, place: Neighbours, offset: dt.timedelta, samples: pl.DataFrame, index: bool
) -> pl.DataFrame:
    """The marks that need no site. An ``index`` may rightly be steady, or huge at dawn."""
    impossible = pl.Series("row", dtype=pl.Int64) if index else beyond_any_sun(grid)
    dips = false_dips(without(grid, impossible), place.nearest(grid.stations))
    return pl.concat(
        [marks_at(impossible, Quality.IMPOSSIBLE), marks_at(rows_within(dips), Quality.FALSE_DIP)]
    )


def _clipped_on_the_box(grid: Grid, samples: pl.DataFrame) -> pl.Series:
    flagged = samples[where(samples["flags"] & int(Flag.CLIPPED) != 0)]
    parts = enumerate(station_rows(flagged, grid.stations))
    rows = [grid.slot_of(part["time"]).alias("row") + n * grid.length for n, part in parts if len(part)]
    return pl.concat([pl.Series("row", dtype=pl.Int64), *rows])

"""The checks that look at single samples, run together on a grid."""

import datetime as dt
from dataclasses import dataclass

import polars as pl

from pyralog.archive import Flag
from pyralog.days.grid import Grid, station_rows, where
from pyralog.days.neighbourhoods import Neighbourhood, Neighbours
from pyralog.days.solar_days import solar_date
from pyralog.quality.flags import MARKS, Quality, marks_at, rows_within
from pyralog.quality.samples import components
from pyralog.quality.samples.holes import short_holes
from pyralog.quality.samples.physical_limits import beyond_any_sun, beyond_limits
from pyralog.quality.samples.plateaus import clipped_rows, stuck_rows
from pyralog.quality.shadows.episodes import LONGEST_DIP, local_shadows

# The ESP32's dead zone reads as clipped all night, when zero is the right answer.
_DARKEST_CLIPPED = 50.0  # W/m² of clear sky


@dataclass(frozen=True)
class Screened:
    """``marks`` (row, quality) of a grid. ``clean`` is the grid without the samples at fault.

    ``components`` has a grid and its marks for each of dni and dhi that is measured.
    """

    marks: pl.DataFrame
    clean: Grid
    holes: pl.DataFrame
    dips: pl.DataFrame
    nearest: pl.DataFrame
    sun: pl.DataFrame
    components: dict[str, tuple[Grid, pl.DataFrame]]


def without(grid: Grid, rows: pl.Series) -> Grid:
    """The grid with gaps at ``rows``."""
    if rows.is_empty():
        return grid
    # A mask leaves the values where they are; scattering into them would copy the day.
    gaps = pl.Series([False]).new_from_index(0, len(grid.values)).scatter(rows, True)
    return grid.with_values(grid.values.set(gaps, None))


def screen(
    grid: Grid, place: Neighbourhood, offset: dt.timedelta, samples: pl.DataFrame, visits: pl.DataFrame
) -> Screened:
    """Find the faulty samples. ``samples`` may hold the boxes' ``flags``, or ``dni`` and ``dhi``.

    ``visits`` has the ``station, start, end`` of the times when someone was at a sensor.
    """
    sun = place.sun(grid, "zenith", "dni_extra", "clearsky_ghi")
    nearest = place.nearest(grid.stations)
    visited = _visited(grid, visits)
    limits = beyond_limits(without(grid, visited), sun)
    possible = without(grid, pl.concat([visited, limits.filter(quality=int(Quality.IMPOSSIBLE))["row"]]))
    clipped = clipped_rows(possible, _days(sun, offset))
    if "flags" in samples.columns and int(samples["flags"].bitwise_or() or 0) & Flag.CLIPPED:  # type: ignore[arg-type]
        by_box = _clipped_on_the_box(grid, samples)
        clipped = pl.concat(
            [clipped, by_box.filter(sun["clearsky_ghi"].gather(by_box % grid.length) > _DARKEST_CLIPPED)]
        )
    stuck = stuck_rows(grid, sun["clearsky_ghi"], nearest)
    level = pl.concat(
        [
            marks_at(clipped.unique(), Quality.CLIPPED),
            marks_at(stuck.filter(~stuck.is_in(clipped.implode())), Quality.STUCK),
        ]
    )
    moving = without(possible, level["row"])
    shadows = local_shadows(moving, place, sun["clearsky_ghi"])
    shadowed = _shadow_marks(moving, shadows)
    clean = without(moving, shadowed["row"])
    measured, closure = _components(clean, sun, samples)
    marks = pl.concat([marks_at(visited, Quality.MAINTENANCE), limits, level, shadowed, closure])
    clean = without(clean, closure.filter(quality=int(Quality.INCONSISTENT))["row"])
    return Screened(marks, clean, short_holes(grid), shadows.filter(_is_dip(grid)), nearest, sun, measured)


def screen_without_sun(grid: Grid, place: Neighbours, visits: pl.DataFrame, index: bool) -> pl.DataFrame:
    """The marks that need no site. An ``index`` may rightly be steady, or huge at dawn."""
    marks = marks_at(_visited(grid, visits), Quality.MAINTENANCE)
    if not index:
        marks = pl.concat([marks, marks_at(beyond_any_sun(without(grid, marks["row"])), Quality.IMPOSSIBLE)])
        stuck = stuck_rows(without(grid, marks["row"]), None, place.nearest(grid.stations))
        marks = pl.concat([marks, marks_at(stuck, Quality.STUCK)])
    moving = without(grid, marks["row"])
    return pl.concat([marks, _shadow_marks(moving, local_shadows(moving, place, None))])


def _days(sun: pl.DataFrame, offset: dt.timedelta) -> list[tuple[int, int]]:
    """The first slot and the length of each solar day."""
    lengths = sun.select(solar_date(offset).rle().struct.field("len")).to_series()
    return list(zip(lengths.cum_sum() - lengths, lengths, strict=True))


def _is_dip(grid: Grid) -> pl.Expr:
    return pl.col("stop") - pl.col("first") <= LONGEST_DIP // grid.interval


def _shadow_marks(grid: Grid, shadows: pl.DataFrame) -> pl.DataFrame:
    kinds = ((_is_dip(grid), Quality.FALSE_DIP), (~_is_dip(grid), Quality.OBSTRUCTED))
    marks = pl.concat(marks_at(rows_within(shadows.filter(kind)), flag) for kind, flag in kinds)
    return marks.filter(grid.values[marks["row"]].is_not_null())


def _visited(grid: Grid, visits: pl.DataFrame) -> pl.Series:
    own = visits.filter(pl.col("station").is_in(grid.stations))
    if own.is_empty():
        return MARKS.to_frame()["row"]
    origin = own["station"].replace_strict(grid.stations, range(len(grid.stations))) * grid.length
    first, stop = (grid.slot_of(own[edge]).clip(0, grid.length) + origin for edge in ("start", "end"))
    rows = rows_within(pl.DataFrame({"first": first, "stop": stop})).unique()
    return rows.filter(grid.values[rows].is_not_null())


def _components(
    ghi: Grid, sun: pl.DataFrame, samples: pl.DataFrame
) -> tuple[dict[str, tuple[Grid, pl.DataFrame]], pl.DataFrame]:
    """Each component's grid with its marks, and the marks that they earn the global."""
    grids = {name: ghi.alongside(samples, name) for name in components.COMPONENTS if name in samples.columns}
    beyond = {name: components.impossible_component(name, grid, sun) for name, grid in grids.items()}
    closure = MARKS.to_frame()
    if len(grids) == 2 and ghi.interval <= components.COARSEST_FOR_CLOSURE:
        dni, dhi = (without(grid, beyond[name]) for name, grid in grids.items())
        closure = components.closure_marks(ghi, dni, dhi, sun)
    unclosed = marks_at(closure["row"], Quality.INCONSISTENT)
    measured = {
        name: (grid, pl.concat([marks_at(beyond[name], Quality.IMPOSSIBLE), unclosed]))
        for name, grid in grids.items()
    }
    impossible = [marks_at(rows, Quality.BAD_COMPONENT) for rows in beyond.values()]
    return measured, pl.concat([closure, *impossible]).unique(maintain_order=True)


def _clipped_on_the_box(grid: Grid, samples: pl.DataFrame) -> pl.Series:
    flagged = samples[where(samples["flags"] & int(Flag.CLIPPED) != 0)]
    parts = enumerate(station_rows(flagged, grid.stations))
    rows = [grid.slot_of(part["time"]).alias("row") + n * grid.length for n, part in parts if len(part)]
    return pl.concat([pl.Series("row", dtype=pl.Int64), *rows])

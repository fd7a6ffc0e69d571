"""One pass over a day: what is wrong with its samples, and the minute means that the slower checks need."""

import datetime as dt
import functools
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from pyrabox.core import block
from pyralog.archive.maintenance import maintenance_log
from pyralog.days.gaps import SPANS
from pyralog.days.grid import MINUTE, Grid
from pyralog.days.neighbourhoods import Neighbourhood, neighbourhoods
from pyralog.days.running import Progress, days_worth_a_task, gather_tables, map_days
from pyralog.days.solar_days import DAY, SolarDay, solar_date
from pyralog.io import Data
from pyralog.quality.flags import Quality
from pyralog.quality.samples.components import COMPONENTS
from pyralog.quality.samples.faults import fault_spans
from pyralog.quality.samples.screening import Screened, screen, without
from pyralog.quality.sensors.neighbour_clock import CLOCK_SCHEMA, clock_by_neighbours

FAULTS = [
    Quality.IMPOSSIBLE,
    Quality.RARE,
    Quality.STUCK,
    Quality.CLIPPED,
    Quality.FALSE_DIP,
    Quality.OBSTRUCTED,
    Quality.INCONSISTENT,
    Quality.BAD_COMPONENT,
    Quality.MAINTENANCE,
]
_GOOD_TIME = block.TIME_ERROR_US.index(1_000_000)  # the last class of time that is within a second
_LEAST_TIMED_SHARE, _FLAGS_LOOKED_AT = 0.9, 200


def survey_columns(data: Data) -> list[str]:
    """What the checks read: an archive's flags, or beam and diffuse where they are measured."""
    if data.archive:
        return ["ghi", "flags"]
    return ["ghi", *(name for name in COMPONENTS if name in data.quantities)]


def timed_visits(data: Data) -> pl.DataFrame:
    """``station, start, end`` of the times when an archive's maintenance log has someone at a sensor."""
    log = maintenance_log(data.archive).filter("timed") if data.archive else SPANS.to_frame()
    return log.select("station", "start", "end")


@dataclass(frozen=True)
class Surveyed:
    """A neighbourhood's day, and its ``tables``: faults, counts, clocks and minutes."""

    place: Neighbourhood
    grid: Grid
    screened: Screened
    tables: dict[str, pl.DataFrame]


def survey(
    places: list[Neighbourhood], visits: pl.DataFrame, samples: pl.DataFrame, day: SolarDay
) -> Iterator[Surveyed]:
    """Check each neighbourhood that has samples."""
    for number, place in enumerate(places):
        if (grid := place.grid(samples)) is None:
            continue
        screened = screen(grid, place, day.offset, samples, visits)
        timed = _timed_by_gps(samples, grid.stations)
        marked = {"ghi": (grid, screened.marks)} | screened.components
        tables = {
            "faults": pl.concat(fault_spans(*each, name) for name, each in marked.items()),
            "checked": pl.DataFrame({"samples": [each.values.count() for each, _ in marked.values()]}),
            "counts": _counts(grid, screened, day.offset).with_columns(gps=pl.col("station").is_in(timed)),
            "clocks": _clocks(screened, place, timed, day),
            f"minutes {number}": _minutes(grid, screened, place),
        }
        yield Surveyed(place, grid, screened, tables)


def survey_day(
    places: list[Neighbourhood], visits: pl.DataFrame, samples: pl.DataFrame, day: SolarDay
) -> dict[str, pl.DataFrame]:
    """The tables of `survey`, as a task for `map_days`."""
    return gather_tables(surveyed.tables for surveyed in survey(places, visits, samples, day))


def survey_days(
    data: Data, scheduler: str | None, cache: bool, progress: Progress | None
) -> Iterator[dict[str, pl.DataFrame]]:
    """`survey_day` of each day. `check` and the analyses share these results in the cache."""
    return map_days(
        data,
        functools.partial(survey_day, neighbourhoods(data), timed_visits(data)),
        columns=survey_columns(data),
        length=days_worth_a_task(data),
        scheduler=scheduler,
        cache=cache,
        progress=progress,
    )


def _timed_by_gps(samples: pl.DataFrame, stations: list[str]) -> list[str]:
    if "flags" not in samples.columns:
        return []
    names = pl.Series(stations, dtype=pl.String)
    firsts, stops = (samples["station"].search_sorted(names, side) for side in ("left", "right"))
    looks = [
        a + (b - a) * n // _FLAGS_LOOKED_AT
        for a, b in zip(firsts, stops, strict=True)
        for n in range(_FLAGS_LOOKED_AT)
    ]
    good = samples["flags"][looks] & (block.TIME_CLASS | block.UNCONFIRMED) <= _GOOD_TIME
    counts = good.fill_null(False).reshape((-1, _FLAGS_LOOKED_AT)).arr.sum()
    return names.filter(counts >= _LEAST_TIMED_SHARE * _FLAGS_LOOKED_AT).to_list()


def _counts(grid: Grid, screened: Screened, offset: dt.timedelta) -> pl.DataFrame:
    """A row for each station and date: its samples, those with each fault, and its short holes."""
    row, quality = pl.col("row"), pl.col("quality")

    def by_day(rows: pl.DataFrame, **counts: pl.Expr) -> pl.DataFrame:
        placed = rows.with_columns(grid.station_at(row), grid.time_at(row) + grid.shift)
        return placed.group_by("station", solar_date(offset)).agg(**counts)

    slots = grid.slots_in(MINUTE)
    present = grid.values.is_not_null().reshape((-1, slots)).arr.sum()
    minutes = (
        present.to_frame("count").with_columns(row=pl.int_range(pl.len()) * slots).filter(pl.col("count") > 0)
    )
    counts = by_day(minutes, samples=pl.col("count").sum())
    for more in (
        by_day(screened.marks, **{fault.words: (quality == int(fault)).sum() for fault in FAULTS}),
        by_day(screened.holes.with_columns(row="first"), holes=pl.len()),
    ):
        counts = counts.join(more, on=["station", "date"], how="left")
    return counts.with_columns(pl.exclude("station", "date").fill_null(0).cast(pl.Int64))


def _clocks(screened: Screened, place: Neighbourhood, timed: list[str], day: SolarDay) -> pl.DataFrame:
    grid = screened.clean
    found = [CLOCK_SCHEMA.to_frame().with_columns(date=pl.lit(None, pl.Date))]
    for n in range((day.end - day.start) // DAY if len(grid.stations) > 1 else 0):
        first, stop = ((day.start + k * DAY - grid.start) // grid.interval for k in (n, n + 1))
        if stop > 0 and first < grid.length - grid.slots_in(10 * MINUTE):
            errors = clock_by_neighbours(grid.between(max(0, first), stop), place, screened.nearest, timed)
            found.append(errors.with_columns(date=day.date + n * DAY))
    return pl.concat(found)


def _minutes(grid: Grid, screened: Screened, place: Neighbourhood) -> pl.DataFrame:
    """``time`` (the middle) and a column of means for each station, named by its place in the neighbourhood.

    What is too bright for the hour, or does not add up, stays in: that is how a wrong clock or a tilt shows.
    """
    impossible = screened.marks.filter(
        pl.col("quality") & int(Quality.IMPOSSIBLE | Quality.INCONSISTENT) != 0
    )["row"]
    kept = impossible.filter(grid.values.gather(impossible).is_between(-50, 1500))
    series = {"": screened.clean}
    if len(kept):
        series[""] = grid.with_values(screened.clean.values.clone().scatter(kept, grid.values.gather(kept)))
    if len(screened.components) == len(COMPONENTS):
        for name, (each, marks) in screened.components.items():
            series[f" {name}"] = without(each, marks.filter(quality=int(Quality.IMPOSSIBLE))["row"])
    numbers = {name: n for n, name in enumerate(place.places)}
    columns: dict[str, pl.Series] = {}
    for suffix, fine in sorted(series.items()):
        means = fine.means(grid.slots_in(MINUTE))
        means = means.with_values(means.values.cast(pl.Float32))
        columns |= {f"{numbers[name]}{suffix}": means.series(n) for n, name in enumerate(grid.stations)}
    table = means.times().with_columns(pl.col("time") + grid.shift, **columns)
    return table.filter(pl.any_horizontal(pl.exclude("time").is_not_null()))

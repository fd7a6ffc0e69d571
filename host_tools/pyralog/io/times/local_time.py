"""Wall-clock times as UTC, across changes of daylight saving."""

import datetime as dt
import zoneinfo
from collections.abc import Callable

import polars as pl

from pyralog.errors import InputError
from pyralog.io.messages import warn
from pyralog.io.times.zones import Zone, format_offset


def to_utc(wall: pl.Series, zone: Zone, stations: pl.Series | None, where: Callable[[int], str]) -> pl.Series:
    """UTC from local times in the file's order, which tells the two passes through a repeated hour apart."""
    if isinstance(zone, dt.timedelta):
        return (wall - zone).dt.replace_time_zone("UTC")
    try:
        early = wall.dt.replace_time_zone(zone, ambiguous="earliest", non_existent="null")
        late = wall.dt.replace_time_zone(zone, ambiguous="latest", non_existent="null")
    except pl.exceptions.PolarsError:
        raise InputError(f"the zone {zone} is not known; give its offset, as in --tz -07:00") from None
    for row in (early.is_null() & wall.is_not_null()).arg_true().head(1):
        moment = wall[row].replace(tzinfo=zoneinfo.ZoneInfo(zone))
        raise InputError(
            f"{where(row)}: {wall[row]} does not exist in {zone}, where the clocks went forward then; "
            f"if the logger keeps standard time all year, pass --tz {format_offset(moment.utcoffset())}"
        )
    repeated = (early != late).arg_true()
    if len(repeated):
        rows = pl.DataFrame({"row": repeated, "wall": wall.gather(repeated)}).with_columns(
            station=pl.lit("") if stations is None else stations.gather(repeated)
        )
        steps = wall.diff().dt.total_microseconds()
        newest_first = (steps < 0).sum() > 4 * (steps > 0).sum()
        second = _second_pass(rows.reverse() if newest_first else rows, zone, where)
        early = early.scatter(second, late.gather(second))
    return early.dt.convert_time_zone("UTC")


def start_of_days(wall: pl.Series, zone: Zone) -> pl.Series:
    """The first instant of each local day, which is not midnight where the clocks skip that."""
    if isinstance(zone, dt.timedelta):
        return (wall - zone).dt.replace_time_zone("UTC")
    place = zoneinfo.ZoneInfo(zone)
    starts = {day: day - (place.utcoffset(day) or dt.timedelta(0)) for day in wall.drop_nulls().unique()}
    return wall.replace(starts).dt.replace_time_zone("UTC")


def _second_pass(rows: pl.DataFrame, zone: str, where: Callable[[int], str]) -> pl.Series:
    """The rows that were written after the clocks went back."""
    wall, change = pl.col("wall"), ["station", "day"]
    rows = rows.with_columns(day=wall.dt.date()).with_columns(
        back=(wall < wall.shift()).fill_null(False).over(change),
        again=~wall.is_first_distinct().over(change),
    )
    rows = rows.with_columns(
        turns=pl.col("back").sum().over(change),
        turned=pl.col("back").cum_sum().over(change) > 0,
        repeats=pl.col("again").any().over(change),
    )
    turns = pl.col("turns")
    for row in rows.filter((turns > 1) | ((turns == 0) & ~pl.col("repeats"))).head(1).iter_rows(named=True):
        warn(
            f"{where(row['row'])}: {row['wall']} came twice in {zone}, and the order of the rows does not "
            "show which is meant; the first such row was taken as daylight time. If the logger keeps one "
            "offset all year, pass that as --tz"
        )
    return rows.filter(pl.when(turns == 1).then("turned").otherwise("again"))["row"]

"""Days that run from one local solar midnight to the next, so that no daylight is split."""

import datetime as dt
import math
from dataclasses import dataclass

import polars as pl

from pyralog.errors import InputError
from pyralog.io import Data

DAY = dt.timedelta(days=1)


@dataclass(frozen=True)
class SolarDay:
    """A local date, and the half-open span of UTC that belongs to it."""

    date: dt.date
    start: dt.datetime
    end: dt.datetime

    @property
    def offset(self) -> dt.timedelta:
        """Local solar time less UTC, in whole hours."""
        return dt.datetime.combine(self.date, dt.time(), dt.UTC) - self.start

    def holds(self) -> pl.Expr:
        """Whether ``time`` is in the day, and not in a margin around it."""
        return pl.col("time").is_between(self.start, self.end, closed="left")


def offset_at(longitude: float) -> dt.timedelta:
    """Mean solar time less UTC, to the hour, so that averaging periods line up with the day."""
    return dt.timedelta(hours=round(longitude / 15))


def solar_offset(data: Data) -> dt.timedelta:
    """The offset of the data's solar days: from the site, or else from when the first day is bright."""
    try:
        return offset_at(data.site().longitude)
    except InputError:
        days = data.days()
    quantity = next((name for name in ("ghi", "poa_global", "power") if name in data.quantities), None)
    if quantity is None or not days:
        return dt.timedelta(0)
    angle = pl.col("time").dt.epoch("s") % 86400 * (math.tau / 86400)
    light = pl.col(quantity).fill_nan(None).clip(0, 2000)
    first = data.read(start=days[0], end=days[0] + DAY, columns=[quantity])
    sine, cosine = first.select(s=(light * angle.sin()).sum(), c=(light * angle.cos()).sum()).row(0)
    return offset_at(-math.degrees(math.atan2(-sine, -cosine))) if sine or cosine else dt.timedelta(0)


def utc_dates(start: dt.datetime, end: dt.datetime) -> list[dt.date]:
    """The UTC dates that a half-open span touches."""
    last = (end - dt.timedelta(microseconds=1)).date()
    return [start.date() + n * DAY for n in range((last - start.date()).days + 1)]


def solar_days(dates: list[dt.date], offset: dt.timedelta, length: int = 1) -> list[SolarDay]:
    """The solar days that overlap these UTC dates, or runs of ``length`` of them on a fixed calendar."""
    local: set[int] = set()
    for date in dates:
        start = dt.datetime.combine(date, dt.time(), dt.UTC) + offset
        local.update(day.toordinal() // length * length for day in utc_dates(start, start + DAY))
    starts = [dt.datetime.fromordinal(ordinal).replace(tzinfo=dt.UTC) for ordinal in sorted(local)]
    return [SolarDay(start.date(), start - offset, start - offset + length * DAY) for start in starts]


def solar_date(offset: dt.timedelta, time: str = "time") -> pl.Expr:
    """The solar date of each row."""
    return (pl.col(time) + offset).dt.date().alias("date")

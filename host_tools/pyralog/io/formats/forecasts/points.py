"""What the readers of forecast documents have in common: values at points, gathered into a series."""

import datetime as dt
import math
from dataclasses import dataclass, field

import polars as pl

from pyralog.errors import InputError
from pyralog.frames import UTC_TIME
from pyralog.io import limits
from pyralog.io.messages import listing, warn
from pyralog.io.quantities.units import Unit
from pyralog.io.quantities.vocabulary import QUANTITIES
from pyralog.io.series import Series
from pyralog.io.series.contents import Account, ColumnUse, Fact
from pyralog.io.text.unpacking import too_large
from pyralog.site import Label, Site


@dataclass
class Point:
    """One issue of a forecast for one place. ``offset`` is its local time's, where the document has one."""

    name: str
    site: Site | None
    issued: dt.datetime | None
    offset: dt.timedelta | None = None
    values: dict[str, dict[dt.datetime, float]] = field(default_factory=dict)

    def set(
        self, quantity: str, time: dt.datetime, value: float | str | None, unit: Unit | None = None
    ) -> None:
        """Note a value, in Pyralog's units. None and NaN are no value."""
        number = math.nan if value is None else float(value)
        if math.isfinite(number):
            converted = round(number * unit.scale + unit.offset, 4) if unit else number
            self.values.setdefault(quantity, {})[time.astimezone(dt.UTC)] = converted

    def frame(self) -> pl.DataFrame:
        """A row for each time that has any value."""
        times = sorted({time for values in self.values.values() for time in values})
        names = sorted(self.values, key=lambda name: [*QUANTITIES, name].index(name))
        return pl.DataFrame(
            [
                pl.Series("time", times, UTC_TIME),
                pl.Series("issued", [self.issued and self.issued.astimezone(dt.UTC)] * len(times), UTC_TIME),
                *(
                    pl.Series(name, [self.values[name].get(time) for time in times], pl.Float64)
                    for name in names
                ),
            ]
        )


def series_of(points: list[Point], source: str, label: Label = "centre") -> Series:
    """Each point as a station."""
    empty = {point.name for point in points} - {point.name for point in points if point.values}
    points = [point for point in points if point.values]
    if not points:
        raise InputError(f"{source} holds no forecast of cloud, humidity, temperature or irradiance")
    if empty:
        warn(f"{source} has no values for {listing(sorted(empty), 3)}; left out")
    frames: dict[str, list[pl.DataFrame]] = {}
    for point in points:
        frames.setdefault(point.name, []).append(point.frame())
    names = dict.fromkeys(name for point in points for name in point.values)
    columns = [ColumnUse(name, Fact(name, "file"), Fact("the format's", "file")) for name in names]
    return Series(
        source,
        {name: pl.concat(parts, how="diagonal") for name, parts in frames.items()},
        label,
        sites={point.name: point.site for point in points if point.site},
        zones={point.name: point.offset for point in points if point.offset is not None},
        is_forecast=True,
        account=Account(columns=columns),
    )


def document_text(text: bytes, source: str) -> str:
    """UTF-8 ``text``, once it is seen to be within the limit for a document."""
    if len(text) > limits.DOCUMENT_BYTES:
        raise too_large(source, limits.DOCUMENT_BYTES)
    return text.decode()


def name_of_place(site: Site) -> str:
    """A name that is the same in each day's file: ``50.00N 10.00E``."""
    north, east = "NS"[site.latitude < 0], "EW"[site.longitude < 0]
    return f"{abs(site.latitude):.2f}{north} {abs(site.longitude):.2f}{east}"


def parse_instant(text: str) -> dt.datetime:
    """An ISO 8601 time that has a zone. Anything else is a ValueError."""
    moment = dt.datetime.fromisoformat(text.strip())
    if moment.tzinfo is None or not limits.YEARS[0] <= moment.year < limits.YEARS[1]:
        raise ValueError(f"{text[:40]!r} has no time zone or no likely year")
    return moment

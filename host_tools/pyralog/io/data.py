"""A body of measurements, whether it lies in files or in an archive."""

import datetime as dt
import hashlib
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import polars as pl

from pyralog.errors import InputError
from pyralog.site import Label, Site

if TYPE_CHECKING:
    from pyralog.archive import Archive

ARCHIVE_QUANTITIES = ("ghi", "clearsky_index", "transmittance", "signal", "flags", "time_error")
_DAY = dt.timedelta(days=1)


class Data:
    """Measurements with their stations. Get one from ``open_data``; it can be pickled.

    ``stations`` has station, latitude, longitude, altitude, and x and y in metres east and north, null where
    unknown. ``label`` says where a stamp sits in its interval. An archive is read only as it is asked for.
    """

    def __init__(
        self,
        source: "pl.DataFrame | Archive",
        stations: pl.DataFrame,
        label: Label,
        *,
        site: Site | None = None,
        start: dt.date | None = None,
        end: dt.date | None = None,
    ) -> None:
        self.stations = stations
        self.label = label
        self._source = source
        self._site = site
        self._start, self._end = _instant(start), _instant(end, _DAY)

    @property
    def archive(self) -> "Archive | None":
        """The archive that holds the data, if one does."""
        return None if isinstance(self._source, pl.DataFrame) else self._source

    @property
    def quantities(self) -> list[str]:
        """The columns that ``read`` gives after time and station."""
        if isinstance(self._source, pl.DataFrame):
            return self._source.columns[2:]
        return list(ARCHIVE_QUANTITIES)

    @cached_property
    def interval(self) -> dt.timedelta:
        """The usual step from one sample to the next; one second if there is only one."""
        return usual_step(self._source) if isinstance(self._source, pl.DataFrame) else dt.timedelta(seconds=1)

    def site(self, station: str | None = None) -> Site:
        """The position of a station, or with none named the middle of the network."""
        rows = self.stations
        if station is not None:
            rows = rows.filter(pl.col("station").is_in(self._known([station])))
        rows = rows.drop_nulls(["latitude", "longitude"])
        if rows.is_empty():
            if self._site:
                return self._site
            what = "the site" if station is None else f"station {station!r}"
            raise InputError(
                f"the position of {what} is not known; pass --site LAT,LON[,ALT], "
                "or --stations FILE with latitude and longitude"
            )
        latitude, longitude = middle(rows)
        return Site(latitude, longitude, rows.select(pl.col("altitude").mean().fill_null(0.0)).item())

    def days(self) -> list[dt.date]:
        """The UTC days that have data, in order."""
        if isinstance(self._source, pl.DataFrame):
            return self._source["time"].dt.date().unique().sort().to_list()
        return [
            day
            for day in self._source.days()
            if (not self._start or day >= self._start.date()) and (not self._end or day < self._end.date())
        ]

    def read(
        self,
        *,
        start: dt.date | None = None,
        end: dt.date | None = None,
        stations: Sequence[str] | None = None,
        columns: Sequence[str] | None = None,
    ) -> pl.DataFrame:
        """Rows of time (UTC, as stamped), station and quantities, sorted by station and then time.

        ``start`` and ``end`` are dates, both included, or datetimes, the end left out.
        """
        first = max(filter(None, [_instant(start), self._start]), default=None)
        last = min(filter(None, [_instant(end, _DAY), self._end]), default=None)
        names = None if stations is None else self._known(stations)
        wanted = self._present(self.quantities if columns is None else columns)
        if not isinstance(self._source, pl.DataFrame):
            rows = self._source.read(start=first, end=last, stations=names, columns=wanted)
            return rows.select("time", "station", *wanted)
        table = self._source.select("time", "station", *wanted)
        if first is None and last is None and names is None:
            return table
        parts = [table.clear()]
        for name in self._spans if names is None else sorted(set(names) & set(self._spans)):
            rows = table.slice(*self._spans[name])
            low = 0 if first is None else rows["time"].search_sorted(first, "left")  # type: ignore[call-overload]
            high = len(rows) if last is None else rows["time"].search_sorted(last, "left")  # type: ignore[call-overload]
            parts.append(rows.slice(low, max(0, high - low)))
        return pl.concat(parts, rechunk=True)

    def fingerprint(self, day: dt.date) -> str:
        """A digest that changes when the data or the calibration of that UTC day does."""
        if not isinstance(self._source, pl.DataFrame):
            return self._source.fingerprint(day) if day in self.days() else ""
        rows = self.read(start=day, end=day)
        summary = (rows.columns, len(rows), rows.hash_rows(seed=0).sum(), pl.__version__)
        return hashlib.sha256(repr(summary).encode()).hexdigest()

    @cached_property
    def _spans(self) -> dict[str, tuple[int, int]]:
        """The first row and the number of rows of each station, so that a day is read without a scan."""
        assert isinstance(self._source, pl.DataFrame)
        runs = self._source["station"].rle().struct.unnest()
        return {
            name: (stop - length, length)
            for name, length, stop in zip(runs["value"], runs["len"], runs["len"].cum_sum(), strict=True)
        }

    def _known(self, stations: Sequence[str]) -> list[str]:
        names = [stations] if isinstance(stations, str) else list(stations)
        known = self.stations["station"].to_list()
        for name in set(names).difference(known):
            raise InputError(f"there is no station {name!r} in the data; it has {listing(known)}")
        return names

    def _present(self, columns: Sequence[str]) -> list[str]:
        wanted = [name for name in dict.fromkeys(columns) if name not in ("time", "station")]
        for name in wanted:
            if name not in self.quantities:
                way_out = "" if self.archive else f"; name its column with --column {name}=NAME"
                raise InputError(f"the data has no {name}, only {listing(self.quantities)}{way_out}")
        return wanted


def usual_step(rows: pl.DataFrame) -> dt.timedelta:
    """The commonest step of a frame sorted by station and time; of several as common, the shortest."""
    steps = rows["time"].diff().dt.total_microseconds()
    counts = steps.filter(steps > 0).rename("step").value_counts()
    if counts.is_empty():
        return dt.timedelta(seconds=1)
    return dt.timedelta(microseconds=counts.sort("count", "step", descending=[True, False])["step"][0])


def middle(stations: pl.DataFrame) -> tuple[float, float]:
    """The mean latitude and longitude, also of a network that lies across the date line."""
    first = stations["longitude"][0]
    east = (pl.col("longitude") - first + 180) % 360 - 180
    latitude, offset = stations.select(pl.col("latitude").mean(), east.mean()).row(0)
    longitude = first + offset
    return latitude, longitude if abs(longitude) <= 180 else (longitude + 180) % 360 - 180


def listing(names: Sequence[str], most: int = 12) -> str:
    """Names for a message."""
    shown = ", ".join(repr(name[:80]) for name in names[:most])
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown or "none"


def _instant(moment: dt.date | None, whole_day: dt.timedelta = dt.timedelta(0)) -> dt.datetime | None:
    if moment is None:
        return None
    if isinstance(moment, dt.datetime):
        return moment.astimezone(dt.UTC) if moment.tzinfo else moment.replace(tzinfo=dt.UTC)
    return dt.datetime.combine(min(moment, dt.date.max - _DAY), dt.time(), dt.UTC) + whole_day

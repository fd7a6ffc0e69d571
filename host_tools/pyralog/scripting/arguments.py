"""Arguments as people type them, turned into what the readers take."""

import datetime as dt
import glob
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, cast
from zoneinfo import ZoneInfo

import polars as pl

from pyralog.errors import InputError
from pyralog.frames import Frame, as_frame, is_pandas
from pyralog.io.data import Data, Source, instant
from pyralog.io.quantities.vocabulary import QUANTITIES, meaning_of
from pyralog.io.sources import paths_of
from pyralog.io.times.zones import format_offset, parse_zone
from pyralog.site import Site

Place: TypeAlias = Site | Sequence[float] | Mapping[str, float] | str
Stations: TypeAlias = str | os.PathLike[str] | Frame | Mapping[str, Sequence[float]]
Moment: TypeAlias = str | dt.date

_DEGREES = ("latitude", "longitude", "altitude")
_YEAR_OR_MONTH = re.compile(r"(\d{4})(?:-(\d\d?))?")
_DAY = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")


def as_source(data: Source) -> Source:
    """Paths with ``~`` and ``*`` expanded, as a shell would; a frame with its time and station as columns."""
    paths = paths_of(data)
    if paths is None:
        return data if isinstance(data, Data) else _as_table(cast(Frame, data))
    expanded = [path.expanduser() for path in paths]
    return [
        name
        for path in expanded
        for name in ([] if path.exists() else sorted(glob.glob(str(path)))) or [str(path)]
    ]


def has_periods(data: object) -> bool:
    """Whether ``data`` has a pandas PeriodIndex, whose stamps are read as the periods' starts."""
    return type(getattr(data, "index", None)).__name__ == "PeriodIndex"


def _as_table(frame: Any) -> pl.DataFrame:
    if has_periods(frame):
        frame = frame.to_timestamp()
    elif is_pandas(frame) and frame.index.nlevels == 2:  # as stack() and concat(keys=) leave it
        levels = zip(frame.index.names, frame.index.dtypes, strict=True)
        frame = frame.rename_axis(
            [name or ("time" if kind.kind == "M" else "station") for name, kind in levels]
        )
    table = as_frame(frame)
    is_melted = {"variable", "value"} <= set(table.columns) and "station" not in table.columns
    if is_melted and not any(map(_is_quantity, table["variable"].cast(pl.String).unique().drop_nulls())):
        return table.rename({"variable": "station"})
    return table


def as_site(site: Place | None) -> Site | None:
    """From ``(lat, lon)``, ``(lat, lon, altitude)``, text, or an object such as pvlib's Location."""
    if site is None or isinstance(site, Site):
        return site
    if isinstance(site, str):
        return Site.parse(site)
    given: Iterable[Any] = site
    if isinstance(site, Mapping):
        given = [site[name] for name in _DEGREES if name in site]
    elif hasattr(site, "latitude"):
        given = [getattr(site, name) for name in _DEGREES if hasattr(site, name)]
    try:
        numbers = [float(number) for number in given]
    except (TypeError, ValueError):
        numbers = []
    if len(numbers) not in (2, 3):
        raise InputError(f"site={site!r} is no position; write it as site=(39.74, -105.18), north and east")
    return Site(*numbers)


def as_stations(stations: Stations | None) -> Path | Frame | None:
    """A file or a frame. A pandas index gives the names, and a mapping gives each name its degrees."""
    if isinstance(stations, str | os.PathLike):
        return Path(stations).expanduser()
    if isinstance(stations, Mapping):
        sites = {str(name): cast(Site, as_site(place)) for name, place in stations.items()}
        return pl.DataFrame([{"station": name, **vars(site)} for name, site in sites.items()])
    table: Any = stations
    if is_pandas(table) and table.ndim == 2 and table.index.nlevels == 1 and "station" not in table.columns:
        counts_rows = table.index.name is None and list(table.index) == list(range(len(table)))
        is_named = any(table[name].dtype.kind == "O" for name in table.columns)
        if not counts_rows and not (is_named and table.index.name is None and table.index.dtype.kind == "i"):
            return cast(Frame, table.rename_axis("station").reset_index())
    return stations


def as_zone(tz: str | dt.tzinfo | None) -> str | None:
    """A zone's name or offset."""
    if tz is None or isinstance(tz, str):
        return tz
    if name := getattr(tz, "key", None) or getattr(tz, "zone", None):
        return str(name)
    if not isinstance(tz, dt.tzinfo) or (offset := tz.utcoffset(None)) is None:
        raise InputError(f'tz={tz!r} is no zone; write it as tz="Europe/Berlin" or tz="-07:00"')
    return format_offset(offset)


def as_bound(name: str, moment: Moment | None, tz: str | None) -> dt.datetime | None:
    """``start`` or ``end`` in UTC. A day, month or year counts whole, in UTC; a bare time is in ``tz``."""
    is_end = name == "end"
    if moment is not None and not isinstance(moment, dt.date):
        try:
            moment = _parsed(str(moment).strip(), is_end)
        except ValueError:
            raise InputError(f'{name}={moment!r} is no date; write it as {name}="2026-06-15"') from None
    if isinstance(moment, dt.datetime):
        moment = dt.datetime.combine(moment.date(), moment.timetz())  # a pandas Timestamp as a plain one
        if moment.tzinfo is None and tz is not None:
            zone = parse_zone(tz)
            moment = moment.replace(tzinfo=ZoneInfo(zone) if isinstance(zone, str) else dt.timezone(zone))
    return instant(moment, end=is_end)


def _parsed(text: str, is_end: bool) -> dt.date:
    if day := _DAY.fullmatch(text):
        return dt.date(*map(int, day.groups()))
    if period := _YEAR_OR_MONTH.fullmatch(text):
        first = dt.date(int(period[1]), int(period[2] or (12 if is_end else 1)), 1)
        return (first + dt.timedelta(days=31)).replace(day=1) - dt.timedelta(days=1) if is_end else first
    return dt.date.fromisoformat(text) if text.isdigit() else dt.datetime.fromisoformat(text)


def _is_quantity(name: str) -> bool:
    return meaning_of(name).quantity in QUANTITIES

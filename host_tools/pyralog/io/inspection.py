"""Says how files were understood, and where each fact came from."""

import datetime as dt
from dataclasses import dataclass, replace

import polars as pl

from pyralog.frames import UTC_TIME
from pyralog.io.data import Data, Source
from pyralog.io.measurements import data_of, open_data
from pyralog.io.options import ReadOptions
from pyralog.io.quantities.vocabulary import KINDS
from pyralog.io.series import Series
from pyralog.io.series.contents import Account, ColumnUse, Fact
from pyralog.io.sources import paths_of, read_sources
from pyralog.io.times.zoning import MissingZone

_OWN_UNITS = {"irradiance": "W/m²", "share": "%", "temperature": "°C", "speed": "m/s", "power": "kW"}
_DAYS_AT_ONCE = 5
_COLUMNS = {
    "column": pl.String,
    "read_as": pl.String,
    "read_as_from": pl.String,
    "unit": pl.String,
    "unit_from": pl.String,
    "converted_to": pl.String,
}


@dataclass(frozen=True)
class InspectedFile:
    """One file. Each fact has a ``value`` and an ``origin``, which is file, flag or guess.

    ``columns`` has column, read_as (null if it was left out), unit and converted_to, with their origins.
    """

    source: str
    format: str
    zone: Fact
    label: Fact
    naming: Fact
    columns: pl.DataFrame
    remarks: list[str]


@dataclass(frozen=True)
class Inspection:
    """``stations`` has each one's position and its origin, period, rows, and gaps in ``quantity``."""

    files: list[InspectedFile]
    stations: pl.DataFrame
    interval: dt.timedelta
    quantity: str


def inspect_data(sources: Source, options: ReadOptions | None = None) -> Inspection:
    """How ``open_data`` understands files or an archive. Stamps that lack a zone are shown as if in UTC."""
    options = options or ReadOptions()
    paths = paths_of(sources) or []
    found: list[Series] = []
    if isinstance(sources, Data) or any(path.is_dir() for path in paths):
        data = open_data(sources, options)
        uses = [
            ColumnUse(name, Fact(name, "file"), Fact(_own_unit(name) or "", "file"))
            for name in data.quantities
        ]
        account = Account("archive" if data.archive else "open data", columns=uses)
        files = [_file(Series(str(paths[0]) if paths else "the data", {}, data.label, account=account), None)]
    else:
        listed = options.listed_stations()
        known = set() if listed is None else set(listed["station"])
        try:
            found = read_sources(sources, options, known)
        except MissingZone:
            options = replace(options, tz="UTC")
            found = read_sources(sources, options, known)
            for account in (series.account for series in found if series.account.zone.origin == "flag"):
                account.zone = Fact("not stated, and shown as UTC; pass --tz", "guess")
        data, files = data_of(found, listed, options), [_file(series, options) for series in found]
    periods = pl.DataFrame(
        [_period(data, name) for name in data.stations["station"]], infer_schema_length=None
    )
    return Inspection(
        files, _positions(data, found, options).hstack(periods), data.interval, data.quantities[0]
    )


def _file(series: Series, options: ReadOptions | None) -> InspectedFile:
    account = series.account
    label = Fact(series.label, "file") if series.label else Fact("centre", "guess")
    rows = [
        (
            use.header,
            *((use.read_as.value, use.read_as.origin) if use.read_as else (None, None)),
            *((use.unit.value, use.unit.origin) if use.unit and use.unit.value else (None, None)),
            _own_unit(use.read_as.value) if use.read_as else None,
        )
        for use in account.columns
    ]
    years = next(iter(series.rows.values()))["time"].dt.year().diff() if series.rows else pl.Series([0])
    spliced = account.format != "table" and (years < 0).any() and (years > 0).any()
    remarks = account.remarks + ["its months come from different years, and keep them"] * spliced
    label = Fact(options.label, "flag") if options and options.label else label
    columns = pl.DataFrame(rows, _COLUMNS, orient="row")
    return InspectedFile(series.source, account.format, account.zone, label, account.naming, columns, remarks)


def _own_unit(quantity: str) -> str | None:
    return None if quantity == "power" else _OWN_UNITS.get(KINDS.get(quantity, ""))


def _positions(data: Data, found: list[Series], options: ReadOptions) -> pl.DataFrame:
    """A position came from a flag unless it is the one that the data itself gives."""
    own = {name: (site.latitude, site.longitude) for series in found for name, site in series.sites.items()}
    if data.archive:
        own = {
            row[0]: row[1:]
            for row in data.archive.stations().select("station", "latitude", "longitude").rows()
        }
    stations = data.stations.select("station", "latitude", "longitude", "altitude")
    flagged = options.site is not None or options.stations is not None
    origins = [
        None if north is None else "flag" if flagged and own.get(name) != (north, east) else "file"
        for name, north, east, _ in stations.rows()
    ]
    return stations.with_columns(pl.Series("position_from", origins, pl.String))


def _period(data: Data, station: str) -> dict[str, object]:
    """A gap is a stretch with no value that is at least half a step longer than the usual step."""
    days, quantity, step = data.days(), data.quantities[0], data.interval
    size = _DAYS_AT_ONCE if data.archive else max(1, len(days))
    first = last = None
    rows, gaps, previous = 0, [pl.Series(dtype=pl.Duration("us"))], pl.Series(dtype=UTC_TIME)
    for start in range(0, len(days), size):
        span = days[start : start + size]
        table = data.read(start=span[0], end=span[-1], stations=[station], columns=[quantity])
        if table.is_empty():
            continue
        if first is None:
            first = table["time"][0]
            previous = table["time"].head(1) - step
        times = pl.concat([previous, table.drop_nulls(quantity)["time"]])
        steps = times.diff().drop_nulls()
        gaps.append(steps.filter(steps > step * 1.5) - step)
        rows, last, previous = rows + len(table), table["time"][-1], times.tail(1)
    if last is not None and last > previous[0]:
        gaps.append(pl.Series([last - previous[0]], dtype=pl.Duration("us")))
    lengths = pl.concat([gap.alias("") for gap in gaps]).dt.total_microseconds() / 1e6
    return {
        "first": first,
        "last": last,
        "rows": rows,
        "gaps": len(lengths),
        "missing_seconds": float(lengths.sum()),
        "longest_gap_seconds": lengths.max() or 0.0,
    }

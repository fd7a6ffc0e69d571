"""Converts anything readable into one table."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import polars as pl

from pyralog.errors import InputError
from pyralog.io.data import Data, Source
from pyralog.io.forecasts import forecast_of
from pyralog.io.measurements import data_of, open_data
from pyralog.io.messages import listing, warn
from pyralog.io.options import ReadOptions
from pyralog.io.quantities.vocabulary import IRRADIANCES, RESULTS
from pyralog.io.series import Series
from pyralog.io.sources import paths_of, read_sources
from pyralog.io.stations import with_positions
from pyralog.io.text.unpacking import FilePath
from pyralog.io.writing.by_extension import check_output, write_frames
from pyralog.io.writing.shaping import PARTIAL, averaged, parse_interval, widened
from pyralog.site import Label

_DAYS_AT_ONCE = 5  # 432,000 rows of a station
_NOTICEABLE_STEP = dt.timedelta(minutes=5)

Progress = Callable[[int, int], None]


def export_data(
    sources: Source,
    path: FilePath,
    options: ReadOptions | None = None,
    *,
    ramps: bool = False,
    issued_by: int | None = None,
    progress: Progress | None = None,
    only: Sequence[str] | None = None,
    columns: Sequence[str] | None = None,
    every: str | dt.timedelta | None = None,
    wide: bool = False,
    remark: Callable[[str], None] | None = None,
) -> int:
    """Write measurements or forecasts as one table, sorted by station and time; return its rows.

    An archive is written a few days at a time, so its size does not matter. ``ramps`` writes the ramps that
    its boxes found instead of their samples. ``issued_by`` is that of ``read_forecast``. ``only`` chooses
    stations and ``columns`` quantities. ``every``, such as ``"10min"``, averages. ``wide`` gives each station
    a column, of the first quantity unless ``columns`` are given. ``remark`` is told of each column that was
    left out or not understood.
    """
    check_output(path)
    suffix, interval = Path(path).suffix.lower(), None if every is None else parse_interval(every)
    if ramps and (columns or interval or wide):
        raise InputError("--ramps writes a row for each ramp; leave out --columns, --every and --wide")
    if wide and suffix == ".nc":
        raise InputError("netCDF has a dimension for the stations; leave out --wide")
    data, found = _open(sources, path, options or ReadOptions(), issued_by, ramps=ramps)
    stations = _chosen("--only", "station", only, data.stations["station"].to_list(), data)
    names = _chosen("--columns", "column", columns, data.quantities, None)
    names = names[:1] if wide and not columns else names
    if not {*IRRADIANCES, *RESULTS, "power", "load", "cloud_cover"} & {*data.quantities}:
        warn(f"none of {listing(data.quantities)} was taken as irradiance; name it with --column ghi=NAME")

    by_time = wide or (suffix == ".nc" and not ramps)
    pieces = _pieces(data, stations, None if ramps else names, by_time, progress)
    label: Label = data.label
    if interval:
        pieces, label = _averaged(pieces, data, interval), "end" if label == "end" else "start"
    if wide:
        pieces = (widened(piece, stations) for piece in pieces)
    remarks = _remarks(found, names)
    if suffix == ".csv" and label != "centre" and (interval or data.interval) >= _NOTICEABLE_STEP:
        pieces = (piece.with_columns(label=pl.lit(label)) for piece in pieces)
        remarks.append(
            f"These stamps mark the {label} of their interval; "
            f"the column label says so, in place of --label {label}"
        )
    placed = data.stations.filter(pl.col("station").is_in(stations)) if by_time else None
    rows = write_frames(pieces, path, label, placed)
    if remark:
        for text in remarks:
            remark(text)
    return rows


def _open(
    sources: Source, path: FilePath, options: ReadOptions, issued_by: int | None, *, ramps: bool
) -> tuple[Data, list[Series]]:
    paths = paths_of(sources) or []
    if Path(path).exists() and any(source.exists() and source.samefile(path) for source in paths):
        raise InputError(f"{path} is also the input, which would be lost; write to another file")
    is_open = isinstance(sources, Data) or any(source.is_dir() for source in paths)
    data = open_data(sources, options) if is_open else None
    if ramps and not (data and data.archive):
        raise InputError(
            "--ramps gives the ramps that boxes found, so it needs an archive; for a file use: pyralog ramps"
        )
    if data:
        return data, []
    listed = options.listed_stations()
    found = read_sources(sources, options, set() if listed is None else set(listed["station"]))
    if issued_by is None and not any(series.is_forecast for series in found):
        return data_of(found, listed, options), found
    parts = forecast_of(found, options, issued_by).partition_by("station", as_dict=True, include_key=False)
    sites = {name: vars(site) for series in found for name, site in series.sites.items()}
    stations = pl.DataFrame([{"station": name, **sites.get(name, {})} for (name,) in parts])
    rows = {name: part for (name,), part in parts.items()}
    return Data(rows, with_positions(stations), options.label or found[0].label or "centre"), found


def _chosen(
    flag: str, what: str, wanted: Sequence[str] | None, known: list[str], data: Data | None
) -> list[str]:
    """Those of ``known`` that are ``wanted``, or all. A station that moved is chosen with all its places."""
    if not wanted:
        return known
    names = {name: data.archive.name_of(name) if data and data.archive else name for name in known}
    chosen = []
    for name in [wanted] if isinstance(wanted, str) else wanted:
        matches = [each for each in known if name in (each, names[each])]
        if not matches and name not in ("time", "station"):
            way_out = "; to say which column holds a quantity, use --column" if "=" in name else ""
            raise InputError(f"{flag}: there is no {what} {name!r}, only {listing(known, 30)}{way_out}")
        chosen += matches
    if not chosen:
        raise InputError(f"{flag} names no {what} of {listing(known, 30)}")
    return [name for name in known if name in chosen] if data else list(dict.fromkeys(chosen))


def _pieces(
    data: Data, stations: list[str], columns: list[str] | None, by_time: bool, progress: Progress | None
) -> Iterator[pl.DataFrame]:
    """The samples, or with no ``columns`` the ramps: station by station, or else all stations day by day."""
    days, groups = data.days(), defaultdict(list)
    for label in stations:  # a long table has no positions, so a station that moved stays one
        groups["" if by_time else data.archive.name_of(label) if data.archive else label].append(label)
    if not days:
        raise InputError("the archive holds no samples yet; fill it with pyralog pull or pyralog serve")
    size = len(days) if not data.archive else 1 if by_time else _DAYS_AT_ONCE
    spans = [(days[first], days[first : first + size][-1]) for first in range(0, len(days), size)]
    for number, (name, labels) in enumerate(groups.items()):
        for done, (start, end) in enumerate(spans, number * len(spans) + 1):
            if columns is None and data.archive:
                rows = data.archive.ramps(start=start, end=end, stations=labels)
            else:
                rows = data.read(start=start, end=end, stations=labels, columns=columns)
            if labels[1:] and not by_time:
                rows = rows.with_columns(station=pl.lit(name)).sort("start" if columns is None else "time")
            yield rows
            if progress:
                progress(done, len(groups) * len(spans))


def _averaged(pieces: Iterable[pl.DataFrame], data: Data, every: dt.timedelta) -> Iterator[pl.DataFrame]:
    partial = 0
    for piece in pieces:
        means = averaged(piece, data.interval, data.label, every)
        partial += int(means[PARTIAL].sum())
        yield means.drop(PARTIAL)
    if partial:
        outcome = (
            "their irradiance is left as a gap"
            if every > dt.timedelta(hours=1)
            else "their means rest on those"
        )
        warn(f"{partial:,} of the intervals have only 50 to 90 % of their samples; {outcome}")


def _remarks(found: list[Series], written: list[str]) -> list[str]:
    """What reading did that the table does not show."""
    unknown = [use for series in found for use in series.account.columns if not use.understood]
    kept = {use.read_as.value: None for use in unknown if use.read_as and use.read_as.value in written}
    lost = {use.header: None for use in unknown if not use.read_as}
    remarks = list({remark: None for series in found for remark in series.account.remarks})[:5]
    remarks += [f"Not understood, and kept as they stand: {listing(list(kept), 8)}"] * bool(kept)
    return remarks + [f"Left out, as they hold no numbers: {listing(list(lost))}"] * bool(lost)

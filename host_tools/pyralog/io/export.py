"""Converts anything readable into one table."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import polars as pl

from pyralog.errors import InputError
from pyralog.io.data import Data, Source
from pyralog.io.forecasts import forecast_of
from pyralog.io.measurements import data_of, open_data
from pyralog.io.messages import listing, warn
from pyralog.io.options import ReadOptions
from pyralog.io.quantities.vocabulary import IRRADIANCES, RESULTS
from pyralog.io.sources import paths_of, read_sources
from pyralog.io.text.unpacking import FilePath
from pyralog.io.writing import check_output, write_table

_DAYS_AT_ONCE = 5  # 432,000 rows of a station
_NOTICEABLE_STEP = dt.timedelta(minutes=5)


def export_data(
    sources: Source,
    path: FilePath,
    options: ReadOptions | None = None,
    *,
    ramps: bool = False,
    issued_by: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> int:
    """Write measurements or forecasts as one long table, sorted by station and time; return its rows.

    An archive is written a few days of a station at a time, so its size does not matter. ``ramps`` writes the
    ramps that its boxes found instead of their samples. ``issued_by`` is that of ``read_forecast``.
    """
    check_output(path)
    options = options or ReadOptions()
    paths = paths_of(sources) or []
    if Path(path).exists() and any(source.exists() and source.samefile(path) for source in paths):
        raise InputError(f"{path} is also the input, which would be lost; write to another file")
    if isinstance(sources, Data) or any(source.is_dir() for source in paths):
        data = open_data(sources, options)
    elif ramps:
        raise _no_ramps()
    else:
        listed = options.listed_stations()
        found = read_sources(sources, options, set() if listed is None else set(listed["station"]))
        if issued_by is not None or any(series.is_forecast for series in found):
            return write_table(forecast_of(found, options, issued_by), path, label=found[0].label)
        data = data_of(found, listed, options)
    if ramps and not data.archive:
        raise _no_ramps()
    if not {*IRRADIANCES, *RESULTS, "power", "load", "cloud_cover"} & {*data.quantities}:
        warn(f"none of {listing(data.quantities)} was taken as irradiance; name it with --column ghi=NAME")
    rows = write_table(_pieces(data, ramps, progress), path, label=data.label)
    lost = str(path).lower().endswith(".csv") and data.interval >= _NOTICEABLE_STEP
    if lost and data.label != "centre" and not options.label:
        warn(f"these stamps mark the {data.label} of their interval; read {path} with --label {data.label}")
    return rows


def _no_ramps() -> InputError:
    return InputError(
        "--ramps gives the ramps that boxes found, so it needs an archive; for a file use: pyralog ramps"
    )


def _pieces(data: Data, ramps: bool, progress: Callable[[int, int], None] | None) -> Iterator[pl.DataFrame]:
    days, names = data.days(), defaultdict(list)
    for label in data.stations["station"]:  # a table has no positions, so a station that moved stays one
        names[data.archive.name_of(label) if data.archive else label].append(label)
    if not days:
        raise InputError("the archive holds no samples yet; fill it with pyralog pull or pyralog serve")
    size = _DAYS_AT_ONCE if data.archive else len(days)
    spans = [(days[first], days[first : first + size][-1]) for first in range(0, len(days), size)]
    for number, (name, labels) in enumerate(names.items()):
        for done, (start, end) in enumerate(spans, number * len(spans) + 1):
            if ramps and data.archive:
                rows = data.archive.ramps(start=start, end=end, stations=labels)
            else:
                rows = data.read(start=start, end=end, stations=labels)
            yield (
                rows.with_columns(station=pl.lit(name)).sort("start" if ramps else "time")
                if labels[1:]
                else rows
            )
            if progress:
                progress(done, len(names) * len(spans))

"""Opens DATA."""

import os
from pathlib import Path
from typing import Any

import polars as pl

from pyralog.io.data import Data
from pyralog.io.frames import UTC_TIME, as_frame
from pyralog.io.options import ReadOptions
from pyralog.io.stations import complete, read_stations
from pyralog.io.tables import read_table

_KNOWN = {"ghi", "dni", "dhi", "poa_global", "power", "load", "cloud_cover", "clearsky_index", "temp_air"}


def open_data(sources: Any, options: ReadOptions | None = None) -> Data:
    """Open files, an archive or a frame."""
    options = options or ReadOptions()
    if isinstance(sources, Data):
        return sources
    if isinstance(sources, str | os.PathLike):
        sources = [sources]
    if isinstance(sources, list | tuple) and Path(sources[0]).is_dir():
        from pyralog.archive import Archive

        archive = Archive(sources[0])
        stations = read_stations(options.stations) if options.stations else complete(archive.stations())
        return Data(archive, stations, "start", site=options.site, start=options.start, end=options.end)
    if isinstance(sources, list | tuple):
        tables = [_long(read_table(path), Path(path).name.partition(".")[0]) for path in sources]
    else:
        tables = [_long(as_frame(sources), "site")]
    rows = pl.concat(tables, how="diagonal").sort("station", "time")
    if options.start:
        rows = rows.filter(pl.col("time").dt.date() >= options.start)
    if options.end:
        rows = rows.filter(pl.col("time").dt.date() <= options.end)
    stations = rows.select(pl.col("station").unique(maintain_order=True))
    if options.stations:
        stations = stations.join(read_stations(options.stations), "station", "left", maintain_order="left")
    elif options.site:
        stations = stations.with_columns(**{k: pl.lit(v) for k, v in vars(options.site).items()})
    return Data(rows, complete(stations), options.label or "centre", site=options.site)


def read_measurements(sources: Any, options: ReadOptions | None = None) -> pl.DataFrame:
    """All rows of ``open_data``."""
    return open_data(sources, options).read()


def _long(table: pl.DataFrame, name: str) -> pl.DataFrame:
    if table.schema["time"] == pl.String:
        table = table.with_columns(pl.col("time").str.to_datetime(time_zone="UTC"))
    if "station" not in table.columns:
        if _KNOWN & set(table.columns):
            table = table.with_columns(station=pl.lit(name))
        else:
            table = table.unpivot(index="time", variable_name="station", value_name="ghi")
    return table.select(
        pl.col("time").cast(UTC_TIME),
        pl.col("station").cast(pl.String),
        pl.exclude("time", "station").cast(pl.Float64, strict=False),
    )

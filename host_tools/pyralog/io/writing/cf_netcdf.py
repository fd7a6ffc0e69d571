"""Tables as netCDF-4 by the CF conventions: a variable for each column, over time and station."""

import errno
import re
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from pyralog.errors import InputError
from pyralog.io.quantities.vocabulary import KINDS, STANDARD_NAMES
from pyralog.io.text.netcdf import LABEL, Array, Variable, library
from pyralog.site import Label

if TYPE_CHECKING:
    from netCDF4 import Dataset

_EPOCH = "since 1970-01-01 00:00:00"
_UNITS = {"irradiance": "W m-2", "share": "%", "temperature": "degC", "speed": "m s-1"}
_OWN_UNITS = {"load": "kW", "ghi_plant": "W m-2", "clearsky_index": "1", "power_mw": "MW", "time_error": "s"}
_POSITIONS = {"latitude": "degrees_north", "longitude": "degrees_east", "altitude": "m"}
_MOST_CELLS = 200_000_000  # of one variable, held at once
_CHUNK_CELLS = 65_536


def write_netcdf(
    frames: Iterable[pl.DataFrame], path: Path, label: Label | None, stations: pl.DataFrame | None
) -> None:
    """With ``stations`` and their positions, frames follow each other in time and are written as they come.

    A table that has no ``time``, or a time twice for one station, gets the one dimension ``row``.
    """
    if stations is None:
        table = pl.concat(frames)
        frames, keys = [table], [name for name in ("time", "station") if name in table.columns]
        is_series = table.schema.get("time") == pl.Datetime and not any(
            table[key].has_nulls() for key in keys
        )
        is_series = is_series and not table.select(keys).is_duplicated().any()
        stations = table.select("station").unique(maintain_order=True) if "station" in keys else None
    else:
        is_series = True
    try:
        with library("writing netCDF").Dataset(path, "w") as file:
            file.setncatts({"Conventions": "CF-1.10", "source": f"Pyralog {version('pyralog')}"})
            if is_series:
                _write_series(file, frames, label, stations)
            else:
                file.createDimension("row", len(table))
                for column in table:
                    _variable(file, column, ("row",))[:] = _array(column)
    except RuntimeError as error:  # the library does not pass on the system's reason
        raise OSError(errno.EIO, f"netCDF could not be written ({error}); is the disk full?") from None


def _write_series(
    file: "Dataset", frames: Iterable[pl.DataFrame], label: Label | None, stations: pl.DataFrame | None
) -> None:
    file.featureType = "timeSeries"
    file.createDimension("time", None)
    clock = file.createVariable("time", "i8", ("time",), compression="zlib", chunksizes=(_CHUNK_CELLS // 8,))
    clock.setncatts({"units": f"microseconds {_EPOCH}", "calendar": "standard", "standard_name": "time"})
    clock.setncatts({"axis": "T", LABEL: label} if label else {"axis": "T"})
    names = [] if stations is None else stations["station"].cast(pl.String).to_list()
    placed = [] if stations is None else _write_stations(file, stations)
    variables: dict[str, Variable] = {}
    count = max(1, len(names))
    for frame in frames:
        times = frame["time"].unique().sort()
        if len(times) * count > _MOST_CELLS:
            raise InputError("the stations share too few times for netCDF's grid; average them with --every")
        place = times.search_sorted(frame["time"]).cast(pl.Int64) * count
        if names:
            place += (
                frame["station"].cast(pl.String).replace_strict(names, range(count), return_dtype=pl.Int64)
            )
        rows = pl.repeat(None, len(times) * count, dtype=pl.UInt32, eager=True)
        rows.scatter(place, pl.int_range(len(frame), dtype=pl.UInt32, eager=True))
        span = slice(len(clock), len(clock) + len(times))
        clock[span] = times.dt.epoch("us").to_numpy()
        for column in frame.drop("time", "station", strict=False):
            if column.name not in variables:
                chunks = (max(1, _CHUNK_CELLS // count), count) if names else (_CHUNK_CELLS,)
                variables[column.name] = _variable(file, column, ("time", "station")[: len(chunks)], chunks)
                variables[column.name].setncatts({"coordinates": " ".join(placed)} if placed else {})
            if len(frame):
                variables[column.name][span] = _array(
                    column.gather(rows), (len(times), count) if names else None
                )


def _write_stations(file: "Dataset", stations: pl.DataFrame) -> list[str]:
    """Returns the names of the coordinates that are known."""
    file.createDimension("station", len(stations))
    names = _variable(file, stations["station"].cast(pl.String), ("station",))
    names[:], names.cf_role = _array(stations["station"].cast(pl.String)), "timeseries_id"
    placed = [name for name in _POSITIONS if name in stations.columns and stations[name].count()]
    for name in placed:
        variable = _variable(file, stations[name], ("station",))
        variable.setncatts({"units": _POSITIONS[name], "standard_name": name})
        variable.setncatts({"positive": "up"} if name == "altitude" else {})
        variable[:] = _array(stations[name])
    return placed


def _variable(
    file: "Dataset", column: pl.Series, dimensions: tuple[str, ...], chunks: tuple[int, ...] | None = None
) -> Variable:
    name = re.sub(r"[^A-Za-z0-9]+", "_", column.name).strip("_")[:200] or "column"
    while name in file.variables or (name in file.dimensions and (name,) != dimensions):
        name += "_"
    variable: Variable
    if _as_numbers(column) is None:
        variable = file.createVariable(name, str, dimensions)
    else:
        nothing = float("nan")
        variable = file.createVariable(
            name, "f8", dimensions, compression="zlib", complevel=1, chunksizes=chunks, fill_value=nothing
        )
    unit = _OWN_UNITS.get(name) or _UNITS.get(KINDS.get(name, ""))
    if column.dtype.is_temporal():
        unit = "s" if column.dtype == pl.Duration else f"seconds {_EPOCH}"
    notes = {"long_name": column.name, "units": unit, "standard_name": STANDARD_NAMES.get(name)}
    variable.setncatts({key: value for key, value in notes.items() if value})
    return variable


def _as_numbers(column: pl.Series) -> pl.Series | None:
    if column.dtype == pl.Duration:
        return column.dt.total_microseconds() / 1e6
    if column.dtype in (pl.Date, pl.Datetime):
        return column.dt.epoch("us") / 1e6
    return (
        column.cast(pl.Float64)
        if column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.Null)
        else None
    )


def _array(column: pl.Series, shape: tuple[int, ...] | None = None) -> Array:
    values = _as_numbers(column)
    if values is None:
        texts = column.cast(pl.List(pl.String)).list.join(" ") if column.dtype == pl.List else column
        values = texts.cast(pl.String).fill_null("")
    return values.to_numpy().reshape(shape or -1)

"""Writes tables as CSV, Parquet, TOA5, netCDF or HTML, a frame at a time."""

import html
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import IO

import polars as pl
from polars.io.plugins import register_io_source

from pyralog.atomic import replacing
from pyralog.errors import InputError
from pyralog.frames import Frame, as_frames
from pyralog.io.quantities.vocabulary import IRRADIANCES, role_of
from pyralog.io.text.formulas import guard
from pyralog.io.text.netcdf import library
from pyralog.io.text.parquet import PARQUET_LABEL
from pyralog.io.text.unpacking import FilePath
from pyralog.io.writing.cf_netcdf import write_netcdf
from pyralog.site import Label

_ISO = "%Y-%m-%dT%H:%M:%S"
_DIGITS = 7
_MOST_HTML_ROWS = 200_000
_TOA5_UNITS = {
    **dict.fromkeys((*IRRADIANCES, "clearsky_ghi", "ghi_plant"), "W/m^2"),
    **dict.fromkeys(("cloud_cover", "relative_humidity"), "%"),
    **dict.fromkeys(("temp_air", "temp_dew"), "Deg C"),
    "wind_speed": "m/s",
    "time": "TS",
}
_HTML_HEAD = (
    '<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>\n'
    "<style>table{{border-collapse:collapse;font:14px system-ui,sans-serif}}"
    "td,th{{padding:2px 10px;text-align:right}}th{{position:sticky;top:0;background:#eef2f6}}</style>\n"
    "<table><thead><tr>{names}</tr></thead><tbody>\n"
)


def check_output(path: FilePath) -> None:
    """Refuse a path that ``write_table`` could not write, before any long work is done."""
    if Path(path).suffix.lower() not in (".csv", ".parquet", ".dat", ".nc", ".html"):
        raise InputError(
            f"cannot tell what to write to {path}; end it with .csv, .parquet, .dat, .nc or .html"
        )
    if Path(path).suffix.lower() == ".nc":
        library("writing netCDF")
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder; name a file to write")
    folder = next(parent for parent in Path(path).absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {path}: {folder} is not a folder that you can write to")


def write_table(table: Frame | Iterable[pl.DataFrame], path: FilePath, *, label: Label | None = None) -> int:
    """Write a frame, or an iterable of frames with the same columns, and return the number of rows.

    The extension chooses CSV, Parquet, TOA5 (.dat), netCDF (.nc) or an HTML table. Times are UTC and
    durations are seconds in all but Parquet, which keeps types. Text has seven significant digits. Parquet,
    TOA5 and netCDF record ``label``. In CSV and TOA5, text that a spreadsheet would run as a formula gets an
    apostrophe before it, which Pyralog's readers take off again.
    """
    check_output(path)
    return write_frames(as_frames(table), path, label, None)


def write_frames(
    frames: Iterator[pl.DataFrame], path: FilePath, label: Label | None, stations: pl.DataFrame | None
) -> int:
    """``write_table``, with the ``stations`` that ``write_netcdf`` takes."""
    first = next(frames, pl.DataFrame())
    count = 0

    def counted() -> Iterator[pl.DataFrame]:
        nonlocal count
        for frame in chain([first], frames):
            count += len(frame)
            yield frame if frame.schema == first.schema else frame.select(first.columns).cast(first.schema)

    suffix = Path(path).suffix.lower()
    with _naming_failure(path), replacing(path) as scratch:
        if suffix == ".nc":
            write_netcdf(counted(), scratch, label, stations)
            return count
        with scratch.open("wb") as file:
            if suffix == ".parquet":
                _write_parquet(counted(), first.schema, file, label)
            elif suffix == ".html":
                _write_html(counted(), first.columns, file, Path(path))
            elif suffix == ".dat":
                _write_toa5(counted(), first.columns, file, label)
            else:
                _write_csv(counted(), first.columns, file)
    return count


@contextmanager
def _naming_failure(path: FilePath) -> Iterator[None]:
    """Polars reports a full disk in words, inside errors of its own, and with no file's name."""
    try:
        yield
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        if isinstance(error, OSError) and error.filename:
            raise
        code = re.search(r"(?:os error|Errno) (\d+)", str(error))
        if isinstance(error, OSError) and error.errno:
            raise OSError(error.errno, error.strerror, str(path)) from None
        if code:
            raise OSError(int(code[1]), os.strerror(int(code[1])), str(path)) from None
        raise


def _write_csv(frames: Iterable[pl.DataFrame], names: list[str], file: IO[bytes]) -> None:
    _write_rows(pl.DataFrame([[name] for name in names]), file)
    for frame in frames:
        _write_rows(frame, file, f"{_ISO}{_fraction(frame)}Z")


def _write_toa5(
    frames: Iterable[pl.DataFrame], names: list[str], file: IO[bytes], label: Label | None
) -> None:
    """Campbell's layout: lines of logger, names, units and processing; TIMESTAMP and RECORD first."""
    keys = ["time"] * ("time" in names)
    rest = [name for name in names if name != "time"]
    table = f"utc_{label}" if label else "utc"
    for line in (
        ["TOA5", "Pyralog", "Pyralog", "0", version("pyralog"), "export", "0", table],
        ["TIMESTAMP"] * len(keys) + ["RECORD", *rest],
        ["TS"] * len(keys) + ["RN", *(_TOA5_UNITS.get(name, "") for name in rest)],
        [""] * (len(names) + 1),
    ):
        _write_rows(pl.DataFrame([[cell] for cell in line]), file, toa5=True)
    record = 0
    for frame in frames:
        numbers = pl.int_range(record, record + len(frame), eager=True).alias(" record")
        rows = pl.DataFrame([*(frame[name] for name in keys), numbers, *(frame[name] for name in rest)])
        rows = rows.with_columns(pl.col(pl.Boolean).cast(pl.Int8))
        _write_rows(rows, file, f"%Y-%m-%d %H:%M:%S{_fraction(frame)}", toa5=True)
        record += len(frame)


def _write_rows(
    frame: pl.DataFrame, file: IO[bytes], stamp: str | None = None, *, toa5: bool = False
) -> None:
    columns = [_flat(column) for column in frame]
    guarded = [guard(column) if column.dtype == pl.String else column for column in columns]
    if guarded:
        pl.DataFrame(guarded).write_csv(
            file,
            include_header=False,
            datetime_format=stamp,
            quote_style="non_numeric" if toa5 else "necessary",
            line_terminator="\r\n" if toa5 else "\n",
            null_value='"NAN"' if toa5 else "",
        )


def _fraction(frame: pl.DataFrame) -> str:
    """pandas wants all stamps spelled alike, so either each has a fraction of a second or none has."""
    times = [column for column in frame if isinstance(column.dtype, pl.Datetime)]
    return "%.6f" if any((column.dt.epoch("us") % 1_000_000 != 0).any() for column in times) else ""


def _flat(column: pl.Series) -> pl.Series:
    """A column in a type that text can hold."""
    if column.dtype == pl.Duration:
        return column.dt.total_microseconds() / 1e6
    if column.dtype.is_float():
        return _sensible(column.fill_nan(None))
    if column.dtype == pl.List:
        return column.cast(pl.List(pl.String)).list.join(" ")
    return column.cast(pl.String) if column.dtype in (pl.Categorical, pl.Enum) else column


def _sensible(column: pl.Series) -> pl.Series:
    """Seven significant digits, and more where that would take thousandths, or millimetres off a position."""
    if column.dtype != pl.Float64:
        return column
    if role_of(column.name) in ("latitude", "longitude"):
        return column.round(8)
    rounded, large = column.round_sig_figs(_DIGITS), column.abs() >= 10 ** (_DIGITS - 3)
    return column.round(3).zip_with(large, rounded) if large.any() else rounded


def _write_parquet(
    frames: Iterator[pl.DataFrame], schema: pl.Schema, file: IO[bytes], label: Label | None
) -> None:
    failures: list[BaseException] = []

    def source(*_: object) -> Iterator[pl.DataFrame]:
        # Polars would wrap an error from here in one of its own.
        try:
            yield from frames
        except BaseException as failure:
            failures.append(failure)

    metadata = {PARQUET_LABEL: str(label)} if label else None
    register_io_source(source, schema=schema).sink_parquet(file, metadata=metadata, row_group_size=500_000)
    if failures:
        raise failures[0]


def _write_html(frames: Iterable[pl.DataFrame], names: list[str], file: IO[bytes], path: Path) -> None:
    head = "".join(f"<th>{html.escape(name)}</th>" for name in names)
    file.write(_HTML_HEAD.format(title=html.escape(path.stem), names=head).encode(errors="replace"))
    rows = 0
    for frame in frames:
        rows += len(frame)
        if rows > _MOST_HTML_ROWS:
            raise InputError(
                f"{path} would have more than {_MOST_HTML_ROWS:,} rows, which a browser cannot show; "
                "write .csv or .parquet, or narrow it with --from and --to"
            )
        texts = pl.DataFrame([_flat(column) for column in frame])
        texts = texts.with_columns(pl.col(pl.Datetime).dt.to_string(f"{_ISO}{_fraction(frame)}Z"))
        cells = (
            pl.all()
            .cast(pl.String)
            .fill_null("")
            .str.replace_many(["&", "<", ">"], ["&amp;", "&lt;", "&gt;"])
        )
        if names:
            lines = texts.select(
                pl.format("<tr><td>{}</td></tr>\n", pl.concat_str(cells, separator="</td><td>"))
            )
            file.write("".join(lines.to_series()).encode())
    file.write(b"</tbody></table></html>\n")

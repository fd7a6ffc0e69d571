"""Any table as people save it: delimited text, a workbook or Parquet, compressed or not."""

import io
from collections.abc import Callable
from dataclasses import replace
from typing import get_args

import polars as pl

from pyralog.errors import InputError
from pyralog.frames import as_frame
from pyralog.io import limits
from pyralog.io.formats.loggers import read_surfrad, recognise_logger
from pyralog.io.quantities.vocabulary import role_of
from pyralog.io.text.decoding import to_utf8
from pyralog.io.text.delimited import parse_delimited
from pyralog.io.text.formulas import unguard
from pyralog.io.text.numbers import to_numbers
from pyralog.io.text.sheet import SURPLUS, Sheet, sheet_of_frame
from pyralog.io.text.unpacking import FilePath, is_workbook, read_bytes
from pyralog.io.text.workbook import read_workbook
from pyralog.site import Label

PARQUET_LABEL = "pyralog.label"


def read_table(path: FilePath) -> pl.DataFrame:
    """A table under its own column names. Columns of numbers are Float64; the rest, and names, are text."""
    sheet = tidy(load_sheet(path))
    columns = []
    for index, name in enumerate(distinct(sheet.names)):
        numbers = None if role_of(name) in ("station", "name") else to_numbers(sheet, index, needed=False)
        column = sheet.column(index) if numbers is None else numbers
        if sheet.names[index] or column.count():
            columns.append((text_of(sheet, index) if column.dtype == pl.String else column).alias(name))
    return pl.DataFrame(columns)


def load(path: FilePath) -> Sheet | bytes:
    """The sheet of a workbook or a Parquet file, or else the file's text as UTF-8."""
    content = read_bytes(path, limits.TABLE_BYTES)
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\x00" in content[:200]):
        return _read_parquet(content, str(path))
    if is_workbook(content, path):
        return _finish(read_workbook(content, str(path)))
    return to_utf8(content, path)


def load_sheet(path: FilePath) -> Sheet:
    """The cells of a file. Those of a text file stay text."""
    loaded = load(path)
    if isinstance(loaded, Sheet):
        return loaded
    return sheet_of_text(loaded, str(path), lambda name: True, series=False)


def sheet_of_text(text: bytes, source: str, keeps_text: Callable[[str], bool], *, series: bool) -> Sheet:
    """The cells of delimited text, or of a SURFRAD file."""
    start = text[:200].lstrip().lower()
    if start.startswith((b"{", b"[{", b"<?xml", b"<!doctype", b"<html")):
        raise InputError(f"{source} is JSON, XML or a web page, and not a table; save the table as CSV")
    return read_surfrad(text, source) or _finish(parse_delimited(text, source, keeps_text, series=series))


def tidy(sheet: Sheet) -> Sheet:
    """A sheet with no stamps to go by, less its blank rows, comments and repeated headers."""
    columns = [pl.col(str(index)) for index in range(len(sheet.names))]
    texts = [
        column.str.strip_chars().fill_null("") if sheet.column(index).dtype == pl.String else None
        for index, column in enumerate(columns)
    ]
    filled = [
        column.is_not_null() if text is None else text != ""
        for column, text in zip(columns, texts, strict=True)
    ]
    keep = pl.any_horizontal(filled)
    if texts[0] is not None:
        keep &= ~(texts[0].str.starts_with("#") & (pl.sum_horizontal(filled) == 1) & (len(columns) > 1))
        keep &= ~pl.all_horizontal(
            pl.lit(False) if text is None else text == name
            for text, name in zip(texts, sheet.names, strict=True)
        )
    sheet = sheet.keeping(sheet.cells.select(keep).to_series())
    for row in (sheet.cells[SURPLUS] > 0).arg_true().head(1):
        raise too_many_cells(sheet, row)
    return sheet


def too_many_cells(sheet: Sheet, row: int) -> InputError:
    """The error for a row that is wider than the header."""
    return InputError(
        f"{sheet.where(row)} has more cells than the header's {len(sheet.names)}; name every column, and "
        "put quotes around a cell that holds the separator, such as a number with a decimal comma"
    )


def text_of(sheet: Sheet, index: int) -> pl.Series:
    """A column as trimmed text, null where it is empty."""
    cells = sheet.column(index)
    if cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Object, pl.Duration):
        raise InputError(f"{sheet.source}: column {sheet.names[index]!r} holds {cells.dtype}, and not text")
    if cells.dtype.is_float():
        cells = cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    text = cells.cast(pl.String)
    if not sheet.verbatim:
        text = _as_typed(text)
    return text.str.strip_chars().replace("", None)


def _as_typed(text: pl.Series) -> pl.Series:
    """Text that looks the same is made the same, whichever system's accents and spaces it has."""
    if (text.str.len_bytes() != text.str.len_chars()).any():
        text = text.str.normalize("NFC").str.replace_all("\xa0", " ", literal=True)
    return unguard(text)


def distinct(names: list[str]) -> list[str]:
    """Column names with none empty or repeated."""
    taken: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        name = name or f"column {number}"
        while name in taken:
            name = f"{name} ({number})"
        taken[name] = None
    return list(taken)


def _finish(sheet: Sheet) -> Sheet:
    names = pl.Series(sheet.names, dtype=pl.String).str.replace(r"^#\s*(\S)", "$1", n=1)
    names = pl.concat([names.head(1), pl.Series(sheet.names[1:], dtype=pl.String)])
    return recognise_logger(replace(sheet, names=_as_typed(names).to_list()))


def _read_parquet(content: bytes, source: str) -> Sheet:
    try:
        table = pl.scan_parquet(io.BytesIO(content))
        columns, rows = table.collect_schema().len(), table.select(pl.len()).collect().item()
        if columns > limits.COLUMNS or rows * max(columns, 5) > limits.CELLS:
            raise InputError(
                f"{source} has {rows:,} rows of {columns:,} columns, past the limit of {limits.CELLS // 5:,} "
                f"rows, {limits.COLUMNS:,} columns or {limits.CELLS:,} cells; split it"
            )
        sheet = sheet_of_frame(as_frame(table), source)
        stated = pl.read_parquet_metadata(io.BytesIO(content)).get(PARQUET_LABEL)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{source} is a damaged or cut-off Parquet file ({cause}); copy it again") from None
    return replace(sheet, label=next((label for label in get_args(Label) if label == stated), None))

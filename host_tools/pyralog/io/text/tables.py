"""Any table as people save it: delimited text, a workbook or Parquet, compressed or not."""

from collections.abc import Callable

import polars as pl

from pyralog.errors import InputError
from pyralog.io.messages import warn
from pyralog.io.text.decoding import to_utf8
from pyralog.io.text.delimited import delimited_grid
from pyralog.io.text.formulas import as_typed
from pyralog.io.text.grid import Grid
from pyralog.io.text.parquet import is_parquet, read_parquet
from pyralog.io.text.sheet import SURPLUS, Sheet
from pyralog.io.text.unpacking import is_workbook
from pyralog.io.text.workbook import workbook_grid


def load(content: bytes, source: str, on_guess: Callable[[str], None] = warn) -> Sheet | Grid | bytes:
    """The sheet of a Parquet file, the grid of a workbook, or else the text as UTF-8."""
    if is_parquet(content):
        return read_parquet(content, source)
    return (
        workbook_grid(content, source) if is_workbook(content, source) else to_utf8(content, source, on_guess)
    )


def sheet_of_content(content: bytes, source: str) -> Sheet:
    """The cells of what a file holds. Those of a text file stay text."""
    loaded = load(content, source)
    if isinstance(loaded, bytes):
        loaded = grid_of_text(loaded, source, lambda name: True, series=False)
    return loaded if isinstance(loaded, Sheet) else loaded.sheet


def grid_of_text(text: bytes, source: str, keeps_text: Callable[[str], bool], *, series: bool) -> Grid:
    """Delimited text, and a refusal of what is plainly something else."""
    start = text[:200].lstrip().lower()
    if start.startswith((b"{", b"[{", b"<?xml", b"<!doctype", b"<html")):
        raise InputError(f"{source} is JSON, XML or a web page, and not a table; save the table as CSV")
    return delimited_grid(text, source, keeps_text, series=series)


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
        text = as_typed(text)
    return text.str.strip_chars().replace("", None)


def distinct(names: list[str]) -> list[str]:
    """Column names with none empty or repeated."""
    taken: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        name = name or f"column {number}"
        while name in taken:
            name = f"{name} ({number})"
        taken[name] = None
    return list(taken)

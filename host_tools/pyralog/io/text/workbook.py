"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Callable
from functools import partial

import polars as pl

from pyralog.errors import InputError
from pyralog.io import limits
from pyralog.io.messages import listing, quoted, warn
from pyralog.io.text.formulas import as_names
from pyralog.io.text.grid import Grid
from pyralog.io.text.header import Layout
from pyralog.io.text.sheet import LINE, SURPLUS, Sheet
from pyralog.io.text.unpacking import ZIP, check_members, refusing_damage

_DRIFT_MS = 50
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c [^<>]*?\br=[\"']([A-Z]{1,3})(\d{1,9})[\"'][^<>]*(?<!/)>")


def workbook_grid(content: bytes, source: str) -> Grid:
    """The visible sheet with the most cells. Others that hold a table of their own are named in a warning."""
    import fastexcel

    if content.startswith(ZIP):
        _check_size(content, source)
    try:
        book = fastexcel.read_excel(content)
        pages = [
            book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string") for name in book.sheet_names
        ]
        tables = {page.name: page.to_polars() for page in pages if page.visible == "visible" and page.width}
    except fastexcel.FastExcelError as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{source} is not a workbook that can be read ({cause}); save it as CSV") from None
    sizes = {name: sum(table.count().row(0)) for name, table in tables.items()}
    if not any(sizes.values()):
        raise InputError(f"{source} is empty; export or copy it again")
    chosen = max(sizes, key=sizes.__getitem__)
    others = [name for name in sizes if name != chosen and sizes[name] > sizes[chosen] / 20]
    if others:
        warn(
            f"{source}: read sheet {quoted(chosen)} and not {listing(others)}; save another alone to read it"
        )
    table = tables[chosen]
    rows = [
        [(cell or "").strip() for cell in row] for row in table.head(limits.HEADER_LINES + 50).iter_rows()
    ]
    if not any(map(any, rows)):
        raise InputError(f"{source} has no table in its first {limits.HEADER_LINES} rows; move it up")
    return Grid(source, rows, partial(_cut, table, rows, source))


def _cut(table: pl.DataFrame, rows: list[list[str]], source: str, layout: Layout) -> Sheet:
    header = layout.first if layout.header is None else layout.header
    names = [f"column {n + 1}" for n in range(table.width)] if layout.header is None else rows[header]
    cells = table.rename({name: str(index) for index, name in enumerate(table.columns)}).slice(layout.first)
    cells = cells.with_row_index(LINE, layout.first + 1).with_columns(pl.lit(0, pl.Int8).alias(SURPLUS))
    if layout.rows_like:
        cells = cells.filter(pl.col("0").str.contains(f"^{layout.rows_like}"))
    subheads = [row for row in rows[header + 1 : layout.first] if any(row)]
    return Sheet(source, as_names(names), cells, subheads, [row for row in rows[:header] if any(row)])


def as_entered(wall: pl.Series, cells: pl.Series, where: Callable[[int], str]) -> pl.Series:
    """Stamps without what a spreadsheet does to them. ``wall`` was read from ``cells``.

    Opening text in another country's order of day and month, it makes dates of days 1 to 12 the wrong way
    round and leaves the rest as text. Filling a column with times leaves them milliseconds off.
    """
    typed = cells.str.contains(r"^\d{4}-\d\d-\d\d ").fill_null(False) & wall.is_not_null()
    left = wall.filter(~typed).drop_nulls()
    if typed.any() and len(left) and (left.dt.day() > 12).all() and (wall.filter(typed).dt.day() <= 12).all():
        rows = typed.arg_true()
        dated = wall.gather(rows)
        swapped = wall.clone().scatter(rows, dated.dt.replace(month=dated.dt.day(), day=dated.dt.month()))
        if swapped.drop_nulls().diff().abs().sum() < wall.drop_nulls().diff().abs().sum():
            warn(f"{where(rows[0])}: the spreadsheet swapped day and month up to the 12th; swapped back")
            wall = swapped
    whole = wall.dt.round("1s")
    close = ((wall - whole).dt.total_milliseconds().abs() <= _DRIFT_MS).all()
    return whole if close and whole.n_unique() == wall.n_unique() else wall


def _check_size(content: bytes, source: str) -> None:
    """The reader holds the whole rectangle of a sheet, so one cell far out costs as much as a full sheet."""
    with refusing_damage(source), zipfile.ZipFile(io.BytesIO(content)) as book:
        check_members(book.infolist(), source, limits.WORKBOOK_BYTES)
        cells = 0
        for member in book.infolist():
            rows = columns = 0
            with book.open(member) as stream:
                tail = b""
                while chunk := stream.read(limits.MIB):
                    if found := _FILLED_CELL.findall(tail + chunk):
                        letters, numbers = zip(*found, strict=True)
                        columns = max(columns, *map(_column_number, set(letters)))
                        rows = max(rows, *map(int, set(numbers)))
                    tail = chunk[-200:]
            cells += rows * columns
    if cells > limits.WORKBOOK_CELLS:
        raise InputError(
            f"{source} spans {cells:,} cells, past the limit of {limits.WORKBOOK_CELLS:,}; "
            "delete stray cells, or save it as CSV"
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))

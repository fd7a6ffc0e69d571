"""A table's cells as they were found, before any column is given a meaning."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import polars as pl

from pyralog.io.quantities.units import Unit
from pyralog.site import Label, Site

# Beside the file's own columns, which go by their position: each row's line, and its surplus of cells.
LINE, SURPLUS = "line", "surplus"
FRAME = "the frame"  # the source of a table that came from a script


@dataclass(frozen=True)
class Column:
    """What a format says of a column. ``missing`` are its codes for no value.

    An ``unused`` one is left out. With ``by_name``, its header still says which quantity it holds.
    """

    quantity: str | None = None
    unit: Unit | None = None
    missing: tuple[float, ...] = ()
    unused: bool = False
    by_name: bool = False
    guessed: bool = False
    unit_guessed: bool = False


@dataclass(frozen=True)
class Sheet:
    """``cells`` has a column "0", "1", ... for each of ``names``, as text or already typed.

    ``subheads`` are the rows between the header and the data, and ``preamble`` those above the header.
    ``logger`` is set for a logger's own format, whose columns are channels and never stations.
    ``verbatim`` text comes from a frame or Parquet, where nothing was guarded against spreadsheets.

    The rest is what a ``format`` states. In a ``closed`` sheet, only ``columns`` gives a column a meaning.
    ``timing`` maps stamp, or date and clock, or year, doy, hour and so on, to columns. ``station`` is a name,
    or the column of names. ``holds`` is set for a logger that saves a value when it changes.
    """

    source: str
    names: list[str]
    cells: pl.DataFrame
    subheads: list[list[str]] = field(default_factory=list)
    preamble: list[list[str]] = field(default_factory=list)
    separator: str = ""
    logger: bool = False
    verbatim: bool = False
    format: str = ""
    closed: bool = False
    columns: Mapping[int, Column] = field(default_factory=dict)
    timing: Mapping[str, int] | None = None
    date_order: str | None = None
    zone: dt.timedelta | str | None = None
    label: Label | None = None
    station: str | int | None = None
    site: Site | None = None
    sites: Mapping[str, Site] = field(default_factory=dict)
    holds: Literal["always", "if uneven"] | None = None
    remarks: tuple[str, ...] = ()

    def column(self, index: int) -> pl.Series:
        """The cells under ``names[index]``."""
        return self.cells[str(index)]

    def below(self, index: int) -> list[str]:
        """What the subheads say of a column."""
        return [row[index] for row in self.subheads if index < len(row) and row[index]]

    def where(self, row: int) -> str:
        """The file and line of a row of ``cells``, for a message."""
        return f"{self.source} {'line' if self.separator else 'row'} {self.cells[LINE][row]}"

    def replacing(self, index: int, cells: pl.Series | pl.Expr) -> "Sheet":
        """The sheet with other cells under ``names[index]``."""
        return replace(self, cells=self.cells.with_columns(cells.alias(str(index))))

    def adding(self, name: str, cells: pl.Series | pl.Expr, column: Column | None = None) -> "Sheet":
        """The sheet with one more column."""
        index = len(self.names)
        columns = self.columns if column is None else {**self.columns, index: column}
        return replace(self.replacing(index, cells), names=[*self.names, name], columns=columns)

    def keeping(self, rows: pl.Series) -> "Sheet":
        """The sheet with only the rows that are true."""
        return self if rows.all() else replace(self, cells=self.cells.filter(rows))


def sheet_of_frame(frame: pl.DataFrame, source: str) -> Sheet:
    """A typed frame as a sheet."""
    cells = frame.rename({name: str(index) for index, name in enumerate(frame.columns)})
    cells = cells.with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String))
    cells = cells.with_row_index(LINE, 1).with_columns(pl.lit(0, pl.Int8).alias(SURPLUS))
    return Sheet(source, frame.columns, cells, verbatim=True)

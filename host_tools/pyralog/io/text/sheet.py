"""A table's cells as they were found, before any column is given a meaning."""

from dataclasses import dataclass, field, replace

import polars as pl

from pyralog.io.times.zones import Zone
from pyralog.site import Label, Site

# Beside the file's own columns, which go by their position: each row's line, and its surplus of cells.
LINE, SURPLUS = "line", "surplus"


@dataclass(frozen=True)
class Sheet:
    """``cells`` has a column "0", "1", ... for each of ``names``, as text or already typed.

    ``subheads`` are the rows between the header and the data, and ``preamble`` those above the header.
    ``logger`` is set for a logger's own format, whose columns are channels and never stations.
    ``verbatim`` text comes from a frame or Parquet, where nothing was guarded against spreadsheets.
    """

    source: str
    names: list[str]
    cells: pl.DataFrame
    subheads: list[list[str]] = field(default_factory=list)
    preamble: list[list[str]] = field(default_factory=list)
    separator: str = ""
    logger: bool = False
    verbatim: bool = False
    zone: Zone | None = None
    label: Label | None = None
    site: Site | None = None

    def column(self, index: int) -> pl.Series:
        """The cells under ``names[index]``."""
        return self.cells[str(index)]

    def below(self, index: int) -> list[str]:
        """What the subheads say of a column."""
        return [row[index] for row in self.subheads if index < len(row) and row[index]]

    def where(self, row: int) -> str:
        """The file and line of a row of ``cells``, for a message."""
        return f"{self.source} {'line' if self.separator else 'row'} {self.cells[LINE][row]}"

    def keeping(self, rows: pl.Series) -> "Sheet":
        """The sheet with only the rows that are true."""
        return self if rows.all() else replace(self, cells=self.cells.filter(rows))


def sheet_of_frame(frame: pl.DataFrame, source: str) -> Sheet:
    """A typed frame as a sheet."""
    cells = frame.rename({name: str(index) for index, name in enumerate(frame.columns)})
    cells = cells.with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String))
    cells = cells.with_row_index(LINE, 1).with_columns(pl.lit(0, pl.Int8).alias(SURPLUS))
    return Sheet(source, frame.columns, cells, verbatim=True)

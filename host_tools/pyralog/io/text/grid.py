"""A table whose header is not yet settled: its first rows, and the way to cut out the rest."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from pyralog.io.text.header import Layout, find_layout
from pyralog.io.text.sheet import Sheet

_FIGURE = re.compile(r"[+-]?\d")


@dataclass
class Grid:
    """``rows`` are the first rows of delimited text or of a workbook, as trimmed cells.

    ``cut`` makes the sheet that a layout describes. A format that looks only at ``rows`` is read alike from
    every way in which a spreadsheet saves it again.
    """

    source: str
    rows: list[list[str]]
    cut: Callable[[Layout], Sheet]

    @cached_property
    def sheet(self) -> Sheet:
        """The table under the row that looks most like its header."""
        return self.cut(find_layout(self.rows))

    def find(self, *names: str) -> int | None:
        """The first row of words that has each of ``names`` as a cell, whatever its case and punctuation."""
        wanted = set(map(_key, names))
        return next((index for index, cells in self._headings if wanted <= cells), None)

    def under(self, header: int | None, *, first: int | None = None, rows_like: str | None = None) -> Sheet:
        """The table under a known header. If notes follow it, ``rows_like`` matches how its rows start."""
        if first is None:
            first = 0 if header is None else header + 1
            # Rows of units, and the lines that underline a header, have no cell that starts with a figure.
            figures = (
                n for n, row in enumerate(self.rows[first : first + 5], first) if any(map(_FIGURE.match, row))
            )
            first = next(figures, first)
        return self.cut(Layout(header, first, [], rows_like))

    def lines(self, end: int) -> list[str]:
        """The rows above ``end``, each as one text."""
        return [" ".join(" ".join(row).split()) for row in self.rows[:end]]

    @cached_property
    def _headings(self) -> list[tuple[int, set[str]]]:
        return [
            (index, set(map(_key, row[:300])))
            for index, row in enumerate(self.rows)
            if not any(map(_FIGURE.match, row[:8]))
        ]


def _key(name: str) -> str:
    """A leading underscore stays, as it tells InfluxDB's _time from time."""
    return re.sub(r"\W|(?<=.)_", "", unicodedata.normalize("NFKC", name[:200]).casefold())

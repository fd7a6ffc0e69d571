"""What an analysis gives a script: a table, a plot, and a few lines that show in a notebook."""

import os
from collections.abc import Callable
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import polars as pl

from pyralog.frames import to_pandas
from pyralog.io import Label, write_table
from pyralog.quality.left_out import LeftOut
from pyralog.report.tables import plain_table, table_html
from pyralog.scripting.wording import in_script_words

if TYPE_CHECKING:
    import plotly.graph_objects as go

Details = TypeVar("Details")
_ROWS_SHOWN = 30


class Result(Generic[Details]):
    """An analysis of a `Network`. ``table`` has the columns that the command of the same name writes.

    ``text`` gives the answer in words, and ``summary`` as a short table. ``left_out`` counts the faulty
    samples that were not used, by reason. ``details`` is what the underlying function returned.
    """

    def __init__(
        self,
        text: str,
        summary: pl.DataFrame,
        details: Details,
        *,
        table: Callable[[], pl.DataFrame],
        plot: "Callable[[], go.Figure]",
        left_out: LeftOut | None = None,
        label: Label | None = None,
    ) -> None:
        self.text = f"{text} Quality control {left_out.sentence}." if left_out and left_out.samples else text
        self.summary = summary
        self.details = details
        self.left_out = left_out
        self._table, self._plot, self._label = table, plot, label

    @cached_property
    @in_script_words
    def table(self) -> pl.DataFrame:
        """The result as a Polars frame, with times in UTC."""
        return self._table()

    def to_pandas(self) -> Any:
        """``table`` as a pandas frame. It needs pandas, and not pyarrow."""
        return to_pandas(self.table)

    @in_script_words
    def plot(self) -> "go.Figure":
        """The result as a plotly figure."""
        return self._plot()

    @in_script_words
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write ``table`` in the format that the extension names, as the commands do."""
        write_table(self.table, path, label=self._label)

    def __repr__(self) -> str:
        return f"{self.text}\n\n{plain_table(self.summary, _ROWS_SHOWN)}".strip()

    def _repr_html_(self) -> str:
        return f"<p>{escape(self.text)}</p>{table_html(self.summary, _ROWS_SHOWN)}"

"""Tables for people to read."""

import datetime as dt
import math
from html import escape

import polars as pl

_MOST_ROWS = 2000
_ROWS_IN_VIEW = 12
_WRAPS, _LONGEST_UNWRAPPED = ' class="wraps"', 32  # characters


def table_html(frame: pl.DataFrame, most_rows: int = _MOST_ROWS) -> str:
    """A table that scrolls, with its text escaped."""
    kinds = [' class="number"' if kind.is_numeric() else "" for kind in frame.dtypes]
    head = "".join(
        f"<th{kind}>{escape(name.replace('_', ' '))}</th>"
        for kind, name in zip(kinds, frame.columns, strict=True)
    )
    shown = frame.head(most_rows)
    cells = [
        [
            f"<td{kind or _WRAPS * (len(text) > _LONGEST_UNWRAPPED)}>{escape(text)}</td>"
            for text in _column_text(column)
        ]
        for kind, column in zip(kinds, shown, strict=True)
    ]
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*cells, strict=True))
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    count = f"The first {most_rows:,} of {len(frame):,}" if len(frame) > most_rows else f"{len(frame):,}"
    below = f'<p class="rows">{count} rows; the table scrolls.</p>' if len(frame) > _ROWS_IN_VIEW else ""
    return f'<div class="table" tabindex="0">{table}</div>{below}'


def plain_table(frame: pl.DataFrame, most_rows: int) -> str:
    """The same table as aligned text."""
    if frame.is_empty():
        return ""
    columns = [[column.name, *_column_text(column)] for column in frame.head(most_rows)]
    padded = [[cell.ljust(max(map(len, cells))) for cell in cells] for cells in columns]
    more = [f"and {len(frame) - most_rows:,} more rows"] if len(frame) > most_rows else []
    return "\n".join(["  ".join(row).rstrip() for row in zip(*padded, strict=True)] + more)


def _column_text(column: pl.Series) -> list[str]:
    """Numbers share their decimals, enough for three digits of a typical one, so that they line up."""
    if not column.dtype.is_float():
        return [_cell_text(value) for value in column]
    values = [value if value is not None and math.isfinite(value) else None for value in column]
    sizes = sorted(abs(value) for value in values if value)
    decimals = 0
    if not all(size.is_integer() for size in sizes):
        decimals = min(6, max(0, 2 - math.floor(math.log10(sizes[len(sizes) // 2]))))
    return ["–" if value is None else f"{value:z.{decimals}f}" for value in values]


def _cell_text(value: object) -> str:
    if isinstance(value, dt.datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, pl.Series):
        return ", ".join(_column_text(value))
    return "–" if value is None else str(value)

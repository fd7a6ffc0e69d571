"""Writes sections as one HTML page that needs nothing from outside."""

import base64
import datetime as dt
import hashlib
import json
import math
import os
from collections.abc import Sequence
from html import escape
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import plotly.graph_objects as go
import polars as pl

from pyralog.atomic import replacing
from pyralog.report.section import Section

_MOST_ROWS = 2000
_ROWS_IN_VIEW = 12
_WRAPS, _LONGEST_UNWRAPPED = ' class="wraps"', 32  # characters


def write_page(
    title: str, sections: Sequence[Section], path: str | os.PathLike[str], *, note: str | None = None
) -> None:
    """Write ``sections`` under ``title``, with a list of contents and ``note`` set apart at the top."""
    scripts = [files("pyralog.report").joinpath("page.js").read_text("utf-8")]
    if any(isinstance(part, go.Figure) for section in sections for part in section.parts):
        scripts.insert(0, files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8"))
    # The browser itself then refuses any request to outside, and any script but these.
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    policy = f"default-src 'none'; style-src 'unsafe-inline'; img-src data: blob:; script-src {allowed}"
    contents = "".join(
        f'<li><a href="#section-{number}">{escape(section.title)}</a></li>'
        for number, section in enumerate(sections, 1)
    )
    lines = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        f'<title>{escape(title)}</title><link rel="icon" href="data:,">',
        f"<style>{files('pyralog.report').joinpath('page.css').read_text('utf-8')}</style></head><body>",
        f'<header><p class="brand">Pyralog</p><h1>{escape(title)}</h1>',
        f'<p class="note">{escape(note)}</p></header>' if note else "</header>",
        f'<nav aria-label="Contents"><ol>{contents}</ol></nav><main>',
        "<noscript><p>The plots need JavaScript.</p></noscript>",
        *(_section(number, section) for number, section in enumerate(sections, 1)),
        f"<footer>Made by Pyralog {version('pyralog')}. Times are UTC unless a plot says otherwise. "
        "Drag across a plot to zoom, and double-click to go back.</footer></main>",
        *(f"<script>{script}</script>" for script in scripts),
        "</body></html>\n",
    ]
    with replacing(path) as scratch:
        scratch.write_text("\n".join(lines), encoding="utf-8", errors="replace", newline="\n")


def _section(number: int, section: Section) -> str:
    parts = [
        f"<p>{escape(part)}</p>"
        if isinstance(part, str)
        else _table(part)
        if isinstance(part, pl.DataFrame)
        else _figure(part)
        for part in section.parts
    ]
    return f'<section id="section-{number}"><h2>{escape(section.title)}</h2>\n{"".join(parts)}</section>'


def _table(frame: pl.DataFrame) -> str:
    kinds = [' class="number"' if kind.is_numeric() else "" for kind in frame.dtypes]
    head = "".join(
        f"<th{kind}>{escape(name.replace('_', ' '))}</th>"
        for kind, name in zip(kinds, frame.columns, strict=True)
    )
    shown = frame.head(_MOST_ROWS)
    cells = [
        [
            f"<td{kind or _WRAPS * (len(text) > _LONGEST_UNWRAPPED)}>{escape(text)}</td>"
            for text in _column_text(column)
        ]
        for kind, column in zip(kinds, shown, strict=True)
    ]
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*cells, strict=True))
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    count = f"The first {_MOST_ROWS:,} of {len(frame):,}" if len(frame) > _MOST_ROWS else f"{len(frame):,}"
    below = f'<p class="rows">{count} rows; the table scrolls.</p>' if len(frame) > _ROWS_IN_VIEW else ""
    return f'<div class="table" tabindex="0">{table}</div>{below}'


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


def _cell_text(value: Any) -> str:
    if isinstance(value, dt.datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, pl.Series):
        return ", ".join(_column_text(value))
    return "–" if value is None else str(value)


def _figure(figure: go.Figure) -> str:
    plot = _compact(figure.to_plotly_json())
    height = int(plot["layout"].get("height", 400))
    # With no "<" left in it, users' text cannot close the element.
    text = json.dumps(plot, separators=(",", ":"), ensure_ascii=False).replace("<", "\\u003c")
    return f'<figure style="height:{height}px"><script type="application/json">{text}</script></figure>'


def _compact(value: Any) -> Any:
    """Plain JSON values, with no more digits than a plot can show."""
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        rounded = round(value) if abs(value) >= 1e5 else float(f"{value:.6g}")
        return int(rounded) if rounded == int(rounded) else rounded
    if isinstance(value, dict):
        return {key: _compact(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_compact(item) for item in value]
    if isinstance(value, dt.datetime):
        return (value.astimezone(dt.UTC) if value.tzinfo else value).replace(tzinfo=None).isoformat(" ")
    if isinstance(value, dt.timedelta):
        return value.total_seconds()
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    return _compact(value.tolist()) if hasattr(value, "tolist") else value

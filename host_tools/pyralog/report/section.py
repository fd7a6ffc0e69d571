"""What a report is made of. Every string is plain text: the page escapes it."""

import datetime as dt
import html
from collections.abc import Sequence
from dataclasses import dataclass

import plotly.graph_objects as go
import polars as pl


@dataclass(frozen=True)
class Section:
    """A heading, then paragraphs, tables and figures in order."""

    title: str
    parts: list[str | pl.DataFrame | go.Figure]


@dataclass(frozen=True)
class Statement:
    """A ``question``, its answer in a few words, and the sentences behind it. A doubt is marked as one."""

    question: str
    headline: str
    words: str
    is_doubt: bool = False

    def __str__(self) -> str:
        return f"{self.question} {self.headline}. {self.words}"


@dataclass(frozen=True)
class Answer:
    """A report's first screen. ``doubts`` are the warnings that bear on it."""

    statements: list[Statement]
    picture: go.Figure
    doubts: list[str]


def figure(title: str, x_title: str, y_title: str) -> go.Figure:
    """An empty figure in the report's style. Give it lists, not Series: plotly would import numpy."""
    return go.Figure(
        layout={
            "template": "none",
            "title": {"text": label(title), "x": 0.01, "font": {"size": 15}},
            "xaxis": {"title": {"text": label(x_title), "standoff": 8}, "automargin": True},
            "yaxis": {"title": {"text": label(y_title), "standoff": 10}, "automargin": True},
            "colorway": ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"],
            "legend": {"orientation": "h", "y": -0.22},
            "margin": {"l": 60, "r": 20, "t": 50, "b": 50},
            "height": 400,
        }
    )


def by_date(plot: go.Figure, dates: Sequence[dt.date]) -> go.Figure:
    """Tick whole days: over a short span plotly would tick hours."""
    if dates and max(dates) - min(dates) < dt.timedelta(days=10):
        plot.update_xaxes(dtick=86_400_000, tickformat="%Y-%m-%d")
    return plot


def label(text: str) -> str:
    """Users' text for a trace name, tick or hover label, where plotly would read markup."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")

"""What a report is made of. Every string is plain text: the page escapes it."""

import html
from dataclasses import dataclass

import plotly.graph_objects as go
import polars as pl


@dataclass(frozen=True)
class Section:
    """A heading, then paragraphs, tables and figures in order."""

    title: str
    parts: list[str | pl.DataFrame | go.Figure]


def figure(title: str, x_title: str, y_title: str) -> go.Figure:
    """An empty figure in the report's style. Give it lists, not Series: plotly would import numpy."""
    return go.Figure(
        layout={
            "template": "none",
            "title": {"text": label(title), "x": 0.01, "font": {"size": 15}},
            "xaxis": {"title": label(x_title), "automargin": True},
            "yaxis": {"title": label(y_title), "automargin": True},
            "colorway": ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"],
            "legend": {"orientation": "h", "y": -0.22},
            "margin": {"l": 60, "r": 20, "t": 50, "b": 50},
            "height": 400,
        }
    )


def label(text: str) -> str:
    """Users' text for a trace name, tick or hover label, where plotly would read markup."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")

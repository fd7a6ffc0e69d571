"""The one picture of each result."""

import plotly.graph_objects as go
import polars as pl

from pyralog.quality import QualityReport
from pyralog.report.section import by_date, figure, label
from pyralog.report.sections.variability import kinds_of_day
from pyralog.variability import Metrics


def faults(report: QualityReport, counts: pl.DataFrame) -> go.Figure:
    """``counts`` has ``station, reason, samples``."""
    plot = figure("Faulty samples at each station" if len(counts) else "No sample is faulty", "", "Samples")
    names = [label(name) for name in report.stations["station"]]
    for rows in counts.sort("reason", "station").partition_by("reason"):
        x = [label(name) for name in rows["station"]]
        plot.add_bar(x=x, y=rows["samples"].to_list(), name=rows["reason"][0].replace("_", " "))
    plot.update_xaxes(type="category", categoryarray=names, range=[-0.5, len(names) - 0.5])
    return plot.update_layout(barmode="stack", showlegend=True)


def variability(metrics: Metrics) -> go.Figure:
    name = "station" if metrics.days["date"].n_unique() == 1 else "date"
    return kinds_of_day(metrics.days, name, "Each station's days, by variability index (VI) and clearness")


def clouds(days: pl.DataFrame) -> go.Figure:
    plot, dates = (
        figure("Cloud speed and A value, with standard errors", "Date", "m/s"),
        days["date"].to_list(),
    )
    for name, value, error in (
        ("cloud speed", "cloud_speed", "speed_uncertainty"),
        ("A value", "a_value", "a_uncertainty"),
    ):
        errors = {"array": days[error].to_list()}
        plot.add_scatter(x=dates, y=days[value].to_list(), error_y=errors, name=name, mode="markers")
    return by_date(plot, dates).update_yaxes(rangemode="tozero")

"""The report's quality control, and the page of a whole study."""

import plotly.graph_objects as go
import polars as pl

from pyralog.errors import InputError
from pyralog.io import Data
from pyralog.quality import QualityReport, Study, check_quality
from pyralog.report.section import Section, figure, label
from pyralog.report.variability import metrics_section

_FAULTY = pl.sum_horizontal("impossible", "stuck", "clipped", "false_dip")


def sections(data: Data) -> list[Section]:
    """What `check_quality` finds."""
    if "ghi" not in data.quantities:
        return []
    try:
        return [quality_section(check_quality(data))]
    except InputError as error:
        return [Section("Quality", [f"Not shown: {error}."])]


def quality_section(report: QualityReport) -> Section:
    """The findings, and how faults, gains and clocks went from day to day."""
    parts: list[str | pl.DataFrame | go.Figure] = [
        f"{report.headline} Cloud enhancement is not a fault. The check command flags each sample, and "
        "makes the repairs that are asked for."
    ]
    if not report.findings.is_empty():
        parts.append(report.findings)
    days = report.days.with_columns(faulty=_FAULTY / pl.col("samples") * 100)
    if days["date"].n_unique() > 1:
        if days["faulty"].sum():
            parts.append(_by_day(report, days, "faulty", "Samples at fault", "Percent of the day", []))
        if days["gain"].count():
            parts.append(
                _by_day(report, days, "smooth_gain", "Gain against the network", "Gain", ["gain", "drift"])
            )
        if days["clock_error"].abs().sum():
            parts.append(_by_day(report, days, "clock_error", "Clock error", "Seconds fast", ["clock"]))
    elif len(gains := report.stations.drop_nulls("gain")):
        plot = figure("Gain against the network, with its standard error", "Station", "Gain")
        errors = {"array": gains["gain_uncertainty"].to_list(), "thickness": 1}
        names = [label(name) for name in gains["station"]]
        plot.add_scatter(x=names, y=gains["gain"].to_list(), error_y=errors, mode="markers")
        parts.append(plot.update_xaxes(type="category"))
    if report.not_checked:
        parts.append("Not checked: " + " ".join(report.not_checked))
    return Section("Quality", parts)


def _by_day(
    report: QualityReport, days: pl.DataFrame, column: str, title: str, unit: str, faults: list[str]
) -> go.Figure:
    """A line a station. Those with one of ``faults`` are in colour and named; with none given, all are."""
    named = set(report.findings.filter(pl.col("fault").is_in(faults))["station"])
    plot = figure(title, "Date", unit)
    for rows in days.drop_nulls(column).sort("station", "date").partition_by("station"):
        name = rows["station"][0]
        stands_out = name in named or (not faults and bool(rows[column].sum()))
        plot.add_scatter(
            x=rows["date"].to_list(),
            y=rows[column].round(4).to_list(),
            name=label(name),
            mode="lines",
            showlegend=stands_out,
            line=None if stands_out else {"color": "#bbbbbb", "width": 1},
        )
    return plot


def study_sections(study: Study) -> list[Section]:
    """Quality, daily variability, and each day's clouds and smoothing."""
    plot = figure("Standard deviation of the deltas between samples", "Date", "W/m²")
    for name in ("point", "plant"):
        plot.add_bar(x=study.days["date"].to_list(), y=study.days[f"{name}_delta_std"].to_list(), name=name)
    table = study.days.select(
        "date", "vi", "a_value", "cloud_speed", "cloud_bearing", "^.*delta_std$", "reason"
    )
    about = (
        "The WVM smooths the most central station to the plant, on each day that shows the clouds' A value."
    )
    smoothing = Section("Clouds and smoothing", [about, plot, table])
    return [quality_section(study.quality), metrics_section(study.metrics), smoothing]

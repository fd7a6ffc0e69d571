"""The report's quality control, and the page of a whole study."""

import plotly.graph_objects as go
import polars as pl

from pyralog.io import Data
from pyralog.plant.whole_study import Study
from pyralog.quality import QualityReport, check_quality
from pyralog.quality.left_out import REASONS, LeftOut
from pyralog.report.section import Section, by_date, figure, label
from pyralog.report.sections.variability import metrics_section

_FAULTY = pl.sum_horizontal(pl.selectors.by_name(*REASONS, require_all=False))
_MOST_NAMED = 6
# Each fault's name in the report, and the column of ``stations`` that is null where it was not looked for.
_CHECKS = {
    "impossible": ("Outside BSRN's physical limits", "impossible"),
    "stuck": ("Stuck values", "stuck"),
    "clipped": ("Clipped values", "clipped"),
    "false_dip": ("False dips", "false_dip"),
    "obstructed": ("Obstructions", "obstructed"),
    "inconsistent": ("GHI, DNI and DHI do not add up", "inconsistent"),
    "bad_component": ("Faulty DNI or DHI", "bad_component"),
    "maintenance": ("Taken during maintenance", "maintenance"),
    "holes": ("Holes of up to 30 s", "holes"),
    "clock": ("Clock error", "clock_error"),
    "shaded": ("Fixed shade", "shaded_share"),
    "tilt": ("Tilt", "tilt"),
    "gain": ("Gain against the network", "gain"),
    "drift": ("Drift of calibration", "drift"),
}
_STUDY_HEADINGS = {
    "date": "date",
    "vi": "VI",
    "a_value": "A (m/s)",
    "cloud_speed": "speed (m/s)",
    "cloud_bearing": "toward (°)",
    "point_delta_std": "point",
    "plant_delta_std": "plant",
    "reason": "why not",
}


def sections(data: Data, left_out: LeftOut) -> list[Section]:
    """What `check_quality` finds."""
    if "ghi" not in data.quantities:
        return []
    section = quality_section(check_quality(data))
    section.parts.append(f"The analyses {left_out.sentence}. Nothing was repaired.")
    return [section]


def quality_section(report: QualityReport) -> Section:
    """The findings, and how faults, gains and clocks went from day to day."""
    parts: list[str | pl.DataFrame | go.Figure] = [
        f"{report.headline} Cloud enhancement is not a fault. The check command flags each sample, and on "
        "request fills holes and false dips and corrects clocks, tilt and gain, in a new file.",
        _checks(report),
    ]
    if not report.findings.is_empty():
        words = {fault: name for fault, (name, _) in _CHECKS.items()}
        parts.append(report.findings.with_columns(pl.col("fault").replace(words)))
    days = report.days.with_columns(faulty=_FAULTY / pl.col("samples") * 100)
    if days["date"].n_unique() > 1:
        if days["faulty"].sum():
            parts.append(_by_day(report, days, "faulty", "Samples at fault", "Percent of the day", []))
        if days["gain"].count():
            plot = _by_day(report, days, "smooth_gain", "Gain against the network", "Gain", ["gain", "drift"])
            parts.append(plot.update_yaxes(autorangeoptions={"include": [0.95, 1.05]}))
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


def _checks(report: QualityReport) -> pl.DataFrame:
    rows = [
        (name, report.stations[column].count(), int((report.findings["fault"] == fault).sum()))
        for fault, (name, column) in _CHECKS.items()
    ]
    table = pl.DataFrame(rows, ["check", "stations checked", "stations at fault"], orient="row")
    return table.with_columns(pl.when(pl.nth(1) > 0).then(pl.nth(2)))


def _by_day(
    report: QualityReport, days: pl.DataFrame, column: str, title: str, unit: str, faults: list[str]
) -> go.Figure:
    """A line a station. Those with one of ``faults`` are in colour and named; with none given, the worst."""
    named = set(report.findings.filter(pl.col("fault").is_in(faults))["station"])
    if not faults:
        totals = days.group_by("station").agg(pl.sum(column)).filter(pl.col(column) > 0)
        named = set(totals.sort(column, "station").tail(_MOST_NAMED)["station"])
    grey = "; the other stations are grey" if named else ", a line a station"
    plot = figure(title + grey * (len(named) < len(report.stations)), "Date", unit)
    for rows in days.drop_nulls(column).sort("station", "date").partition_by("station"):
        name = rows["station"][0]
        stands_out = name in named
        plot.add_scatter(
            x=rows["date"].to_list(),
            y=rows[column].round(4).to_list(),
            name=label(name),
            mode="lines",
            showlegend=stands_out,
            zorder=int(stands_out),
            line=None if stands_out else {"color": "#bbbbbb", "width": 1},
        )
    return by_date(plot, days["date"].to_list())


def study_sections(study: Study) -> list[Section]:
    """Quality, daily variability, and each day's clouds and smoothing."""
    plot = figure("Standard deviation of the deltas between samples", "Date", "W/m²")
    for name in ("point", "plant"):
        plot.add_bar(x=study.days["date"].to_list(), y=study.days[f"{name}_delta_std"].to_list(), name=name)
    table = study.days.select(list(_STUDY_HEADINGS)).rename(_STUDY_HEADINGS)
    about = (
        "The WVM smooths the most central station to the plant, on each day that shows the clouds' A value. "
        "Point and plant are the standard deviations of their deltas between samples, in W/m²."
    )
    smoothing = Section("Clouds and smoothing", [about, by_date(plot, study.days["date"].to_list()), table])
    return [quality_section(study.quality), metrics_section(study.metrics), smoothing]

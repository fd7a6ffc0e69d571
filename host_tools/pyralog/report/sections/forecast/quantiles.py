"""How well a forecast's quantiles hold, in a report."""

import plotly.graph_objects as go

from pyralog.forecast import ForecastScores
from pyralog.report.section import Section, figure


def spread_in_words(scores: ForecastScores) -> str:
    """The CRPS, and how often the band and the firm resource hold."""
    summary = scores.summary()
    if summary["crps"] is None:
        return "The quantiles cannot be scored, as the sun is never above 5°."
    return (
        f"The CRPS is {summary['crps']:.4g} {scores.units[0]}. Of the daylight measurements, "
        f"{summary['coverage']:.1%} lie between p10 and p90, "
        f"and {summary['firm_met']:.1%} reach the firm resource."
    )


def quantile_section(scores: ForecastScores) -> Section:
    """The reliability of each quantile, and the coverage of central intervals."""
    coverage = scores.coverage()
    table = coverage.select(
        (coverage["nominal"] * 100).alias("interval (%)"),
        (coverage["observed"] * 100).alias("measurements inside (%)"),
        coverage["width"].alias(f"mean width ({scores.units[0]})"),
    )
    return Section("Day-ahead quantiles", [spread_in_words(scores), reliability_figure(scores), table])


def reliability_figure(scores: ForecastScores) -> go.Figure:
    """Quantiles that mean what they say lie on the diagonal."""
    rows = scores.reliability()
    plot = figure("Reliability of the quantiles", "Quantile's probability", "Measurements under it")
    plot.add_scatter(
        x=[0, 1], y=[0, 1], name="Perfectly reliable", mode="lines", line={"color": "#999999", "width": 1}
    )
    x, y = rows["level"].to_list(), rows["observed"].to_list()
    plot.add_scatter(x=x, y=y, name="Held-out days", mode="markers", marker={"color": "#0072b2"})
    return plot.update_xaxes(tickformat=".0%").update_yaxes(tickformat=".0%")

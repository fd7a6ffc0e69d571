"""Sections on a satellite against the ground, and on the regression resource model."""

import polars as pl

from pyralog.report.section import Section, figure
from pyralog.report.sections.resource.plots import against, bars
from pyralog.resource import ResourceRegression, SatelliteComparison


def satellite_section(comparison: SatelliteComparison) -> Section:
    """Ratios, suspect days and the correction's effect. The plots are of the first station."""
    name = comparison.years["station"][0]
    own = pl.col("station") == name
    months = comparison.months.filter(own, pl.col("quantity") == "ghi")
    ratios = figure(f"Monthly insolation at {name}", "", "Satellite over ground, GHI")
    ratios.update_xaxes(
        type="date", tickformat="%b\n%Y", tickvals=months["month"][:: len(months) // 12 + 1].to_list()
    )
    for column, title in (
        ("ratio", "All skies"),
        ("clear_ratio", "Clear skies"),
        ("ratio_with_suspect", "With suspect days"),
    ):
        ratios.add_scatter(
            x=months["month"].to_list(), y=months[column].to_list(), name=title, mode="lines+markers"
        )
    days = comparison.days.filter(own).with_columns(pl.col("reason").fill_null("kept"))
    scatter = figure("Days, as a share of the clear sky's insolation", "Ground", "Satellite")
    for (reason,), rows in days.partition_by("reason", as_dict=True).items():
        x, y, dates = (rows[column].to_list() for column in ("ground_index", "satellite_index", "date"))
        marker = {"size": 4 if reason == "kept" else 9}
        scatter.add_scatter(
            x=x, y=y, text=list(map(str, dates)), name=reason.capitalize(), mode="markers", marker=marker
        )
    text = (
        "Insolation is in kWh/m² and errors in W/m², with the sun above 5° and both sources present. "
        f"Suspect days are set apart: {len(comparison.suspect_days)} of {len(comparison.days)}."
    )
    if comparison.copied:
        text += (
            f" {comparison.copied:,} ground samples are left out because they repeat the satellite's values."
        )
    section = Section("Satellite against ground", [text, comparison.years, ratios, scatter])
    if comparison.suspect_days.height:
        section.parts.append(comparison.suspect_days)
    if comparison.corrections.height:
        formula = "The correction is gain × satellite + offset × clear sky, tested where it was not fitted."
        section.parts.extend([formula, comparison.corrections, comparison.effects])
    return section


def regression_section(regression: ResourceRegression) -> Section:
    """The coefficients, the statistics, and predicted against measured."""
    statistics = regression.statistics
    kind = statistics["held_out"][0]
    errors = statistics.filter(pl.col("held_out") == kind).pivot("subset", index="target", values="rmse")
    text = (
        "One linear regression gives every component, bounded by the top of the atmosphere. "
        f"The plots are of fits with {kind} held out. Means and RMSE are in W/m²."
    )
    subsets = {name.capitalize(): errors[name] for name in errors.columns[1:]}
    plots = [
        bars(errors["target"].str.to_uppercase(), subsets, "Error by subset of predictors", "RMSE (W/m²)")
    ]
    for target in errors["target"]:
        names = {f"{target}_predicted": "Regression"}
        plots.append(
            against(regression.held_out, target, names, target.upper(), "Measured (W/m²)", "Predicted (W/m²)")
        )
    return Section("Regression resource model", [text, regression.coefficients, *plots, statistics])

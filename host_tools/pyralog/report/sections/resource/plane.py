"""Sections on irradiance in an array's plane, and on its power."""

from collections.abc import Callable, Iterable

import polars as pl

from pyralog.report.section import Section
from pyralog.report.sections.resource.plots import against, bars, first_station, time_lines
from pyralog.resource import PoaRanking
from pyralog.resource.plane.poa_ranking import LEARNED


def plane_section(parts: Iterable[pl.DataFrame], description: str) -> Section:
    """The first station's irradiance on the plane, beside the horizontal's."""
    rows = first_station(parts, "poa_global")
    names = {"poa_global": "Plane of array", "poa_measured": "Measured on the plane", "ghi": "Horizontal"}
    plot = time_lines(rows, names, f"Irradiance at {rows['station'][0]}", "W/m²")
    return Section("Plane of array", [description, plot])


def ranking_section(ranking: PoaRanking) -> Section:
    """Every model's errors, and the best pair and the learned model against the measurement."""
    scores = ranking.scores
    text = (
        "Each pair splits GHI into beam and diffuse, and moves them onto the plane. The learned model is "
        "scored on days that it was not fitted on. Errors are in W/m², with the sun above 5°."
    )
    errors = {measure.upper(): scores[measure] for measure in ("rmse", "mae", "mbe")}
    best = scores.filter(pl.col("model") != LEARNED)["model"][0]
    shown = {model: model for model in (best, LEARNED) if model in ranking.estimates.columns}
    scatter = against(
        ranking.estimates, "poa_measured", shown, "Against the measurement", "Measured (W/m²)", "Model (W/m²)"
    )
    by_sky = ranking.by_sky.pivot("sky", index="model", values="rmse").sort("model")
    parts = [
        bars(scores["model"], errors, "Errors by model", "W/m²"),
        scatter,
        "RMSE by kind of sky:",
        by_sky,
    ]
    return Section("Plane-of-array models", [text, scores, *parts])


def power_section(parts: Iterable[pl.DataFrame], energy: Callable[[], pl.DataFrame]) -> Section:
    """The first station's power, and the ``energy`` of all once their ``parts`` have passed."""
    rows = first_station(parts, "power")
    names = {
        "power": "Power",
        "power_plant": "Smoothed over the plant",
        "power_p10": "P10",
        "power_p90": "P90",
        "power_firm": "Firm",
    }
    plot = time_lines(rows, names, f"AC power at {rows['station'][0]}", "kW")
    return Section("PV power", [plot, energy()])

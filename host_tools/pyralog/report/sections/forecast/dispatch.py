"""A battery schedule in a report."""

import plotly.graph_objects as go
import polars as pl

from pyralog.forecast import Battery, Dispatch
from pyralog.report.section import Section, figure

_DAYS_SHOWN = 7


def dispatch_section(result: Dispatch, pv_kw: float, battery: Battery) -> Section:
    """The last week of the schedule, and what each plan saved."""
    replay = "actual_grid_kw" in result.schedule.columns
    text = (
        f"{pv_kw:g} kW of PV, and a battery of {battery.energy_kwh:g} kWh and {battery.power_kw:g} kW. Each "
        "day's plan sets the lowest limit on the grid that its forecast of the sun allows. "
    )
    text += (
        "The plans are replayed against the measured sun, and a shortfall is energy drawn above the limit."
        if replay
        else "The figures hold if the sun gives the firm resource."
    )
    week = result.schedule.filter(pl.col("time") > pl.col("time").max() - pl.duration(days=_DAYS_SHOWN))
    time, shown = week["time"].to_list(), "actual_" if replay else ""
    power = figure("Peak shaving on the firm resource", "Time (UTC)", "kW")
    lines = {"load_kw": "Load", f"{shown}grid_kw": "Grid", f"{shown}pv_kw": "PV", "limit_kw": "Planned limit"}
    for column, name in lines.items():
        style = {"dash": "dot", "color": "#555555", "shape": "hvh"} if column == "limit_kw" else {}
        power.add_scatter(x=time, y=week[column].to_list(), name=name, mode="lines", line=style)
    charge = figure("State of charge", "Time (UTC)", "kWh")
    for column, name in {
        "charge_kwh": "Planned",
        **({"actual_charge_kwh": "Replayed"} if replay else {}),
    }.items():
        charge.add_scatter(x=time, y=week[column].to_list(), name=name, mode="lines")
    parts: list[str | pl.DataFrame | go.Figure] = [text, result.summary, power, charge]
    if replay:
        saved = figure("Peak saved by the battery, best days first", "Days", "kW")
        for (name,), days in result.days.group_by("plan", maintain_order=True):
            saved.add_scatter(
                y=days["saved_by_battery_kw"].sort(descending=True).to_list(), name=name, mode="lines"
            )
        parts.append(saved)
    return Section("Peak shaving", parts)

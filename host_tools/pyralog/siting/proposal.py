"""Where to put the sensors at a new site."""

import os
from collections.abc import Mapping
from typing import Any

import polars as pl

from pyralog.days.sampling import number
from pyralog.errors import InputError
from pyralog.io import Site
from pyralog.io.stations import with_positions
from pyralog.plant.footprint import ACRES_PER_MW, square_side
from pyralog.plant.outline import fill_outline

CROSS_SIDE = 700.0  # m between neighbouring corners (Dyreson 2014, section 4.3.2)
CROSS = ((0.0, 0.0), (-0.5, 0.5), (0.5, 0.5), (0.5, -0.5), (-0.5, -0.5))
_SHORT_BASELINE = (
    0.15  # of the cross's side: small clouds, and so their motion, show only between near stations
)
_MOST_SENSORS = 1000
_CANDIDATES_A_SIDE = 201


def propose_positions(
    sensors: int = 5,
    *,
    capacity_mw: float | None = None,
    outline: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    acres_per_mw: float = ACRES_PER_MW,
    site: Site | None = None,
) -> pl.DataFrame:
    """Positions for a plant of ``capacity_mw`` centred on ``site``, or inside a GeoJSON ``outline``.

    The first five are the X of Dyreson 2014, section 4.3.2, 700 m on a side or as wide as the plant. Two more
    stand near the centre, for cloud motion. Each further one goes where it is furthest from the rest.
    Returns ``station``, ``x`` and ``y`` (m east and north), ``role``, and where the place is known
    ``latitude`` and ``longitude``.
    """
    if not 1 <= sensors <= _MOST_SENSORS:
        raise InputError(f"cannot place {sensors} sensors; give --sensors from 1 to {_MOST_SENSORS}")
    if outline is not None and capacity_mw is not None:
        raise InputError("describe the plant with --plant-mw or with --outline, not both")
    if outline is None:
        side = CROSS_SIDE if capacity_mw is None else square_side(capacity_mw, acres_per_mw)
        axis = pl.linear_space(-side / 2, side / 2, _CANDIDATES_A_SIDE, eager=True)
        cells = axis.to_frame("x").join(axis.to_frame("y"), how="cross", maintain_order="left_right")
    else:
        footprint = fill_outline(outline)
        cells, site = footprint.cells, footprint.origin
    x, y = cells["x"], cells["y"]

    def squared_distance(east: float, north: float) -> pl.Series:
        return (x - east) * (x - east) + (y - north) * (y - north)

    centre = squared_distance(number(x.mean()), number(y.mean())).arg_min() or 0
    width, height = (min(CROSS_SIDE, number(axis.max()) - number(axis.min())) for axis in (x, y))
    aims = [*CROSS, (_SHORT_BASELINE, 0.0), (0.0, _SHORT_BASELINE)]
    roles = ["centre", *["corner"] * 4, *["short baseline"] * 2]
    rows, clearance = [], pl.repeat(float("inf"), len(cells), eager=True)
    for i in range(sensors):
        if i < len(aims):
            miss = squared_distance(x[centre] + aims[i][0] * width, y[centre] + aims[i][1] * height)
            cell = miss.set(clearance < (min(width, height) / 10) ** 2, None).arg_min() or 0
        else:
            cell = clearance.arg_max() or 0
        rows.append((f"s{i + 1}", x[cell], y[cell], roles[i] if i < len(roles) else "coverage"))
        distance = squared_distance(x[cell], y[cell])
        clearance = distance.zip_with(distance < clearance, clearance)
    table = pl.DataFrame(rows, schema=["station", "x", "y", "role"], orient="row")
    if site:
        degrees = with_positions(table, site).select(pl.col("latitude", "longitude").round(7))
        table = table.hstack(degrees)
    return table.with_columns(pl.col("x", "y").round(1) + 0.0)


def nearest_to_cross(stations: pl.DataFrame) -> list[str]:
    """The five of ``station, x, y`` that stand closest to the thesis's X, about the network's middle."""
    chosen: list[str] = []
    x, y = pl.col("x") - pl.col("x").median(), pl.col("y") - pl.col("y").median()
    for east, north in CROSS:
        ranked = stations.sort((x - east * CROSS_SIDE) ** 2 + (y - north * CROSS_SIDE) ** 2)
        chosen.append(next(name for name in ranked["station"] if name not in chosen))
    return sorted(chosen)

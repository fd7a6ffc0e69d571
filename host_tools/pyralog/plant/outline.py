"""A plant's footprint from GeoJSON, KML or KMZ, as positions that fill it evenly."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from pyralog.days.sampling import number, with_metres
from pyralog.errors import InputError
from pyralog.io import Site
from pyralog.io.geometry import read_geometry
from pyralog.io.stations import middle

_POSITIONS = 250_000
_MOST_CROSSINGS = 20_000_000


@dataclass(frozen=True)
class Footprint:
    """``cells`` has ``x`` and ``y``, in metres east and north of ``origin``. ``area`` is in m²."""

    cells: pl.DataFrame
    area: float
    origin: Site


def fill_outline(outline: str | os.PathLike[str] | Mapping[str, Any]) -> Footprint:
    """A fine grid that fills the polygons of a file or of a GeoJSON mapping, less their holes."""
    source = "the outline" if isinstance(outline, Mapping) else str(outline)
    edges = _edges(outline if isinstance(outline, Mapping) else read_geometry(outline), source)
    x, y, x1, y1 = map(pl.col, ("x", "y", "x1", "y1"))
    rings = edges.group_by("polygon", "ring").agg(area=(x * y1 - x1 * y).sum().abs() / 2)
    area = rings.select(pl.col("area").dot(1 - 2 * pl.col("ring").sign())).item()
    if not area > 0.01:
        raise InputError(
            f"{source}: the outline encloses no area; check its corners, and that it is untwisted"
        )
    spacing = math.sqrt(area / _POSITIONS)

    # Grid line k crosses an edge if it lies between the edge's ends, the upper one excluded.
    edges = edges.with_columns(pl.col("x", "y", "x1", "y1") / spacing).with_columns(
        low=pl.min_horizontal(y, y1).ceil().cast(pl.Int64),
        high=pl.max_horizontal(y, y1).ceil().cast(pl.Int64),
    )
    if number((edges["high"] - edges["low"]).sum()) > _MOST_CROSSINGS:
        raise InputError(f"{source}: the outline is too thin or too ragged to fill; simplify it")
    crossing = pl.col("crossing").sort()
    cells = (
        edges.filter(pl.col("low") < pl.col("high"))
        .with_columns(row=pl.int_ranges("low", "high"))
        .explode("row")
        .with_columns(crossing=(x + (pl.col("row") - y) * (x1 - x) / (y1 - y)).ceil().cast(pl.Int64))
        .group_by("polygon", "row")
        .agg(enter=crossing.gather_every(2), leave=crossing.gather_every(2, offset=1))
        .explode("enter", "leave")
        .filter(pl.col("enter") < pl.col("leave"))
    )
    if not 0 < number((cells["leave"] - cells["enter"]).sum()) < 20 * _POSITIONS:
        raise InputError(f"{source}: the outline crosses itself or is too thin to fill; check its corners")
    cells = cells.select("row", column=pl.int_ranges("enter", "leave")).explode("column")
    cells = cells.unique().sort("row", "column")  # polygons may overlap
    cells = cells.select(x=pl.col("column") * spacing, y=pl.col("row") * spacing)
    return Footprint(cells, len(cells) * spacing**2, Site(*middle(edges)))


def _edges(document: Any, source: str) -> pl.DataFrame:
    try:
        corners = [
            (polygon, ring, float(corner[0]), float(corner[1]))
            for polygon, rings in enumerate(_polygons(document))
            for ring, points in enumerate(rings)
            for corner in points
        ]
    except (TypeError, ValueError, LookupError, OverflowError, RecursionError):
        raise InputError(
            f"{source}: a polygon's coordinates must be a list of rings, each a list of [longitude, latitude]"
        ) from None
    if not corners:
        raise InputError(f"{source} holds no Polygon or MultiPolygon; draw the plant as an area")
    for _, _, longitude, latitude in corners:
        if not (abs(longitude) <= 360 and abs(latitude) <= 90):
            raise InputError(
                f"{source}: [{longitude:g}, {latitude:g}] is not [longitude, latitude] in degrees; "
                "export the outline in WGS 84 (EPSG:4326), longitude first"
            )
    table = pl.DataFrame(corners, schema=["polygon", "ring", "longitude", "latitude"], orient="row")
    return with_metres(table).with_columns(
        pl.col(name).shift(-1).fill_null(pl.col(name).first()).over("polygon", "ring").alias(f"{name}1")
        for name in ("x", "y")
    )


def _polygons(node: Any) -> Iterator[Any]:
    if not isinstance(node, Mapping):
        return
    if node.get("type") == "Polygon":
        yield node["coordinates"]
    elif node.get("type") == "MultiPolygon":
        yield from node["coordinates"]
    for child in (node.get("geometry"), *node.get("features", ()), *node.get("geometries", ())):
        yield from _polygons(child)

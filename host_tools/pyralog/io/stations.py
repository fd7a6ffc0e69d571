"""Stations files."""

import math
import os

import polars as pl

from pyralog.io.data import middle
from pyralog.io.tables import read_table

POSITION = ("latitude", "longitude", "altitude", "x", "y")


def read_stations(path: str | os.PathLike[str]) -> pl.DataFrame:
    """Stations with their positions."""
    return complete(read_table(path))


def complete(table: pl.DataFrame) -> pl.DataFrame:
    """Give a table of stations every column of position."""
    if "station" not in table.columns:
        table = table.with_row_index("station", 1)
    table = table.with_columns(
        pl.col("station").cast(pl.String),
        *((pl.col(n) if n in table.columns else pl.lit(None)).cast(pl.Float64).alias(n) for n in POSITION),
    )
    placed = table.drop_nulls(["latitude", "longitude"])
    if len(placed):
        latitude, longitude = middle(placed)
        table = table.with_columns(
            x=(pl.col("longitude") - longitude) * 111_320 * math.cos(math.radians(latitude)),
            y=(pl.col("latitude") - latitude) * 111_200,
        )
    return table.select("station", *POSITION, pl.exclude("station", *POSITION))

"""Writes tables by extension."""

import os
from collections.abc import Iterable
from pathlib import Path

import polars as pl

from pyralog.atomic import replacing
from pyralog.errors import InputError


def check_output(path: str | os.PathLike[str]) -> None:
    """Refuse a path that ``write_table`` would refuse."""
    if Path(path).suffix.lower() not in (".csv", ".parquet", ".dat", ".html"):
        raise InputError(f"cannot tell what to write to {path}; end it with .csv, .parquet, .dat or .html")


def write_table(table: pl.DataFrame | Iterable[pl.DataFrame], path: str | os.PathLike[str]) -> None:
    """Write a frame, or frames one after another."""
    check_output(path)
    frame = table if isinstance(table, pl.DataFrame) else pl.concat(table)
    with replacing(path) as scratch:
        if Path(path).suffix == ".parquet":
            frame.write_parquet(scratch)
        else:
            frame.write_csv(scratch, datetime_format="%Y-%m-%dT%H:%M:%S%.fZ")

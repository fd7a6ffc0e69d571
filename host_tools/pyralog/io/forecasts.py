"""Forecast files."""

from typing import Any

import polars as pl

from pyralog.io.measurements import read_measurements
from pyralog.io.options import ReadOptions


def read_forecast(
    sources: Any, options: ReadOptions | None = None, *, issued_by: int | None = None
) -> pl.DataFrame:
    """A forecast as rows of time, station and quantities."""
    return read_measurements(sources, options)

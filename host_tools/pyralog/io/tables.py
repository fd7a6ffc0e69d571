"""Tables."""

import os
from pathlib import Path

import polars as pl


def read_table(path: str | os.PathLike[str]) -> pl.DataFrame:
    """A table with its numeric columns as numbers."""
    if Path(path).suffix == ".parquet":
        return pl.read_parquet(path)
    return pl.read_csv(Path(path).read_bytes(), infer_schema_length=None)

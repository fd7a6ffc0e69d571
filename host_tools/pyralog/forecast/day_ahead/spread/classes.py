"""The spread of a version 1 model: one set of quantiles for each class of hours."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import polars as pl

from pyralog.forecast.day_ahead.spread.levels import between


@dataclass(frozen=True)
class ErrorClass:
    """Hours with at least this clear sky and predicted index. ``errors`` has the index error by level."""

    clear_from: float
    index_from: float
    errors: list[float]


@dataclass(frozen=True)
class Classes:
    """Quantiles of the error, by the height of the sun and the predicted cloudiness. Classes are in order."""

    levels: list[float]
    classes: list[ErrorClass]
    kind: Literal["classes"] = "classes"

    def errors_at(self, table: pl.DataFrame, levels: Sequence[float]) -> list[pl.Series]:
        """For each level, the error of the index on each row of ``clear, index``."""
        number = pl.lit(len(self.classes))
        for k, each in enumerate(self.classes):
            within = (pl.col("clear") >= each.clear_from) & (pl.col("index") >= each.index_from)
            number = pl.when(within).then(k).otherwise(number)
        numbers, errors = table.select(number).to_series(), []
        for lower, share in (between(self.levels, level) for level in levels):
            sides = (each.errors[lower : lower + 2] for each in self.classes)
            errors.append(pl.Series([*(low + share * (high - low) for low, high in sides), 0.0])[numbers])
        return errors

"""The spread of a prediction, from the errors that the model made on days it had not seen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

import polars as pl

from pyralog.forecast.day_ahead.conditions import DAYLIGHT
from pyralog.forecast.day_ahead.spread.levels import between

_LOWER_LEVELS = (0.001, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4)
_LEVELS = (*_LOWER_LEVELS, 0.5, *(round(1 - level, 3) for level in reversed(_LOWER_LEVELS)))
_MOST_HEIGHTS, _MOST_INDICES = 4, 8
_ROWS_A_KNOT = 120
_OUTERMOST = 0.01  # the share of the rows that lie beyond the last knot
_PASSES = 3


@dataclass(frozen=True)
class Surface:
    """Quantiles of the index's error at knots of clear sky and predicted index, and linear between them.

    ``errors`` has a row for each knot, the index varying fastest, with a value for each of ``levels``.
    """

    levels: list[float]
    clear: list[float]
    index: list[float]
    errors: list[list[float]]
    kind: Literal["surface"] = "surface"

    def errors_at(self, table: pl.DataFrame, levels: Sequence[float]) -> list[pl.Series]:
        """For each level, the error of the index on each row of ``clear, index``."""
        corners, errors = _corners(table, self.clear, self.index), []
        for lower, share in (between(self.levels, level) for level in levels):
            knots = pl.Series([row[lower] + share * (row[lower + 1] - row[lower]) for row in self.errors])
            errors.append(_blend(knots, corners))
        return errors


def fit_spread(held_out: pl.DataFrame) -> Surface:
    """From rows of ``clear``, ``zenith``, ``measured`` and the ``index`` that was predicted without them."""
    rows = (
        held_out.filter(pl.col("clear") > 0)
        .select("clear", "index", "zenith", error=pl.col("measured") / pl.col("clear") - pl.col("index"))
        .drop_nulls()
    )
    # Twilight has errors of its own, far larger in the index, so it is kept out.
    if len(daylight := rows.filter(DAYLIGHT)) >= _ROWS_A_KNOT / 4:
        rows = daylight
    affordable = max(1, len(rows) // _ROWS_A_KNOT)
    heights = min(_MOST_HEIGHTS, math.isqrt(affordable))
    clear = _knots(rows["clear"], heights)
    index = _knots(rows["index"], min(_MOST_INDICES, affordable // heights))
    corners = _corners(rows, clear, index)
    # Each pass adds to a knot the quantile of what is left near it, which undoes the blur of the pass before.
    knots = pl.DataFrame({str(level): [0.0] * (len(clear) * len(index)) for level in _LEVELS})
    for _ in range(_PASSES):
        left = pl.DataFrame({each.name: rows["error"] - _blend(each, corners) for each in knots})
        knots += _quantiles_near_knots(left, corners, len(knots))
    errors = [sorted(round(error, 4) for error in row) for row in knots.iter_rows()]
    return Surface(list(_LEVELS), clear, index, errors)


def _knots(values: pl.Series, count: int) -> list[float]:
    shares = (
        [_OUTERMOST + (1 - 2 * _OUTERMOST) * k / (count - 1) for k in range(count)] if count > 1 else [0.5]
    )
    return sorted({float(f"{values.quantile(share) or 0:.4g}") for share in shares})


def _corners(table: pl.DataFrame, clear: list[float], index: list[float]) -> list[pl.DataFrame]:
    """For each corner of a row's cell, its ``knot`` and its ``weight``."""
    sides = product(_sides(table["clear"], clear), _sides(table["index"], index))
    return [pl.DataFrame({"knot": i * len(index) + j, "weight": u * v}) for (i, u), (j, v) in sides]


def _sides(values: pl.Series, knots: list[float]) -> list[tuple[pl.Series, pl.Series]]:
    at, values = pl.Series(knots), values.fill_null(knots[0]).clip(knots[0], knots[-1])
    lower = at.search_sorted(values, "right") - 1
    upper = (lower + 1).clip(upper_bound=len(knots) - 1)
    share = ((values - at[lower]) / (at[upper] - at[lower])).fill_nan(0.0)
    return [(lower, 1 - share), (upper, share)]


def _blend(knots: pl.Series, corners: list[pl.DataFrame]) -> pl.Series:
    first, *others = (knots.gather(corner["knot"]) * corner["weight"] for corner in corners)
    return sum(others, first)


def _quantiles_near_knots(left: pl.DataFrame, corners: list[pl.DataFrame], count: int) -> pl.DataFrame:
    weight = pl.col("weight")
    rows = weight.sum() ** 2 / (weight**2).sum()

    def quantile(level: float) -> pl.Expr:
        # The k-th of n errors has k / (n + 1) of new errors under it.
        share, errors = (level * (rows + 1) - 0.5) / rows, pl.col(str(level))
        place = (weight.sort_by(errors).cum_sum() < share * weight.sum()).sum()
        return errors.sort().get(pl.min_horizontal(place, pl.len() - 1))

    near = pl.concat(left.hstack(corner) for corner in corners).filter(weight > 0)
    found = near.group_by("knot").agg(map(quantile, _LEVELS))
    every = pl.int_range(count, dtype=pl.UInt32, eager=True).to_frame("knot")
    # A knot with no rows near it takes the one before.
    filled = every.join(found, "knot", "left", maintain_order="left").fill_null(strategy="forward")
    return filled.fill_null(strategy="backward").drop("knot")

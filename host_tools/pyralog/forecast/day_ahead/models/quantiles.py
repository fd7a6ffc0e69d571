"""The spread of a prediction, from the errors that the model made on days it had not seen."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist

import polars as pl

from pyralog.errors import InputError

LEVELS = (0.001, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.5, 0.9)
_MOST_HEIGHTS, _MOST_INDICES = 3, 5
_ROWS_A_CLASS = 120


@dataclass(frozen=True)
class ErrorClass:
    """Hours with at least this clear sky and predicted index. ``errors`` has the index error by level."""

    clear_from: float
    index_from: float
    errors: list[float]


@dataclass(frozen=True)
class Spread:
    """Quantiles of the error, by the height of the sun and the predicted cloudiness. Classes are in order."""

    levels: list[float]
    classes: list[ErrorClass]

    def quantile(self, level: float) -> pl.Expr:
        """The value that a measurement stays under with this probability, from ``clear`` and ``index``.

        A column ``drift`` widens it. That is a standard error of the clear sky, as a share of it.
        """
        upper = min(max(bisect_right(self.levels, level), 1), len(self.levels) - 1)
        share = (level - self.levels[upper - 1]) / (self.levels[upper] - self.levels[upper - 1])
        error = pl.lit(0.0)
        for each in self.classes:
            within = (pl.col("clear") >= each.clear_from) & (pl.col("index") >= each.index_from)
            low, high = each.errors[upper - 1 : upper + 1]
            error = pl.when(within).then(low + share * (high - low)).otherwise(error)
        drift = NormalDist().inv_cdf(level) * pl.col("drift") * pl.col("index")
        return (pl.col("index") + error + drift).clip(lower_bound=0) * pl.col("clear")

    def columns(self, confidence: float) -> dict[str, pl.Expr]:
        """``predicted``, ``p10``, ``p90``, and ``firm``, which is reached with ``confidence``."""
        check_confidence(confidence)
        predicted = pl.col("index") * pl.col("clear")
        return {
            "predicted": predicted,
            "p10": self.quantile(0.1).clip(upper_bound=predicted),
            "p90": self.quantile(0.9).clip(lower_bound=predicted),
            "firm": self.quantile(1 - confidence).clip(upper_bound=predicted),
        }


def check_confidence(confidence: float) -> None:
    """Refuse a confidence that the stored quantiles do not span."""
    if not 0.5 <= confidence <= 0.999:
        raise InputError(f"--confidence {confidence:g} is not from 0.5 to 0.999; give 0.95 for 95 %")


def fit_spread(held_out: pl.DataFrame) -> Spread:
    """From rows of ``clear``, ``measured`` and the ``index`` that was predicted without them."""
    rows = (
        held_out.filter(pl.col("clear") > 0)
        .select("clear", "index", "zenith", error=pl.col("measured") / pl.col("clear") - pl.col("index"))
        .drop_nulls()
    )
    # Twilight has errors of its own, far larger in the index, so it is kept out of the daylight classes.
    daylight = rows.filter(pl.col("zenith") < 85)
    if len(daylight) < _ROWS_A_CLASS / 4:
        daylight = rows
    heights = min(_MOST_HEIGHTS, max(1, math.isqrt(len(daylight) // _ROWS_A_CLASS)))
    classes = []
    for clear_from, band in _split(daylight, "clear", heights):
        indices = min(_MOST_INDICES, max(1, len(band) // _ROWS_A_CLASS))
        for index_from, part in _split(band, "index", indices):
            # The k-th of n errors has k / (n + 1) of new errors under it.
            count = len(part)
            places = [min(max((level * (count + 1) - 1) / max(count - 1, 1), 0), 1) for level in LEVELS]
            errors = [round(part["error"].quantile(place, "linear") or 0.0, 4) for place in places]
            classes.append(ErrorClass(clear_from, index_from, errors))
    return Spread(list(LEVELS), classes)


def _split(rows: pl.DataFrame, name: str, count: int) -> list[tuple[float, pl.DataFrame]]:
    """Parts of about equal size, each with the value of ``name`` at which it starts. Ties stay together."""
    values = rows[name].sort()
    inner = {values[len(values) * k // count] for k in range(1, count)} - {values[0]}
    edges = [0.0, *sorted(inner), math.inf]
    return [(low, rows.filter(pl.col(name).is_between(low, high, "left"))) for low, high in pairwise(edges)]

"""The probabilities at which quantiles are given, and the names of their columns."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence

from pyralog.errors import InputError

LOWEST, HIGHEST = 0.001, 0.999
# The middles of fifty equal slices of probability, over which the CRPS is summed.
SCORED = tuple(percent / 100 for percent in range(1, 100, 2))
COLUMNS = r"^p\d\d?(\.\d+)?$"


def name_of(level: float) -> str:
    """``p10`` for 0.1, ``p05`` for 0.05, and ``p2.5`` for 0.025."""
    return f"p{level * 100:02.6g}"


def levels_in(columns: Iterable[str]) -> dict[str, float]:
    """The names that are a quantile's, each with its level, the lowest first."""
    names = sorted((name for name in columns if re.match(COLUMNS, name)), key=lambda name: float(name[1:]))
    return {name: round(float(name[1:]) / 100, 8) for name in names}


def check_levels(levels: Iterable[float]) -> list[float]:
    """``levels`` in order. Refuses one that a model's quantiles do not span."""
    ordered = sorted(set(levels))
    for level in ordered:
        if not LOWEST <= level <= HIGHEST:
            raise InputError(f"--quantiles {level:g} is not from {LOWEST} to {HIGHEST}; give 0.05 for 5 %")
    return ordered


def check_confidence(confidence: float) -> None:
    """Refuse a confidence that a model's quantiles do not span."""
    if not 0.5 <= confidence <= HIGHEST:
        raise InputError(f"--confidence {confidence:g} is not from 0.5 to {HIGHEST}; give 0.95 for 95 %")


def between(levels: Sequence[float], level: float) -> tuple[int, float]:
    """The place of the last of ``levels`` under ``level``, and the share of the way on to the next."""
    lower = min(max(bisect_right(levels, level), 1), len(levels) - 1) - 1
    return lower, (level - levels[lower]) / (levels[lower + 1] - levels[lower])

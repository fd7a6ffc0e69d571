"""Pairs of places, or of delayed copies of stations, with a pattern's delay and mismatch."""

from typing import NamedTuple

import polars as pl

from pyralog.clouds.travel.pattern import Pattern
from pyralog.days.sampling import Network


class Copy(NamedTuple):
    """The series of the station at this place of the network, so many samples late."""

    station: int
    delay: int
    share: float


def copy_pairs(network: Network, left: list[Copy], right: list[Copy], pattern: Pattern) -> pl.DataFrame:
    """Every pair of a copy on the left and one on the right, as ``Structure.shared`` takes them."""
    cells = pl.int_range(len(left) * len(right), dtype=pl.UInt32, eager=True)
    rows = [cells // len(right), cells % len(right)]
    if left is right:  # a pair stands for its mirror image too
        rows = [each.filter(rows[0] <= rows[1]) for each in rows]
    first, second = (
        [
            pl.Series(column, dtype=pl.Float64)[at]
            for column in zip(*((network.x[i], network.y[i], *rest) for i, *rest in copies), strict=True)
        ]
        for copies, at in zip((left, right), rows, strict=True)
    )
    east, north, late = (b - a for a, b in zip(first[:3], second[:3], strict=True))
    share = first[3] * second[3] * ((rows[0] != rows[1]).cast(pl.Float64) + 1 if left is right else 1)
    pairs = offset_pairs(east, north, share, pattern, network.interval)
    return pairs.with_columns(pairs["delay"] + late)


def offset_pairs(
    east: pl.Series, north: pl.Series, share: pl.Series, pattern: Pattern, interval: float
) -> pl.DataFrame:
    """Pairs of places so far apart (m), as ``Structure.shared`` takes them."""
    delay, mismatch = pattern.delay(east, north) / interval, pattern.mismatch(east, north) / interval**2
    return pl.DataFrame({"delay": delay, "mismatch": mismatch, "share": share})

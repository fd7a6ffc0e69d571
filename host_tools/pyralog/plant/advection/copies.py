"""A first estimate of a plant: each cell sees what the best-placed stations saw, when the clouds reach it."""

import math
from collections import defaultdict
from typing import NamedTuple

import polars as pl

from pyralog.clouds.pattern import Pattern
from pyralog.days.sampling import Network
from pyralog.plant.advection.cells import Cells
from pyralog.plant.advection.hourly_sky import HourSky
from pyralog.regression import solve

_NEIGHBOURS = 5
_LEAST_SHARE = 0.04


class Copy(NamedTuple):
    """The series of the station at this place of the network, so many samples late."""

    station: int
    delay: int
    share: float


def plan_copies(network: Network, members: list[int], cells: Cells, sky: HourSky) -> list[Copy]:
    """Kriging weights for each cell, with the mismatch's root as the variogram.

    Where the bearing is unknown, clouds still reach the cells one after another: each station's copies are
    spread out as for one of the bearings, but on average not delayed.
    """
    travel = sky.patterns[0] if sky.bearing is not None else _typical(sky.patterns, cells)
    likeness = travel if sky.bearing is not None else Pattern.standing(sky.speed)
    x, y = network.x, network.y
    between = {
        (i, j): math.sqrt(likeness.mismatch(x[j] - x[i], y[j] - y[i])) for i in members for j in members
    }
    spread: dict[int, list[tuple[float, float]]] = defaultdict(list)
    for east, north in zip(cells.x, cells.y, strict=True):
        apart = {i: math.sqrt(likeness.mismatch(east - x[i], north - y[i])) for i in members}
        near = sorted(apart, key=apart.__getitem__)[:_NEIGHBOURS]
        for i, share in _shares(near, apart, between).items():
            spread[i].append((travel.delay(east - x[i], north - y[i]), share / len(cells.x)))

    shares: dict[tuple[int, int], float] = defaultdict(float)
    for i, parts in spread.items():
        usual = sum(delay * abs(share) for delay, share in parts) / sum(abs(share) for _, share in parts)
        for delay, share in parts:
            late = delay - usual * (sky.bearing is None)
            shares[i, max(-network.length, min(network.length, round(late / network.interval)))] += share
    return [Copy(*key, share) for key, share in shares.items()]


def _typical(patterns: list[Pattern], cells: Cells) -> Pattern:
    def crossing(pattern: Pattern) -> float:
        delays = list(map(pattern.delay, cells.x, cells.y))
        return max(delays) - min(delays)

    return sorted(patterns, key=crossing)[len(patterns) // 2]


def _shares(
    near: list[int], apart: dict[int, float], between: dict[tuple[int, int], float]
) -> dict[int, float]:
    if len(near) == 1:
        return {near[0]: 1.0}
    scale = apart[near[-1]] or 1.0
    matrix = [[*(between[i, j] / scale for j in near), 1.0] for i in near]
    (solved,) = solve(
        [*matrix, [1.0] * len(near) + [0.0]], [[*(apart[i] / scale for i in near), 1.0]]
    ).vectors
    # A negative weight would turn a sensor's noise and its error of calibration into a cloud.
    kept = {i: share for i, share in zip(near, solved, strict=False) if share > _LEAST_SHARE}
    return {i: share / sum(kept.values()) for i, share in kept.items()}


def copy_pairs(network: Network, left: list[Copy], right: list[Copy], pattern: Pattern) -> pl.DataFrame:
    """Every pair of a copy on the left and one on the right, as ``Structure.shared`` takes them."""
    first, second = (
        pl.DataFrame(
            [(network.x[i], network.y[i], float(delay), share) for i, delay, share in copies],
            ["x", "y", "late", "share"],
            orient="row",
        )
        for copies in (left, right)
    )
    both = first.join(second, how="cross", maintain_order="left_right")
    east, north = both["x_right"] - both["x"], both["y_right"] - both["y"]
    pairs = offset_pairs(east, north, both["share"] * both["share_right"], pattern, network.interval)
    return pairs.with_columns(pairs["delay"] + both["late_right"] - both["late"])


def offset_pairs(
    east: pl.Series, north: pl.Series, share: pl.Series, pattern: Pattern, interval: float
) -> pl.DataFrame:
    """Pairs of places so far apart (m), as ``Structure.shared`` takes them."""
    delay, mismatch = pattern.delay(east, north) / interval, pattern.mismatch(east, north) / interval**2
    return pl.DataFrame({"delay": delay, "mismatch": mismatch, "share": share})

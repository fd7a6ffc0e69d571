"""A first estimate of a plant: each cell sees what the best-placed stations saw, when the clouds reach it."""

import functools
import math
from collections import defaultdict

from pyralog.clouds.travel.pattern import Pattern
from pyralog.days.sampling import Network
from pyralog.plant.advection.cells import Cells
from pyralog.plant.advection.hourly_sky import HourSky
from pyralog.plant.advection.pairs import Copy
from pyralog.regression import solve

_NEIGHBOURS = 4
_LEAST_SHARE = 0.06


def plan_copies(network: Network, members: list[int], cells: Cells, sky: HourSky) -> list[Copy]:
    """Kriging weights for each cell, with the mismatch's root as the variogram.

    Where the bearing is unknown, clouds still reach the cells one after another: each station's copies are
    spread out as for one of the bearings, but on average not delayed.
    """
    travel = sky.patterns[0] if sky.bearing is not None else _typical(sky.patterns, cells)
    likeness = travel if sky.bearing is not None else Pattern.standing(sky.speed)
    x, y = network.x, network.y
    between = functools.cache(lambda i, j: math.sqrt(likeness.mismatch(x[j] - x[i], y[j] - y[i])))
    cells_near: dict[tuple[int, ...], list[tuple[float, float, list[float]]]] = defaultdict(list)
    for east, north in zip(cells.x, cells.y, strict=True):
        apart = {i: likeness.mismatch(east - x[i], north - y[i]) for i in members}
        near = tuple(sorted(sorted(apart, key=apart.__getitem__)[:_NEIGHBOURS]))
        cells_near[near].append((east, north, [math.sqrt(apart[i]) for i in near]))
    spread: dict[int, list[tuple[float, float]]] = defaultdict(list)
    for near, own in cells_near.items():
        matrix = [[between(i, j) for j in near] for i in near]
        for (east, north, _), weights in zip(own, _weights(matrix, [side for *_, side in own]), strict=True):
            for i, weight in zip(near, weights, strict=True):
                if weight:
                    spread[i].append((travel.delay(east - x[i], north - y[i]), weight / len(cells.x)))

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


def _weights(between: list[list[float]], sides: list[list[float]]) -> list[list[float]]:
    """Ordinary kriging from one set of stations to several cells."""
    scale = max(map(max, between)) or 1.0
    matrix = [*([*(value / scale for value in row), 1.0] for row in between), [1.0] * len(between) + [0.0]]
    solved = solve(matrix, [[*(value / scale for value in side), 1.0] for side in sides]).vectors
    # A negative weight would turn a sensor's noise and its error of calibration into a cloud.
    kept = [[share * (share > _LEAST_SHARE) for share in each[:-1]] for each in solved]
    return [[share / sum(each) for share in each] for each in kept]

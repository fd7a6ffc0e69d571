"""The report's baseline for a place between stations: linear interpolation between its nearest neighbours."""

import math
from itertools import combinations

import polars as pl

from pyralog.clouds.kriging import inverse_distance
from pyralog.days.sampling import Network

_CORNERS_TO_TRY = 12
_NEIGHBOURS_OUTSIDE = 4


def interpolate(network: Network, x: float, y: float) -> pl.Series:
    """Linear on the Delaunay triangle round the point; by inverse square distance where there is none."""
    offsets = [(east - x, north - y) for east, north in zip(network.x, network.y, strict=True)]
    squares = [east**2 + north**2 for east, north in offsets]
    order = sorted(range(len(offsets)), key=squares.__getitem__)
    # Of the triangles that hold the point, Delaunay's has the least weighted square distance to it.
    best: dict[int, float] = {}
    least = math.inf
    for corners in combinations(order[:_CORNERS_TO_TRY], 3):
        (ax, ay), (bx, by), (cx, cy) = (offsets[i] for i in corners)
        areas = (bx * cy - by * cx, cx * ay - cy * ax, ax * by - ay * bx)
        if abs(whole := sum(areas)) > 1e-6 and min(area / whole for area in areas) >= 0:
            weights = {i: area / whole for i, area in zip(corners, areas, strict=True)}
            if (spread := sum(weight * squares[i] for i, weight in weights.items())) < least:
                best, least = weights, spread
    estimate = inverse_distance(network.only(order[:_NEIGHBOURS_OUTSIDE]), x, y)
    if best:
        first, second, third = (network.series[i] * weight for i, weight in best.items())
        estimate = (first + second + third).fill_null(estimate)
    return estimate.fill_null(inverse_distance(network, x, y)) if estimate.has_nulls() else estimate

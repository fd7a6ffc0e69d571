"""Clock errors found from when a station's neighbours see the same clouds.

Clouds take time to travel, so a delay alone is no error. Where the network is large enough, the delays that
one wind explains are taken out first; elsewhere a delay must be longer than the slowest cloud would need.
"""

import datetime as dt
import math
import statistics
from collections.abc import Collection
from typing import NamedTuple

import polars as pl

from pyralog.regression import solve
from pyralog.variability.grid import MINUTE, Grid
from pyralog.variability.neighbourhoods import Neighbourhood

CLOCK_SCHEMA = pl.Schema({"station": pl.String, "clock_error": pl.Float64})
_FINEST_STEP = dt.timedelta(seconds=4)
_WINDOW = 900  # steps: the busiest hour of a day at 1 s
_LAGS = 45  # steps either way
_FEWEST_STEPS = 120
_LEAST_CORRELATION = 0.4
_LEAST_CHANGE = 0.5  # W/m² per step, root mean square; under it there is no cloud to time
_SLOWEST_CLOUD = 3.0  # m/s
_FEWEST_FOR_WIND = 8  # stations
_LEAST_ERROR = 3.0  # s


class _Delay(NamedTuple):
    """``own`` stamps a cloud ``seconds`` later than ``other`` does."""

    own: str
    other: str
    seconds: float


def clock_by_neighbours(grid: Grid, place: Neighbourhood, timed: Collection[str]) -> pl.DataFrame:
    """``station, clock_error`` (s, positive if fast) on a day's grid, for the stations that can be judged.

    It is 0 where the delays are those of clouds. The ``timed`` stations had GPS, and are never at fault.
    """
    errors: dict[str, float] = {}
    if len(grid.stations) > 1 and not set(grid.stations) <= set(timed):
        nearest = place.nearest(grid.stations).select("own", "other").rows()
        # The coarse look reaches 45 minutes, and the fine one 3 minutes.
        for slots in sorted({grid.slots_in(MINUTE), grid.slots_in(_FINEST_STEP)}, reverse=True):
            means = grid.means(slots)
            reach = _LAGS * means.interval.total_seconds()
            found = _errors(_delays(means, nearest), place, timed, means.interval.total_seconds())
            errors |= {name: error for name, error in found.items() if abs(errors.get(name, 0)) < 0.9 * reach}
    return pl.DataFrame(list(errors.items()), CLOCK_SCHEMA, orient="row")


def _delays(grid: Grid, nearest: list[tuple[int, int]]) -> list[_Delay]:
    """The peak of the cross-correlation of each pair's changes, where it is clear."""
    # The root evens out the changes, so that many clouds decide, and not the one largest.
    raw = grid.values.diff().fill_null(0)
    changes = grid.with_values((raw.sign() * raw.abs().sqrt()).cast(pl.Float32))
    own = [changes.series(n) for n in range(len(grid.stations))]
    size = min(_WINDOW, grid.length)
    busy = pl.DataFrame({str(n): series.abs() for n, series in enumerate(own)}).sum_horizontal()
    first = (busy.rolling_sum(size).arg_max() or 0) + 1 - size
    if (busy.slice(first, size) > 0).sum() < _FEWEST_STEPS / 4:
        return []
    edge = pl.zeros(_LAGS, pl.Float32, eager=True)
    windows = [series.slice(first, size) for series in own]
    windows = [window - window.mean() for window in windows]
    powers = [float(window.dot(window) or 0) for window in windows]
    padded = [pl.concat([edge, window, edge], rechunk=True) for window in windows]
    shifted = [[series.slice(lag, size) for lag in range(2 * _LAGS + 1)] for series in padded]
    delays = []
    for a, b in sorted({(min(pair), max(pair)) for pair in nearest}):
        if min(powers[a], powers[b]) < _LEAST_CHANGE * size / 4:
            continue
        products = [float(windows[b].dot(series) or 0) for series in shifted[a]]
        peak = max(range(len(products)), key=products.__getitem__)
        least = max(_LEAST_CORRELATION, 4.5 / math.sqrt(size))
        if 0 < peak < 2 * _LAGS and products[peak] > least * math.sqrt(powers[a] * powers[b]):
            before, top, after = products[peak - 1 : peak + 2]
            lag = peak - _LAGS + (before - after) / (2 * (before - 2 * top + after) or 1)
            delays.append(_Delay(grid.stations[a], grid.stations[b], lag * grid.interval.total_seconds()))
    return delays


def _wind(offsets: list[tuple[float, float]], seconds: list[float]) -> list[float]:
    """The delays that one wind gives each offset: least absolute deviations, which wrong clocks do not sway."""
    weights = [1 / (1 + abs(delay)) for delay in seconds]
    for _ in range(20):
        matrix = [
            [sum(w * d[i] * d[j] for w, d in zip(weights, offsets, strict=True)) for j in (0, 1)]
            for i in (0, 1)
        ]
        right = [sum(w * d[i] * s for w, d, s in zip(weights, offsets, seconds, strict=True)) for i in (0, 1)]
        east, north = solve(matrix, [right]).vectors[0]
        fitted = [east * x + north * y for x, y in offsets]
        weights = [1 / max(0.5, abs(s - f)) for s, f in zip(seconds, fitted, strict=True)]
    return fitted


def _errors(
    delays: list[_Delay], place: Neighbourhood, timed: Collection[str], step: float
) -> dict[str, float]:
    distances = [place.distance(delay.own, delay.other) for delay in delays]
    residuals = [delay.seconds for delay in delays]
    slowness = 1 / _SLOWEST_CLOUD
    ends = [(place.places[delay.own], place.places[delay.other]) for delay in delays]
    offsets = [(here[0] - there[0], here[1] - there[1]) for here, there in ends if here and there]
    if (
        len(offsets) == len(delays)
        and len({name for delay in delays for name in delay[:2]}) >= _FEWEST_FOR_WIND
    ):
        residuals = [seen - wind for seen, wind in zip(residuals, _wind(offsets, residuals), strict=True)]
        # Clouds change shape as they go, so what the wind leaves grows with distance.
        slowness = 4 * statistics.median(
            abs(r) / max(d, 1) for r, d in zip(residuals, distances, strict=True)
        )
    votes: dict[str, list[tuple[float, float, str]]] = {}
    for delay, residual, distance in zip(delays, residuals, distances, strict=True):
        tolerance = max(_LEAST_ERROR, step / 2) + slowness * distance
        votes.setdefault(delay.own, []).append((residual, tolerance, delay.other))
        votes.setdefault(delay.other, []).append((-residual, tolerance, delay.own))
    errors: dict[str, float] = {}
    # The plainest error is settled first, so that it does not count against its neighbours.
    while verdicts := {
        name: error
        for name, own in votes.items()
        if name not in timed and name not in errors and (error := _verdict(own, errors, timed))
    }:
        worst = max(verdicts, key=lambda name: (abs(verdicts[name]), len(votes[name])))
        errors[worst] = verdicts[worst]
    return {
        name: round(errors.get(name, 0.0), 1) for name, own in votes.items() if name in errors or len(own) > 1
    }


def _verdict(
    votes: list[tuple[float, float, str]], errors: dict[str, float], timed: Collection[str]
) -> float:
    """The station's error if most of its neighbours, and at least two or one with GPS, see it; else 0."""
    seen = [(residual + errors.get(other, 0), tolerance, other) for residual, tolerance, other in votes]
    error = statistics.median(residual for residual, _, _ in seen)
    agreeing = [
        other for residual, tolerance, other in seen if math.copysign(1, error) * residual > tolerance
    ]
    enough = len(agreeing) > 1 or any(other in timed for other in agreeing)
    return error if enough and len(agreeing) > len(seen) / 2 else 0.0

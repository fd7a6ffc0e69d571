"""Cloud speed and direction by full correlation analysis (Briggs, Phillips and Shinn 1950).

Delays alone give the normal to the clouds' edges, which is not the wind if the clouds lie in streets, and
too high a speed if they change as they go. So each pair's remaining difference, once the delay is taken out,
is measured as the time Q½ in which one station comes to differ from itself as much. With Q = rᵀ·G·r fitted
over the pairs' offsets r, the velocity is (G + s·sᵀ)⁻¹·s, where s is the slowness.
"""

import bisect
import math
from dataclasses import dataclass
from itertools import accumulate
from operator import mul

import polars as pl

from pyralog.clouds.delays import NO_AGREEMENT, Pair, Slowness, find_slowness
from pyralog.days.sampling import Network, number
from pyralog.regression import solve

_FASTEST = 70.0  # m/s
_LARGEST_ERROR = 0.35  # of the speed, and in radians
_SKEW = 0.2  # radians; how far the normal to the clouds' edges may lie from the wind

Vector = list[float]


@dataclass(frozen=True)
class CloudMotion:
    """``speed`` in m/s, ``bearing`` in degrees clockwise from north (toward), and their standard errors."""

    speed: float
    bearing: float
    speed_uncertainty: float
    bearing_uncertainty: float

    def delay(self, east: float, north: float) -> float:
        """Seconds until the clouds reach a place so many metres away."""
        angle = math.radians(self.bearing)
        return (east * math.sin(angle) + north * math.cos(angle)) / self.speed


def find_motion(network: Network) -> CloudMotion | str:
    """The clouds' motion over the whole record, or the reason why it cannot be told."""
    if isinstance(found := find_slowness(network), str):
        return found
    slowness, pairs = found
    ellipse = _fit_ellipse(_remaining_differences(network, slowness, pairs))
    motion = (ellipse and _along_ellipse(slowness, *ellipse)) or _normal_to_edges(slowness)
    error = max(motion.speed_uncertainty / motion.speed, math.radians(motion.bearing_uncertainty))
    return NO_AGREEMENT if motion.speed > _FASTEST or error > _LARGEST_ERROR else motion


def _motion(speed: float, bearing: float, speed_error: float, bearing_error: float) -> CloudMotion:
    return CloudMotion(speed, math.degrees(bearing) % 360, speed * speed_error, math.degrees(bearing_error))


def _normal_to_edges(slowness: Slowness) -> CloudMotion:
    """From the delays alone, as if the clouds were round and unchanging."""
    east, north, along_error, across_error = slowness
    errors = math.hypot(along_error, _SKEW**2), math.hypot(across_error, _SKEW)
    return _motion(1 / math.hypot(east, north), math.atan2(east, north), *errors)


def _along_ellipse(slowness: Slowness, ellipse: Vector, covariance: list[Vector]) -> CloudMotion | None:
    """None where the ellipse is known too poorly to improve on the delays."""
    bearing, nudge = _direction(ellipse, slowness), 1e-6 * (slowness.east**2 + slowness.north**2)
    nudged = ([g + nudge * (i == k) for i, g in enumerate(ellipse)] for k in range(3))
    gradient = [math.remainder(_direction(each, slowness) - bearing, math.tau) / nudge for each in nudged]
    turn, turn_error = bearing - math.atan2(slowness.east, slowness.north), _deviation(gradient, covariance)
    if math.cos(turn) < 0.3 or turn_error > 0.25:
        return None
    east, north = math.sin(bearing), math.cos(bearing)
    along, terms = slowness.east * east + slowness.north * north, _terms(east, north)
    # The clouds' own change on the way lowers the speed only as far as it is beyond doubt.
    change_error = _deviation(terms, covariance)
    speed = along / (along**2 + max(0.0, _dot(terms, ellipse) - 2 * change_error))
    speed_error = math.hypot(slowness.along_error, math.tan(turn) * turn_error, change_error * speed**2)
    return _motion(speed, bearing, speed_error, math.hypot(slowness.across_error, turn_error))


def _dot(left: Vector, right: Vector) -> float:
    return math.fsum(map(mul, left, right))


def _terms(east: float, north: float) -> Vector:
    return [east * east, 2 * east * north, north * north]


def _deviation(gradient: Vector, covariance: list[Vector]) -> float:
    return math.sqrt(max(0.0, _dot(gradient, [_dot(row, gradient) for row in covariance])))


def _direction(ellipse: Vector, slowness: Slowness) -> float:
    """Of (G + s·sᵀ)⁻¹·s, in radians from north. It is that of the adjugate of G times s."""
    ee, en, nn = ellipse
    return math.atan2(nn * slowness.east - en * slowness.north, ee * slowness.north - en * slowness.east)


@dataclass(frozen=True)
class _Difference:
    terms: Vector
    square: float  # Q, s²
    floor: float  # the least Q that can be resolved, s²
    correlation: float


def _remaining_differences(network: Network, slowness: Slowness, pairs: list[Pair]) -> list[_Difference]:
    length, interval = network.length, network.interval
    scaled: dict[int, pl.Series] = {}
    for station in dict.fromkeys(end for pair in pairs for end in (pair.first, pair.second)):
        values = network.series[station]
        scaled[station] = (values / (number(values.std()) or 1)).cast(pl.Float32)

    def difference(first: int, second: int, lag: int) -> float:
        size = max(0, length - abs(lag))
        return number(
            (scaled[first].slice(max(-lag, 0), size) - scaled[second].slice(max(lag, 0), size)).var()
        )

    # The structure function, in logarithms, to be read backwards.
    lags = sorted({round(1.6**k) for k in range(20) if 1.6**k < length / 8})
    some = sorted(scaled, key=lambda station: scaled[station].null_count())[:5]
    own = [sum(difference(i, i, lag) for i in some) / len(some) for lag in lags]
    if not all(value > 0 for value in own):
        return []
    levels = list(accumulate(map(math.log, own), lambda below, level: max(below + 1e-6, level)))

    def equivalent_lag(level: float) -> float:
        if level <= levels[0]:
            return math.exp((level - levels[0]) / 2)
        above = min(bisect.bisect_left(levels, level), len(levels) - 1)
        part = min(1.0, (level - levels[above - 1]) / (levels[above] - levels[above - 1]))
        return float(lags[above - 1] * (lags[above] / lags[above - 1]) ** part)

    differences = []
    for pair in pairs:
        delay = slowness.delay(pair) / interval
        if abs(delay) < length / 2 and (left := difference(pair.first, pair.second, round(delay))) >= 0:
            square = equivalent_lag(math.log(left + 1e-12)) ** 2 - (delay - round(delay)) ** 2
            floor = 2 + (delay / 10) ** 2
            terms = _terms(pair.east, pair.north)
            differences.append(_Difference(terms, square * interval**2, floor * interval**2, 1 - left / 2))
    return differences


def _fit_ellipse(differences: list[_Difference]) -> tuple[Vector, list[Vector]] | None:
    """G as (east², east·north, north²) and its covariance, by least squares on relative errors."""
    if len(differences) < 3:
        return None
    expected = [each.square for each in differences]
    identity = [[float(i == k) for i in range(3)] for k in range(3)]
    for _ in range(4):
        weights = [
            max(each.correlation, 0.02) ** 2 / (max(guess, 0) + max(each.square, 0) + each.floor)
            for each, guess in zip(differences, expected, strict=True)
        ]
        columns = [
            [w * each.terms[k] for w, each in zip(weights, differences, strict=True)] for k in range(3)
        ]
        target = [w * each.square for w, each in zip(weights, differences, strict=True)]
        normal = [[_dot(first, second) for second in columns] for first in columns]
        solution = solve(normal, [[_dot(column, target) for column in columns], *identity])
        if solution.rank < 3:
            return None
        ellipse, *inverse = solution.vectors
        expected = [_dot(each.terms, ellipse) for each in differences]
    misses = [value - w * guess for value, w, guess in zip(target, weights, expected, strict=True)]
    variance = (_dot(misses, misses) + 0.05**2) / (len(misses) - 2)
    return ellipse, [[variance * value for value in row] for row in inverse]

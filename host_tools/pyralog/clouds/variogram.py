"""How the clear-sky index at two places differs with their distance (Cressie 1993)."""

import math
import statistics
from dataclasses import dataclass, replace
from itertools import combinations

import polars as pl

from pyralog.clouds.a_value import minimise
from pyralog.clouds.motion import CloudMotion, Hour, hours_of, variability_shares
from pyralog.clouds.travel.pattern import ASSUMED_SPEED, Pattern
from pyralog.clouds.travel.pattern_fit import Fit, fit_standing
from pyralog.clouds.travel.structure import Structure
from pyralog.days.sampling import Network, number

_SQUEEZES = (0.02, 0.05, 0.12, 0.3, 1.0)
_EXPONENTS = (1.0, 1.4, 1.8)
_NUGGET_LAG, _NUGGET_SHARE = 64, 0.005  # samples; of the variance of the changes over them
_MOST_FITS = 8  # hours


@dataclass(frozen=True)
class Variogram:
    """γ(h) = nugget + sill·(1 − exp(−(h / reach)^exponent)), with h and ``reach`` in metres.

    With ``motion``, distance along the wind is multiplied by ``squeeze``.
    """

    nugget: float
    sill: float
    reach: float
    exponent: float
    squeeze: float = 1.0
    motion: CloudMotion | None = None

    def __call__(self, east: float, north: float) -> float:
        distance = _distance(east, north, self.motion, self.squeeze)
        return self.nugget - self.sill * math.expm1(-((distance / self.reach) ** self.exponent))


def _distance(east: float, north: float, motion: CloudMotion | None, squeeze: float) -> float:
    along = motion.delay(east, north) * motion.speed if motion else 0.0
    return math.sqrt(max(0.0, east * east + north * north - (1 - squeeze**2) * along * along))


def _mean_square(first: pl.Series, second: pl.Series, lag: int) -> float:
    """Of the difference, with the second so many samples later. NaN if they do not overlap."""
    size = max(0, len(first) - abs(lag))
    difference = second.slice(max(lag, 0), size) - first.slice(max(-lag, 0), size)
    return number((difference * difference).mean())


def fit_variogram(network: Network, motion: CloudMotion | None = None) -> Variogram:
    """Fit the pairs' semivariances by least squares on relative errors, so that near pairs count most."""
    series = network.series
    offsets, semivariances = [], []
    for i, j in combinations(range(len(series)), 2):
        east, north = network.x[j] - network.x[i], network.y[j] - network.y[i]
        lag = round(motion.delay(east, north) / network.interval) if motion else 0
        if (square := _mean_square(series[i], series[j], lag)) > 0:
            offsets.append((east, north))
            semivariances.append(square / 2)
    if len(offsets) < 3:  # too few to show a shape: γ is then in proportion to distance
        return Variogram(0.0, 1e3 * max(semivariances, default=1e-9), 1e6, 1.0, motion=motion)

    measured = pl.Series(semivariances)
    flat = 1 / (measured + number(measured.max()) / 100)
    target = measured * flat

    def fit(powers: pl.Series, reach: float, exponent: float) -> tuple[float, float, float]:
        rising = (1 - (powers / -(reach**exponent)).exp()) * flat
        ff, fr, rr, ft, rt = (
            number(u.dot(v))
            for u, v in ((flat, flat), (flat, rising), (rising, rising), (flat, target), (rising, target))
        )
        determinant = ff * rr - fr * fr
        sill = max(0.0, (ff * rt - fr * ft) / determinant) if determinant > 1e-9 * ff * rr else 0.0
        nugget = (ft - sill * fr) / ff
        if nugget < 0:
            nugget, sill = 0.0, rt / rr
        return -nugget * ft - sill * rt, nugget, sill

    def best(squeeze: float, exponent: float) -> tuple[float, Variogram]:
        powers = pl.Series([_distance(*offset, motion, squeeze) ** exponent for offset in offsets])
        furthest = max(1.0, number(powers.max()) ** (1 / exponent))
        reach = minimise(lambda r: fit(powers, r, exponent)[0], furthest / 300, furthest * 10, steps=5)
        cost, nugget, sill = fit(powers, reach, exponent)
        return cost, Variogram(nugget, sill, reach, exponent, squeeze, motion)

    fits = [
        best(squeeze, exponent) for squeeze in (_SQUEEZES if motion else (1.0,)) for exponent in _EXPONENTS
    ]
    return min(fits, key=lambda each: each[0])[1]


@dataclass(frozen=True)
class TravellingVariogram:
    """γ between two places once the delay of ``motion`` is taken out, from the stations' own structure."""

    structure: Structure
    motion: Pattern
    interval: float  # s
    nugget: float

    def __call__(self, east: float, north: float) -> float:
        apart = math.sqrt(self.motion.mismatch(east, north)) / self.interval
        return self.structure(apart) / 2 + self.nugget * (apart > 0)

    @classmethod
    def of(cls, hour: Hour, pattern: Pattern) -> "TravellingVariogram":
        """The nugget is what the hour's pairs differ by beyond the pattern: noise, and local shadows."""
        network = hour.network
        clouds, beyond = cls(Structure.of(network.series), pattern, network.interval, 0.0), [0.0]
        for first, second, east, north in hour.pairs:
            lag = round(pattern.delay(east, north) / network.interval)
            if (square := _mean_square(network.series[first], network.series[second], lag)) >= 0:
                beyond.append(square / 2 - clouds(east, north))
        # With none, near sensors would get large opposite weights.
        return replace(
            clouds, nugget=max(statistics.fmean(beyond), clouds.structure(_NUGGET_LAG) * _NUGGET_SHARE)
        )


def hourly_variograms(network: Network) -> list[tuple[Hour, TravellingVariogram]]:
    """Each hour's. One whose motion is unknown takes the nearest hour's; with none, nothing travels."""
    hours = [hour for hour in hours_of(network) if hour.members]
    shares = variability_shares(hours)
    ranked = sorted(hours, key=lambda hour: -shares[hour])[:_MOST_FITS]
    fitted = {hour: fit.pattern for hour in ranked if isinstance(fit := hour.fit, Fit)} or {
        hour: Pattern.standing(*fit_standing(evidence)[:2])
        for hour in ranked[:2]
        if (evidence := hour.evidence)
    }

    def pattern(hour: Hour) -> Pattern:
        nearest = min(fitted, key=lambda other: abs(other.first - hour.first), default=None)
        return fitted[nearest] if nearest else Pattern.standing(ASSUMED_SPEED)

    return [(hour, TravellingVariogram.of(hour, pattern(hour))) for hour in hours]

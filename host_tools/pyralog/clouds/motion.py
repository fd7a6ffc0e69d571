"""The speed and direction of the clouds, by the hour and over a day.

The wind turns and freshens, so each hour is fitted alone. A day's motion is that of its most variable hours.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import polars as pl

from pyralog.clouds.a_value import STEADY_SKY
from pyralog.clouds.travel.evidence import FEWEST_STEPS, SLOWEST, Evidence, Pair, telling_pairs
from pyralog.clouds.travel.pattern_fit import Fit, fit_drifting
from pyralog.clouds.travel.structure import mean_ramp_variance
from pyralog.days.sampling import Network

NO_AGREEMENT = "the delays between stations agree on no one cloud motion"
NEEDS_THREE = "cloud motion needs three stations that are not in one line"
_TOO_FEW = "too few samples for cloud motion"
_TOO_FAST = "clouds cross the network within one sample; sample faster, or spread the stations"

_FEWEST_IN_AN_HOUR = 600  # samples; slower data is taken several hours at a time
_FADE = 150  # samples either side of the hour, over which it gives way to the next
_LEAST_PRESENT = 0.7  # of the samples of the fullest station
_CLOUD_SECONDS, _LEAST_CHANGE = 16, 0.01  # clouds change the clear-sky index by this much in that time
_FASTEST = 75.0  # m/s
_LARGEST_ERROR = 0.15  # of the speed; the bearing may have twice as many radians
_MOST_CHANGE = 0.8  # beyond this, the shadows grow and fade as fast as they travel
_LEAST_EVIDENCE, _LEAST_LEAD = 12.0, 3.0  # log likelihoods
_ENOUGH_HOURS, _ENOUGH_SHARE = 3, 0.8
_ENOUGH_PAIRS = 60  # summed over the hours, so that a small network takes more hours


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


class Hour:
    """The rows from ``first`` to before ``stop`` of a record. Nothing is fitted until it is asked for."""

    def __init__(self, record: Network, first: int, stop: int) -> None:
        self.first, self.stop = first, stop
        series = [values.slice(first, stop - first) for values in record.series]
        counts = [len(values) - values.null_count() for values in series]
        least = max(1, _LEAST_PRESENT * max(counts))
        self.members = [i for i, count in enumerate(counts) if count >= least]
        start = record.start + round(first * record.interval * 1e6)
        self.network = replace(record, series=series, start=start).only(self.members)
        self.samples = max(counts)

    @functools.cached_property
    def change(self) -> float:
        """The mean square of the index's changes at the timescale of clouds."""
        lag = max(1, round(_CLOUD_SECONDS / self.network.interval))
        return mean_ramp_variance(self.network.series, lag) if self.members else 0.0

    @functools.cached_property
    def pairs(self) -> list[Pair]:
        return telling_pairs(self.network)

    @functools.cached_property
    def evidence(self) -> Evidence | None:
        return Evidence(self.network, self.pairs) if self.pairs and self.samples >= FEWEST_STEPS else None

    @functools.cached_property
    def fit(self) -> Fit | str:
        """The travelling pattern, or the reason why there is none."""
        if self.samples < FEWEST_STEPS:
            return _TOO_FEW
        if _in_one_line(self.pairs):
            return NEEDS_THREE
        if self.change < _LEAST_CHANGE**2 or self.evidence is None:
            return STEADY_SKY
        fit = fit_drifting(self.evidence)
        x, y = self.network.x, self.network.y
        delays = [fit.pattern.delay(east, north) for east, north in zip(x, y, strict=True)]
        if fit.evidence > _LEAST_EVIDENCE and max(delays) - min(delays) < self.network.interval:
            return _TOO_FAST
        sure = (
            min(fit.evidence, fit.over_reverse) > _LEAST_EVIDENCE
            and fit.over_rival > _LEAST_LEAD
            and max(fit.speed_error, fit.bearing_error / 2) < _LARGEST_ERROR
        )
        return fit if sure and fit.change < _MOST_CHANGE and SLOWEST < fit.speed < _FASTEST else NO_AGREEMENT

    @property
    def motion(self) -> CloudMotion | str:
        if isinstance(fit := self.fit, str):
            return fit
        # The posterior knows nothing of what the pattern's form leaves out, which grows with the change.
        speed_error = math.hypot(fit.speed_error, 0.02, fit.change**2 / 3)
        bearing_error = math.degrees(math.hypot(fit.bearing_error, 0.03))
        return CloudMotion(fit.speed, fit.bearing, fit.speed * speed_error, bearing_error)


def _in_one_line(pairs: list[Pair]) -> bool:
    return not any(
        abs(one.east * other.north - one.north * other.east) > 0.1 * one.distance * other.distance
        for one, other in combinations(pairs, 2)
    )


def hours_of(network: Network) -> list[Hour]:
    """The record, cut on the hours of UTC. Under half an hour at either end joins its neighbour."""
    if not network.length:
        return []
    seconds = 3600 * math.ceil(_FEWEST_IN_AN_HOUR * network.interval / 3600)
    size, first = seconds / network.interval, -network.start / 1e6 % seconds / network.interval
    cuts = [math.ceil(first + n * size - 1e-6) for n in range(int(network.length / size) + 1)]
    cuts = [
        cut for cut in cuts if size / 2 <= cut <= network.length - size / 2 and network.length > 1.5 * size
    ]
    return [Hour(network, first, stop) for first, stop in pairwise([0, *cuts, network.length])]


def find_motion(network: Network) -> CloudMotion | str:
    """The clouds' motion over the whole record, or the reason why it cannot be told."""
    return usual_motion(hours_of(network))


def usual_motion(hours: list[Hour]) -> CloudMotion | str:
    """The motion of the most variable hours, each counted by its variability, less any far from the rest."""
    shares = variability_shares(hours)
    ranked = sorted(hours, key=lambda hour: -shares[hour])
    found: list[tuple[CloudMotion, float]] = []
    pairs = 0
    for hour in ranked:
        if isinstance(motion := hour.motion, CloudMotion):
            found.append((motion, shares[hour]))
            pairs += len(hour.pairs)
        enough = len(found) >= _ENOUGH_HOURS and sum(share for _, share in found) >= _ENOUGH_SHARE
        if enough or pairs >= _ENOUGH_PAIRS:
            break
    if not found:
        return str(ranked[0].motion) if ranked else _TOO_FEW

    def apart(one: CloudMotion, other: CloudMotion) -> tuple[float, float]:
        return math.log(one.speed / other.speed), math.radians(
            math.remainder(one.bearing - other.bearing, 360)
        )

    middle = min(found, key=lambda at: sum(w * math.hypot(*apart(other, at[0])) for other, w in found))[0]
    alike = [(motion, share) for motion, share in found if math.hypot(*apart(motion, middle)) < 0.8]
    covered = sum(share for _, share in alike)
    weights = [share / covered for _, share in alike]
    faster, faster_error = _pooled(
        [apart(m, middle)[0] for m, _ in alike],
        [m.speed_uncertainty / m.speed for m, _ in alike],
        weights,
        covered,
    )
    turn, turn_error = _pooled(
        [apart(m, middle)[1] for m, _ in alike],
        [math.radians(m.bearing_uncertainty) for m, _ in alike],
        weights,
        covered,
    )
    if faster_error > 1.2 * _LARGEST_ERROR:
        return NO_AGREEMENT
    speed, bearing = middle.speed * math.exp(faster), (middle.bearing + math.degrees(turn)) % 360
    return CloudMotion(speed, bearing, speed * faster_error, math.degrees(turn_error))


def variability_shares(hours: list[Hour]) -> dict[Hour, float]:
    """Of the record's variability. The ends of a day count less: a low sun swells the index's changes."""
    weights = {
        hour: hour.change * hour.samples * math.sin(math.pi * (n + 0.5) / len(hours)) + 1e-12
        for n, hour in enumerate(hours)
    }
    return {hour: weight / sum(weights.values()) for hour, weight in weights.items()}


def _pooled(
    values: list[float], errors: list[float], weights: list[float], covered: float
) -> tuple[float, float]:
    """A weighted mean of hours that hold ``covered`` of the day's variability, and its standard error."""
    mean = sum(w * value for w, value in zip(weights, values, strict=True))
    alone = sum(w * w for w in weights)  # one over the number of hours that count
    own = sum(w * error**2 for w, error in zip(weights, errors, strict=True))
    scatter = sum(w * (value - mean) ** 2 for w, value in zip(weights, values, strict=True))
    # The same stations err alike in every hour. The hours left out differ as these do, or by a usual 15 %.
    unseen = (scatter + 0.15**2 * alone) * alone * (1 - min(1.0, covered))
    return mean, math.sqrt(own * (1 + alone) / 2 + unseen)


def mean_bearing(weighted: list[tuple[float, float]]) -> float:
    """Of bearings in degrees, each with its weight."""
    east, north = (sum(w * turn(math.radians(b)) for b, w in weighted) for turn in (math.sin, math.cos))
    return math.degrees(math.atan2(east, north)) % 360


def crossfaded(hours: list[Hour], length: int, series_of: Callable[[int, int, int], pl.Series]) -> pl.Series:
    """A series made hour by hour, with no step where hours meet.

    ``series_of(n, first, stop)`` gives those rows as hour ``n`` has them; they reach into its neighbours.
    """
    total, shares = pl.zeros(length, eager=True), pl.zeros(length, eager=True)
    rising = (pl.int_range(2 * _FADE, eager=True) + 0.5) / (2 * _FADE)
    falling = rising.reverse()
    for n, hour in enumerate(hours):
        first, stop = max(0, hour.first - _FADE), min(length, hour.stop + _FADE)
        share = pl.ones(hour.stop - hour.first + 2 * _FADE, eager=True)
        if len(share) >= 4 * _FADE:
            share = pl.concat([rising, share.slice(4 * _FADE), falling], rechunk=True)
        share, values = share.slice(first - hour.first + _FADE, stop - first), series_of(n, first, stop)
        if values.has_nulls():
            share, values = share * values.is_not_null().cast(pl.Float64), values.fill_null(0)
        total, shares = (
            pl.concat([each[:first], each[first:stop] + part, each[stop:]], rechunk=True)
            for each, part in ((total, values * share), (shares, share))
        )
    return (total / shares).fill_nan(None)

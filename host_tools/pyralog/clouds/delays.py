"""The delays with which clouds reach the stations of a network.

A station offset by r from another sees the most alike changes after r·s, where s is the slowness (s/m).
A coarse search finds the s under which the pairs correlate best; least squares on the delays of their
correlation peaks then refines it, at finer and finer steps.
"""

import functools
import math
from itertools import combinations
from typing import NamedTuple

import polars as pl

from pyralog.days.sampling import Network, number

_SLOWEST = 1.0  # m/s
_SEARCH_LAGS = 40  # each way
_SEARCH_PAIRS, _ALL_ROUND_PAIRS, _ALIGNED_PAIRS, _SECTORS = 24, 40, 24, 8
_FEWEST_STEPS = 40
_SAME_CLOUDS = 0.6  # a correlation of changes that counts however short the record
LARGEST_ERROR = 0.2  # of the speed, and in radians
NO_AGREEMENT = "the delays between stations agree on no one cloud motion"


class Pair(NamedTuple):
    first: int
    second: int
    east: float
    north: float
    distance: float


class _Peak(NamedTuple):
    pair: Pair
    delay: float  # s
    weight: float


class Slowness(NamedTuple):
    east: float  # s/m
    north: float
    along_error: float = math.inf  # relative
    across_error: float = math.inf

    def delay(self, pair: Pair) -> float:
        return pair.east * self.east + pair.north * self.north

    @property
    def error(self) -> float:
        return max(self.along_error, self.across_error)


class _Changes:
    """Each station's changes, after averaging ``step`` samples into one."""

    def __init__(self, network: Network, sums: list[pl.Series], step: int) -> None:
        """``sums`` are the stations' running sums."""
        self.seconds = step * network.interval
        steps = -(-network.length // step)
        self.length = steps - 3
        ends = pl.concat([each.gather_every(step) for each in sums] if step > 1 else sums, rechunk=True)
        totals = ends.slice(1) - ends.head(-1)
        # A change over two steps has a rounded peak, which a parabola places without bias.
        changes = (totals.slice(2) - totals.head(-2)).cast(pl.Float32)
        self._series = [changes.slice(i * steps, self.length) for i in range(len(sums))]
        self._sizes = [max(1e-6, math.sqrt(number(each.dot(each)))) for each in self._series]
        # What unrelated series may reach: four standard errors, by Bartlett's formula.
        own = self.correlogram(Pair(0, 0, 0, 0, 0), range(1, min(16, self.length // 4)))
        self.chance = min(0.8, max(0.1, 4 * math.sqrt((1 + 2 * sum(c * c for c in own)) / self.length)))

    def correlogram(self, pair: Pair, lags: range) -> list[float]:
        """The correlation with the second station so many steps later, over one window of the first."""
        start = max(0, -lags[0])
        size = self.length - start - max(0, lags[-1])
        if size <= 0:
            return [0.0] * len(lags)
        first, second = self._series[pair.first].slice(start, size), self._series[pair.second]
        scale = self._sizes[pair.first] * self._sizes[pair.second]
        return [(first.dot(second.slice(start + lag, size)) or 0.0) / scale for lag in lags]

    def at(self, pair: Pair, delay: float) -> float:
        """The correlation after ``delay`` seconds."""
        whole, part = divmod(delay / self.seconds, 1)
        before, after = self.correlogram(pair, range(int(whole), int(whole) + 2))
        return before + part * (after - before)


def _running_sum(values: pl.Series) -> pl.Series:
    """Across a gap the series is held level, so that a gap is no change."""
    return (values.diff().fill_null(0).cum_sum() if values.has_nulls() else values).cum_sum()


def find_slowness(network: Network) -> tuple[Slowness, list[Pair]] | str:
    """The slowness and the pairs that tell most about it, or the reason why there is none."""
    x, y = network.x, network.y
    pairs = [
        Pair(i, j, x[j] - x[i], y[j] - y[i], distance)
        for i, j in combinations(range(len(x)), 2)
        if (distance := math.hypot(x[j] - x[i], y[j] - y[i])) > 0
    ]
    some = pairs[:: 1 + len(pairs) // 300]
    if len(pairs) < 3 or _normal_matrix([_Peak(pair, 0, 1 / pair.distance**2) for pair in some]) is None:
        return "cloud motion needs three stations that are not in one line"
    if network.length < _FEWEST_STEPS:
        return "too few samples for cloud motion"

    # Near enough to see the same cloud, and far enough for it to take a few samples.
    pairs.sort(key=lambda pair: pair.distance)
    nearest = {end: pair.distance for pair in reversed(pairs) for end in (pair.first, pair.second)}
    baseline = max(sorted(nearest.values())[len(nearest) // 2], 50 * network.interval)
    around = _all_round(pairs, baseline)
    reach = sorted(pair.distance for pair in around)[len(around) // 2]
    coarsest = network.length // _FEWEST_STEPS
    step = min(math.ceil(reach / _SLOWEST / _SEARCH_LAGS / network.interval), max(1, coarsest // 4))
    level = functools.cache(
        functools.partial(_Changes, network, [_running_sum(each) for each in network.series])
    )

    def attempt(start: int, searched: list[Pair]) -> tuple[Slowness, list[Pair], float]:
        best = _search(level(start), searched, reach)
        chosen = list(dict.fromkeys([*around, *_aligned(pairs, best, baseline)]))
        support = 0.0
        for halvings in range(start.bit_length()):
            changes = level(start >> halvings)
            peaks = [peak for pair in chosen if (peak := _peak(changes, pair, best))]
            if (fitted := _fit(peaks, changes.seconds)) and fitted.error < best.error:
                best, support = fitted, len(peaks) / len(chosen)
        return best, chosen, support

    def evidence(slowness: Slowness) -> float:
        """The sum of the correlations at the implied delays. A chance alignment holds at one step only."""
        return sum(level(each).at(pair, slowness.delay(pair)) for each in starts for pair in around)

    starts = [step, *(wider for wider in (2 * step, 4 * step, 8 * step) if wider <= coarsest)]
    best, chosen, support = attempt(step, around[:_SEARCH_PAIRS])
    if best.error > LARGEST_ERROR / 4 or support < 0.75:
        # Stations far apart may share only the large clouds, which show at wider steps.
        tries = [(best, chosen), *(attempt(wider, around)[:2] for wider in starts[1:])]
        best, chosen = max(
            tries, key=lambda each: evidence(each[0]) * (1 if each[0].error < LARGEST_ERROR else 0.8)
        )
        if evidence(best) < 0.9 * evidence(Slowness(0, 0)) and best.error < LARGEST_ERROR and step > 1:
            return NO_AGREEMENT
    if best.error < math.inf and max(abs(best.delay(pair)) for pair in pairs) < network.interval:
        return "clouds cross the network within one sample; sample faster, or spread the stations"
    if best.error < LARGEST_ERROR and any(_borne_out(level(each), chosen, best) for each in starts):
        return best, chosen
    return NO_AGREEMENT


def _borne_out(changes: _Changes, pairs: list[Pair], slowness: Slowness) -> bool:
    """Whether pairs in two directions plainly see the same clouds after these delays.

    The search tries thousands of motions, so weak peaks can line up by chance. And pairs along one line fix
    only one part of the motion, however well they agree.
    """
    alike = []
    for pair in pairs:
        if changes.at(pair, slowness.delay(pair)) > min(_SAME_CLOUDS, 1.05 * changes.chance):
            alike.append(_Peak(pair, 0, 1 / pair.distance**2))
            if _normal_matrix(alike):
                return True
    return False


def _all_round(pairs: list[Pair], baseline: float) -> list[Pair]:
    """The pairs nearest to ``baseline`` in length, taken in turn from each direction."""
    taken, ranked = [0] * _SECTORS, []
    for pair in sorted(pairs, key=lambda pair: abs(math.log(pair.distance / baseline))):
        sector = int(math.atan2(pair.east, pair.north) / math.pi * _SECTORS + _SECTORS + 0.5) % _SECTORS
        ranked.append((taken[sector], pair))
        taken[sector] += 1
    return [pair for _, pair in sorted(ranked, key=lambda item: item[0])[:_ALL_ROUND_PAIRS]]


def _aligned(pairs: list[Pair], slowness: Slowness, baseline: float) -> list[Pair]:
    """Long pairs along the wind: they see the same clouds, after the longest delay."""
    size = math.hypot(slowness.east, slowness.north) or 1
    east, north = slowness.east / size, slowness.north / size

    def merit(pair: Pair) -> float:
        along, across = pair.east * east + pair.north * north, pair.east * north - pair.north * east
        return min(abs(along), 8 * baseline) / (abs(across) + baseline + 0.05 * pair.distance)

    return sorted(pairs, key=merit)[-_ALIGNED_PAIRS:]


def _search(changes: _Changes, pairs: list[Pair], reach: float) -> Slowness:
    """The slowness, on a grid, with the greatest sum of the pairs' correlations at the delays it implies."""
    lags = min(_SEARCH_LAGS, math.ceil(reach / _SLOWEST / changes.seconds) + 1, changes.length // 5)
    side = 2 * _SEARCH_LAGS + 1
    cells = pl.int_range(side * side, eager=True)
    unit = lags / _SEARCH_LAGS / reach  # steps per metre
    east, north = (((axis - _SEARCH_LAGS) * unit).cast(pl.Float32) for axis in (cells % side, cells // side))
    score = pl.zeros(len(cells), eager=True)
    for pair in pairs:
        furthest = math.ceil((abs(pair.east) + abs(pair.north)) * unit * _SEARCH_LAGS) + 1
        known = min(lags, furthest)
        beyond = [0.0] * (furthest - known)
        correlogram = pl.Series(beyond + changes.correlogram(pair, range(-known, known + 1)) + beyond)
        score += correlogram.gather(
            (east * pair.east + north * pair.north + (furthest + 0.5)).cast(pl.UInt32)
        )
    top = score >= number(score.max()) - 1e-9
    return Slowness(*(number(axis.filter(top).median()) * changes.seconds for axis in (east, north)))


def _peak(changes: _Changes, pair: Pair, guess: Slowness) -> _Peak | None:
    """The pair's correlation peak near the delay that ``guess`` implies, if it stands above chance."""
    centre = round(guess.delay(pair) / changes.seconds)
    doubt = min(0.25, 3 * guess.error) * pair.distance * math.hypot(guess.east, guess.north)
    width = 2 + min(8, round(doubt / changes.seconds))
    values = changes.correlogram(pair, range(centre - width, centre + width + 1))
    top = values.index(height := max(values))
    if top in (0, 2 * width) or height < changes.chance:
        return None
    before, after = values[top - 1], values[top + 1]
    offset = (after - before) / (2 * (2 * height - before - after))
    return _Peak(pair, (centre - width + top + offset) * changes.seconds, height**2 / (1.1 - height**2))


def _normal_matrix(peaks: list[_Peak]) -> tuple[float, float, float] | None:
    """The inverse of Σ w r rᵀ as (east², east·north, north²); None if the pairs lie in one line."""
    ee = sum(peak.weight * peak.pair.east**2 for peak in peaks)
    en = sum(peak.weight * peak.pair.east * peak.pair.north for peak in peaks)
    nn = sum(peak.weight * peak.pair.north**2 for peak in peaks)
    determinant = ee * nn - en * en
    if determinant <= 1e-3 * (ee + nn) ** 2:
        return None
    return nn / determinant, -en / determinant, ee / determinant


def _fit(peaks: list[_Peak], step: float) -> Slowness | None:
    """Least squares on the delays, reweighted so that a stray peak or a wrong clock has little say."""
    weighted = peaks
    for _ in range(5):
        if len(peaks) < 3 or (inverse := _normal_matrix(weighted)) is None:
            return None
        ee, en, nn = inverse
        to_east = sum(peak.weight * peak.delay * peak.pair.east for peak in weighted)
        to_north = sum(peak.weight * peak.delay * peak.pair.north for peak in weighted)
        fitted = Slowness(ee * to_east + en * to_north, en * to_east + nn * to_north)
        misses = [abs(peak.delay - fitted.delay(peak.pair)) * math.sqrt(peak.weight) for peak in peaks]
        # Delays of few pairs can agree by luck, and none is known better than a tenth of a step.
        spread = 1.5 * sorted(misses)[len(misses) // 2] * math.sqrt(len(peaks) / (len(peaks) - 2)) + step / 10
        weighted = [
            peak._replace(weight=peak.weight / (1 + (miss / (2.4 * spread)) ** 2))
            for peak, miss in zip(peaks, misses, strict=True)
        ]
    east, north = fitted.east, fitted.north
    size = east * east + north * north or 1e-30
    along = ee * east * east + 2 * en * east * north + nn * north * north
    across = ee * north * north - 2 * en * east * north + nn * east * east
    # Pairs share their stations, so fewer of them are independent than there are peaks.
    stations = len({end for peak in peaks for end in peak.pair[:2]})
    spread *= math.sqrt(max(1, len(peaks) / (stations - 1)))
    return Slowness(east, north, spread * math.sqrt(along) / size, spread * math.sqrt(across) / size)

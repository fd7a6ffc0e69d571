"""Predicts each station's clear-sky index from its own past and from the stations upwind.

Every few minutes the clouds' motion and a small ridge regression are fitted to the recent past alone. The
regression predicts the change from persistence, so with little to learn from it falls back to that.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from heapq import nlargest, nsmallest

import polars as pl

from pyralog.clouds.motion import CloudMotion, find_motion
from pyralog.days.sampling import Network
from pyralog.regression import solve

# In samples.
_SOONEST_REFIT, _LATEST_REFIT = 60, 600
_LEAST_MEMORY, _MEMORY_IN_LEADS = 3600, 24
_MEANS_IN_LEADS = (2, 8, 40)
_MOTION_MEMORY = 1800
_LONGEST_LAG = 1200
_LONGEST_HOLD = 3

_RIDGE = 3.0  # in independent samples, of which there is about one to each lead
_FEWEST_LEADS = 2
_SMALLEST_CHANGE = 1e-4  # of the index
_NEAREST, _NEARBY = 2, 8
_DECAY = 0.15  # metres off the wind's line that cost as much as each metre that a cloud travels
_SENSOR_SPOT = 10.0  # m


def memory(lead: int) -> int:
    """How many samples a fit looks back on."""
    return max(_LEAST_MEMORY, _MEMORY_IN_LEADS * lead)


def predict_indices(
    network: Network, weight: pl.Series, lead: int, first: int, *, upwind: bool
) -> list[pl.Series]:
    """Each station's index ``lead`` samples after each row, made from that row and earlier ones.

    ``weight`` is a row's weight in the fit, 0 at night. Rows before ``first`` are only learned from. A
    position that is not known is NaN. With ``upwind`` false, each station stands alone.
    """
    learner = _Learner(network, weight, lead, upwind and len(network.series) > 1)
    changes: list[list[pl.Series]] = [[] for _ in network.series]
    none, done = weight * 0.0, 0
    for start, stop in _blocks(weight, lead):
        if stop > first:
            for parts, change in zip(changes, learner.changes(start, stop), strict=True):
                parts += [none.slice(done, start - done), change]
            done = stop
    return [
        now + pl.concat([*parts, none.slice(done)])
        for now, parts in zip(network.series, changes, strict=True)
    ]


def _blocks(weight: pl.Series, lead: int) -> Iterator[tuple[int, int]]:
    """Runs of daylight rows that share one fit: short ones at first, while each minute teaches much."""
    lit = (weight > 0).arg_true()
    start = lit[0] + max(_SOONEST_REFIT, (_FEWEST_LEADS + 1) * lead) if len(lit) else len(weight)
    while start < len(weight):
        stop = min(
            len(weight), start + min(max((start - lit[0]) // 4, _SOONEST_REFIT), max(_LATEST_REFIT, lead))
        )
        if weight.slice(start, stop - start).sum() > 0:
            yield start, stop
        start = stop


class _Learner:
    """The series with no nulls in them, so that a fit is nothing but slices, sums and dot products."""

    def __init__(self, network: Network, weight: pl.Series, lead: int, together: bool) -> None:
        self._network, self._lead, self._together = network, lead, together
        self._motion: CloudMotion | None = None
        mean = pl.DataFrame({str(i): each for i, each in enumerate(network.series)}).mean_horizontal()
        # In a long gap a station reads as the network does, so a dead one upwind does no harm.
        stand_in = mean.forward_fill().fill_null(1.0)
        filled = [each.forward_fill(_LONGEST_HOLD).fill_null(stand_in) for each in network.series]
        self._firsts = [each.is_not_null().arg_max() or 0 for each in network.series]
        self._pad = _LONGEST_LAG + lead + 2
        self._padded = [pl.concat([each.new_from_index(0, self._pad), each], rechunk=True) for each in filled]
        self._means = [stand_in] if together else []
        outcomes = [each.shift(-lead) - each for each in network.series]
        self._weights = [weight * each.is_not_null() for each in outcomes]
        self._outcomes = [each.fill_null(0.0) * weight for each in outcomes]
        self._sums = [each.cum_sum() for each in self._padded]

    def changes(self, start: int, stop: int) -> Iterator[pl.Series]:
        """Each station's predicted change at the rows from ``start`` to ``stop``."""
        since = max(0, start - memory(self._lead))
        # The last row to learn from is the one whose outcome is known at ``start``.
        length, known = stop - since, start - self._lead + 1 - since
        placed = self._update_motion(start) if self._together else []
        begun = [j for j, first in enumerate(self._firsts) if first <= start]
        for i in range(len(self._padded)):
            now, outcome = self._index(i, since, length), self._outcomes[i].slice(since, known)
            levels = [self._index(i, since - 1, length), *(each.slice(since, length) for each in self._means)]
            levels += [self._recent_mean(i, since, length, leads * self._lead) for leads in _MEANS_IN_LEADS]
            terms = [level - now for level in levels]
            if self._motion and i in placed:
                terms += self._carried(
                    _sources(self._network, placed, i, self._motion, self._lead), since, now
                )
            elif self._together:
                gaps = [self._index(j, since, length) - now for j in begun if j != i]
                terms += _most_telling(gaps, outcome)
            yield _regress(terms, outcome, self._weights[i].slice(since, known), self._lead, start - since)

    def _index(self, station: int, since: int, length: int) -> pl.Series:
        return self._padded[station].slice(self._pad + since, length)

    def _recent_mean(self, station: int, since: int, length: int, count: int) -> pl.Series:
        sums, count = self._sums[station], min(count, self._pad)
        return (sums.slice(self._pad + since, length) - sums.slice(self._pad + since - count, length)) / count

    def _update_motion(self, start: int) -> list[int]:
        """Find the motion up to row ``start``, or keep the last. Returns the stations that took part."""
        since = max(0, start - _MOTION_MEMORY)
        past = [each.slice(since, start + 1 - since) for each in self._network.series]
        placed = [
            i
            for i, each in enumerate(past)
            if math.isfinite(self._network.x[i]) and each.count() > len(each) / 2
        ]
        found = find_motion(replace(self._network, series=past).only(placed)) if len(placed) > 2 else None
        self._motion = found if isinstance(found, CloudMotion) else self._motion
        return placed

    def _carried(self, sources: list[tuple[float, int, int]], since: int, now: pl.Series) -> list[pl.Series]:
        """What the best sources saw of the coming cloud, and how fast that is changing."""
        back, length = max(self._lead, 2), len(now)
        seen = [self._index(j, since - lag - back, length + back) * miss**-2 for miss, j, lag in sources]
        terms = []
        for count, span in ((_NEAREST, 2), (_NEARBY, self._lead)):
            level = sum(seen[1:count], seen[0]) / sum(miss**-2 for miss, _, _ in sources[:count])
            carried = level.slice(back)
            terms += [carried - now, carried - level.slice(back - span, length)]
        return terms


def _sources(
    network: Network, placed: list[int], target: int, motion: CloudMotion, lead: int
) -> list[tuple[float, int, int]]:
    """The stations that have passed nearest to the cloud that will be over ``target`` after ``lead`` samples.

    Each is its miss in metres, its number, and how many samples ago it passed.
    """
    ahead, sources = lead * network.interval, []
    for j in placed:
        east, north = network.x[target] - network.x[j], network.y[target] - network.y[j]
        delay = motion.delay(east, north)
        along = delay * motion.speed
        across = math.sqrt(max(0.0, east * east + north * north - along * along))
        not_yet_seen = max(0.0, ahead - delay) * motion.speed
        miss = math.hypot(across, not_yet_seen, _DECAY * max(0.0, along)) + _SENSOR_SPOT
        sources.append((miss, j, min(round(max(0.0, delay - ahead) / network.interval), _LONGEST_LAG)))
    return nsmallest(_NEARBY, sources)


def _most_telling(gaps: list[pl.Series], outcome: pl.Series) -> list[pl.Series]:
    """With no motion known: those differences from other stations that have best foretold the outcome."""

    def foretold(gap: pl.Series) -> float:
        past = gap.slice(0, len(outcome))
        return _dot(past, outcome) / math.sqrt(_dot(past, past) or 1.0)

    return nlargest(_NEARBY, gaps, key=foretold)


def _regress(
    terms: list[pl.Series], outcome: pl.Series, weight: pl.Series, lead: int, start: int
) -> pl.Series:
    """Fit the weighted ``outcome`` on the first rows of ``terms``. Returns the fit from row ``start`` on."""
    change, count = terms[0].slice(start) * 0.0, int((weight > 0).sum())
    if count < max(_FEWEST_LEADS * lead, _SOONEST_REFIT / 2):
        return change
    past = [term.slice(0, len(weight)) * weight for term in terms]
    lower = [[_dot(each, other) for other in past[: k + 1]] for k, each in enumerate(past)]
    # The floor silences terms that hold only rounding noise, as under an unchanging sky.
    floor, ridge = _SMALLEST_CHANGE**2 * _dot(weight, weight), _RIDGE * lead / count
    matrix = [
        [lower[max(j, k)][min(j, k)] + (j == k) * (lower[k][k] * ridge + floor) for j in range(len(past))]
        for k in range(len(past))
    ]
    (coefficients,) = solve(matrix, [[_dot(each, outcome) for each in past]]).vectors
    return sum((term.slice(start) * value for term, value in zip(terms, coefficients, strict=True)), change)


def _dot(left: pl.Series, right: pl.Series) -> float:
    return left.dot(right) or 0.0

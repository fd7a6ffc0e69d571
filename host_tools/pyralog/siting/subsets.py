"""How few stations suffice, and which (Dyreson 2014, section 4.3.2)."""

import math
import random
import statistics
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, combinations_with_replacement

import polars as pl

from pyralog.clouds.a_value import fit_a_value
from pyralog.clouds.each_day import cloudy_network
from pyralog.days.sampling import Network, number

# Trial values of A, as multiples of the whole network's.
_STEPS_AN_OCTAVE = 4
_FACTORS = [2 ** (i / _STEPS_AN_OCTAVE) for i in range(-12, 13)]
_COUNTS = (2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 60, 100)
_DRAWS = 100
_MOST_SWAP_ROUNDS = 4

Subset = Sequence[str]


class SubsetScorer:
    """What any subset of stations would have found in one record, from sums that are made once."""

    def __init__(self, network: Network, pairs: pl.DataFrame, a_value: float) -> None:
        self.names, self.a_value = network.names, a_value
        self._place = {name: i for i, name in enumerate(network.names)}
        decay = -pl.col("distance") / pl.col("timescale") / a_value
        misfits = pairs.group_by("first", "second").agg(
            ((decay / factor).exp() - pl.col("correlation")).pow(2).sum().alias(str(factor))
            for factor in _FACTORS
        )
        self._misfits = {(i, j): costs for i, j, *costs in misfits.iter_rows()}
        mean = network.mean()
        departures = [(values - mean).fill_null(0) for values in network.series]
        self._products = {
            (i, j): number(departures[i].dot(departures[j]))
            for i, j in combinations_with_replacement(range(len(departures)), 2)
        }
        self._single = statistics.fmean(self._products[i, i] for i in range(len(departures))) or 1

    @classmethod
    def of(cls, network: Network) -> "SubsetScorer | None":
        """None if the record gives no A value."""
        if isinstance(cloudy := cloudy_network(network), str):
            return None
        a_value = fit_a_value(cloudy[1].pairs)
        return cls(cloudy[0], cloudy[1].pairs, a_value) if a_value else None

    def _members(self, subset: Subset) -> list[int]:
        return sorted(self._place[name] for name in subset if name in self._place)

    def a_ratio(self, subset: Subset) -> float:
        """The subset's A over the network's, held within a factor of 8. No A at all counts as the least."""
        rows = [
            self._misfits[pair] for pair in combinations(self._members(subset), 2) if pair in self._misfits
        ]
        costs = [sum(column) for column in zip(*rows, strict=True)] or [0.0]
        best = costs.index(min(costs))
        if not 0 < best < len(costs) - 1:
            return _FACTORS[best]
        before, least, after = costs[best - 1 : best + 2]
        return float(
            _FACTORS[best] * 2 ** ((before - after) / (before + after - 2 * least) / 2 / _STEPS_AN_OCTAVE)
        )

    def mean_error(self, subset: Subset) -> float:
        """The RMS distance of the subset's mean from the network's, over that of one typical station."""
        if not (members := self._members(subset)):
            return 1.0
        total = 2 * sum(map(self._products.__getitem__, combinations(members, 2)))
        total += sum(self._products[i, i] for i in members)
        return math.sqrt(max(0.0, total) / self._single) / len(members)


def _draws(names: Sequence[str], count: int) -> list[Subset]:
    """Every subset of this size, or a repeatable sample of them."""
    if math.comb(len(names), count) <= _DRAWS:
        return list(combinations(names, count))
    chance = random.Random(count)
    return [chance.sample(names, count) for _ in range(_DRAWS)]


def count_errors(
    scorer: SubsetScorer, plant_errors: Callable[[float], tuple[float, float]]
) -> Iterator[tuple[float, ...]]:
    """Each random subset's size, and its errors of A, of the plant's VI and ramps, and of the mean."""
    curve = [plant_errors(scorer.a_value * factor) for factor in _FACTORS]
    for count in (count for count in _COUNTS if count < len(scorer.names)):
        for subset in _draws(scorer.names, count):
            ratio = scorer.a_ratio(subset)
            at = math.log2(ratio / _FACTORS[0]) * _STEPS_AN_OCTAVE
            below = min(int(at), len(curve) - 2)
            effects = (a + (at - below) * (b - a) for a, b in zip(*curve[below : below + 2], strict=True))
            yield count, abs(ratio - 1), *map(abs, effects), scorer.mean_error(subset)


def best_subset(scorers: Sequence[SubsetScorer], count: int) -> list[str]:
    """The stations that best give both the network's A and its mean: the best of some draws, then swaps.

    A alone would not do: among thousands of subsets, some hit any one number by luck.
    """
    names = sorted({name for scorer in scorers for name in scorer.names})

    def cost(subset: Subset) -> float:
        return sum(
            math.log(scorer.a_ratio(subset)) ** 2 + scorer.mean_error(subset) ** 2 for scorer in scorers
        )

    chosen = list(min(_draws(names, min(count, len(names))), key=cost))
    # A swap costs as the square of the count, and matters less as the count grows.
    for _ in range(_MOST_SWAP_ROUNDS if count <= 12 else 1):
        before = set(chosen)
        for place in range(min(len(chosen), 12)):
            rest = chosen[:place] + chosen[place + 1 :]
            chosen[place] = min(
                (name for name in names if name not in rest), key=lambda name: cost([*rest, name])
            )
        if set(chosen) == before:
            break
    return sorted(chosen)


def compare_subsets(scorers: Sequence[SubsetScorer], named: dict[str, Subset]) -> pl.DataFrame:
    """``layout, stations, a_error, mean_error`` of each named subset, and the median of random ones."""

    def errors(subset: Subset) -> tuple[float | None, float | None]:
        if not scorers:
            return None, None
        a_error = statistics.fmean(abs(scorer.a_ratio(subset) - 1) for scorer in scorers)
        return a_error, statistics.fmean(scorer.mean_error(subset) for scorer in scorers)

    schema = {"layout": pl.String, "stations": pl.String, "a_error": pl.Float64, "mean_error": pl.Float64}
    rows = [(name, ", ".join(subset), *errors(subset)) for name, subset in named.items()]
    table = pl.DataFrame(rows, schema=schema, orient="row")
    if not scorers:
        return table
    names = sorted({name for scorer in scorers for name in scorer.names})
    count = min(len(names), len(next(iter(named.values()))))
    drawn = pl.DataFrame(
        [("random", None, *errors(each)) for each in _draws(names, count)], schema, orient="row"
    )
    return pl.concat(
        [table, drawn.select(pl.col("layout", "stations").first(), pl.selectors.float().median())]
    )

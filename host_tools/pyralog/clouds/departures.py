"""What each sensor has of its own, which is no cloud: its calibration, its tilt, a tree."""

import math
from dataclasses import dataclass, replace

import polars as pl

from pyralog.days.sampling import Network

_SLOW_SECONDS = 1800
_FEWEST_FOR_A_MEDIAN = 4
_POINTS = 10  # of a departure, in each of its windows
_OUTLIER = 6.0  # median absolute departures; four standard deviations
_SHARED = 0.8  # of the neighbours' departures


@dataclass(frozen=True)
class Departures:
    """The stations' ``slow`` departures from their median, every ``step`` samples, and what is left."""

    common: Network
    slow: pl.DataFrame
    step: int

    @classmethod
    def of(cls, network: Network) -> "Departures":
        step = max(1, round(_SLOW_SECONDS / _POINTS / network.interval))
        table = pl.DataFrame({str(n): values for n, values in enumerate(network.series)})
        median = table.select(pl.concat_arr(pl.all()).arr.median()).to_series()
        enough = len(network.names) >= _FEWEST_FOR_A_MEDIAN
        slow = (
            table.select((pl.all() - median) * enough)
            .group_by((pl.int_range(pl.len()) // step).alias("point"), maintain_order=True)
            .mean()
            .select(pl.exclude("point").rolling_mean(_POINTS + 1, min_samples=1, center=True))
        )
        spread = cls(network, slow, step)._between
        return cls(
            replace(network, series=[v - spread(own) for v, own in zip(network.series, slow, strict=True)]),
            slow,
            step,
        )

    def _between(self, points: pl.Series) -> pl.Series:
        rows = (pl.int_range(len(points), eager=True) * self.step + self.step // 2).clip(
            0, self.common.length - 1
        )
        spread = pl.repeat(None, self.common.length, dtype=pl.Float64, eager=True).scatter(rows, points)
        return spread.interpolate().forward_fill().backward_fill().fill_null(0)

    def at(self, x: float, y: float) -> tuple[pl.Series, pl.Series]:
        """The departure at a place, by inverse distance with outliers reined in, and its deviation."""
        distances = [
            math.hypot(x - east, y - north) for east, north in zip(self.common.x, self.common.y, strict=True)
        ]
        usual = pl.lit(self.slow.select(pl.concat_arr(pl.all().abs()).arr.median().fill_null(0)).to_series())
        total, weight = [], []
        for name, distance in zip(self.slow.columns, distances, strict=True):
            own, share = pl.col(name), max(1e-3, distance) ** -2
            total.append(
                (own.clip(-_OUTLIER * usual, _OUTLIER * usual) * _SHARED if distance >= 1 else own) * share
            )
            weight.append(own.is_not_null() * share)
        found = self.slow.select(
            value=(pl.sum_horizontal(total) / pl.sum_horizontal(weight)).fill_nan(None),
            deviation=usual * 1.5 * (min(distances) >= 1),
        )
        return self._between(found["value"]), self._between(found["deviation"])

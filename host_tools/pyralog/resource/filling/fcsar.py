"""Functional-coefficient simultaneous autoregression at a place that has no measurements.

After Patrick, Harvill and Hansen 2016, as Hansen 2015 reports it (figure 5). The simultaneous part is a
weighted sum of the neighbours, each lagged by the time that the clouds take from it. The autoregressive part
adds that sum's own past and future, with coefficients that are splines of its level. They are fitted at other
stations, each predicted from the rest, so the place itself never takes part.
"""

import math

import polars as pl

from pyralog.clouds.kriging import inverse_distance, krige_at
from pyralog.clouds.variogram import Variogram
from pyralog.days.sampling import Network
from pyralog.regression import least_squares

_WINDOWS = (5, 21, 81)  # samples
_KNOTS = (0.5, 0.9)  # of the clear-sky index
_SPLINE_REACH = 0.4  # a coefficient is constant further than this from every knot
_TEACHERS = 10
_ROWS_A_TEACHER = 4000
_FEWEST_ROWS = 500
_RIDGE = 0.01
_SENSOR_NOISE = 0.001  # of the index


class Fcsar:
    """Learns from ``network``'s clear-sky index. ``variogram`` gives the neighbours' weights and lags."""

    def __init__(self, network: Network, variogram: Variogram) -> None:
        self._network, self._variogram = network, variogram
        count = len(network.names)
        self._rests = [network.only([j for j in range(count) if j != i]) for i in range(count)]
        self._lessons: dict[int, pl.DataFrame] = {}

    def predict(self, neighbours: Network, x: float, y: float) -> pl.Series:
        """The series at ``x``, ``y`` metres, from that of ``neighbours``."""
        terms = self._terms(neighbours, x, y)
        lessons = [self._lesson(station) for station in self._teachers(neighbours, x, y)]
        if sum(map(len, lessons)) < _FEWEST_ROWS:
            return terms["carried"]
        fit = least_squares(
            pl.concat(lessons), terms.columns[1:], ["miss"], weights="weight", ridge=_RIDGE, intercept=False
        )
        return terms.select(pl.col("carried") + fit.predict("miss")).to_series()

    def _teachers(self, neighbours: Network, x: float, y: float) -> list[int]:
        """The stations that are about as remote from the rest as the place is."""

        def remoteness(others: Network, x: float, y: float) -> float:
            pairs = zip(others.x, others.y, strict=True)
            return math.log(min(self._variogram(x - east, y - north) for east, north in pairs) + 1e-12)

        network = self._network
        if len(network.names) < 3:
            return []
        own = remoteness(neighbours, x, y)
        unlike = [
            abs(remoteness(*place) - own) for place in zip(self._rests, network.x, network.y, strict=True)
        ]
        return sorted(range(len(unlike)), key=unlike.__getitem__)[:_TEACHERS]

    def _lesson(self, station: int) -> pl.DataFrame:
        if station not in self._lessons:
            network = self._network
            own, carried, miss = pl.col("own"), pl.col("carried"), pl.col("miss")
            # A teacher's calibration is taken out, and one that is far off does not outvote the rest.
            self._lessons[station] = (
                self._terms(self._rests[station], network.x[station], network.y[station])
                .with_columns(own=network.series[station])
                .gather_every(1 + network.length // _ROWS_A_TEACHER)
                .drop_nulls()
                .with_columns(miss=own - carried * (own.dot(carried) / carried.dot(carried)))
                .with_columns(weight=1 / ((miss * miss).mean() + _SENSOR_NOISE**2))
            )
        return self._lessons[station]

    def _terms(self, network: Network, x: float, y: float) -> pl.DataFrame:
        """``carried``, the simultaneous part, and then the terms that may correct it."""
        instant = inverse_distance(network, x, y)
        carried = pl.col("carried")
        others = [pl.lit(instant), *(carried.rolling_mean(n, min_samples=1, center=True) for n in _WINDOWS)]
        splines = [pl.lit(1.0), *((carried - knot).clip(-_SPLINE_REACH, _SPLINE_REACH) for knot in _KNOTS)]
        simultaneous = krige_at(network, x, y, self._variogram).fill_null(instant)
        return simultaneous.to_frame("carried").with_columns(
            ((other - carried) * spline).alias(f"term{i}{j}")
            for i, other in enumerate(others)
            for j, spline in enumerate(splines)
        )

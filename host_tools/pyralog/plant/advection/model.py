"""A plant's clear-sky index over a day, hour by hour.

Delayed copies of the stations give the plant's ramps their timing and their shape. The copies are too few
and too alike, so their octaves are then scaled until each ramp's variance is what the pattern gives for the
whole plant. A plant at the stations themselves needs no scaling, and is their mean.
"""

import math
from dataclasses import dataclass, replace

import polars as pl

from pyralog.clouds.motion import Hour, hours_of
from pyralog.clouds.pattern import Pattern
from pyralog.clouds.structure import Structure
from pyralog.days.sampling import Network, number
from pyralog.plant.advection.cells import Cells
from pyralog.plant.advection.copies import Copy, copy_pairs, offset_pairs, plan_copies
from pyralog.plant.advection.equaliser import LAGS, REACH, equalise
from pyralog.plant.advection.gaps import unbroken
from pyralog.plant.advection.hourly_sky import GivenMotion, HourSky, hourly_skies

_FADE = 150  # samples either side of the hour, over which it gives way to the next
_DOUBTED_HOURS = 3  # the most variable, which stand for the day


@dataclass(frozen=True)
class Doubt:
    """What may be wrong with the plant's ramps over one lag.

    ``scale`` is the relative standard error of their size, from that of the clouds' speed and shape.
    ``unseen`` is the share of their variance that comes from clouds which no station saw.
    ``sensors`` is the number of equal sensors whose mean would be calibrated as well.
    """

    scale: float
    unseen: float
    sensors: float


@dataclass(frozen=True)
class PlantDay:
    """``index`` is on the network's grid. ``skies`` has each hour's, with its share of the variability."""

    index: pl.Series
    skies: list[tuple[HourSky, float]]
    doubts: dict[int, Doubt]
    no_motion: str | None  # why the most variable hour shows none


class _HourModel:
    def __init__(self, network: Network, hour: Hour, cells: Cells, sky: HourSky) -> None:
        self._network, self._hour, self._cells, self._sky = network, hour, cells, sky
        self._structure = Structure.of(hour.network.series)
        self._copies = plan_copies(network, hour.members, cells, sky)

    def _variances(self, patterns: list[Pattern], lags: list[int]) -> tuple[list[float], list[float]]:
        """Of the ramps of the plant and of the copies, summed over ``patterns``."""
        east, north, share = self._cells.separations.select("east", "north", "share")
        plant = pl.concat(offset_pairs(east, north, share, each, self._network.interval) for each in patterns)
        copies = pl.concat(copy_pairs(self._network, self._copies, self._copies, each) for each in patterns)
        return self._structure.shared(plant, lags), self._structure.shared(copies, lags)

    def index(self, first: int, stop: int) -> pl.Series:
        """The plant over these rows of the day."""
        low, size = first - REACH, stop - first + 2 * REACH
        fill = self._sky.patterns[0] if self._sky.bearing is not None else Pattern.standing(self._sky.speed)
        total = pl.zeros(size, eager=True)
        for station in sorted({copy.station for copy in self._copies}):
            own = [copy for copy in self._copies if copy.station == station]
            earliest, latest = min(copy.delay for copy in own), max(copy.delay for copy in own)
            values = unbroken(self._network, station, low - latest, low + size - earliest, fill)
            for _, delay, share in own:
                total += values.slice(latest - delay, size) * share
        if total.has_nulls():  # the plant is so far away that these clouds were not on record
            return pl.repeat(None, stop - first, dtype=pl.Float64, eager=True)
        lags = [lag for lag in LAGS if lag <= self._hour.samples / 4]
        return equalise(
            total, dict(zip(lags, _ratios(*self._variances(self._sky.patterns, lags)), strict=True))
        )

    def doubts(self, lags: list[int]) -> list[Doubt]:
        patterns, cells, network = self._sky.patterns, self._cells, self._network
        plant, copies = self._variances(patterns, lags)
        usual = _ratios(plant, copies)
        others = [[each.faster(math.exp(-self._sky.error)) for each in patterns]]
        others += [[each] for each in patterns] if len(patterns) > 1 else []
        slower, *turned = (_ratios(*self._variances(each, lags)) for each in others)

        with_cells = replace(network, x=network.x + cells.x, y=network.y + cells.y)
        at_cells = [Copy(len(network.x) + n, 0, 1 / len(cells.x)) for n in range(len(cells.x))]
        both = pl.concat(copy_pairs(with_cells, self._copies, at_cells, each) for each in patterns)
        shared = self._structure.shared(both, lags)
        shares = pl.DataFrame(self._copies, orient="row").group_by("station").agg(pl.sum("share"))["share"]
        doubts = []
        for n, ratio in enumerate(usual):
            squares = math.log(slower[n] / ratio) ** 2
            squares += sum(math.log(each[n] / ratio) ** 2 / len(turned) for each in turned)
            seen = max(0.0, shared[n]) ** 2 / max(plant[n] * copies[n], 1e-40)
            doubts.append(Doubt(math.sqrt(squares) / 2, max(0.0, 1 - seen), 1 / number(shares.dot(shares))))
        return doubts


def _ratios(plant: list[float], copies: list[float]) -> list[float]:
    return [max(1e-4, top / bottom) if bottom > 0 else 1.0 for top, bottom in zip(plant, copies, strict=True)]


def plant_day(
    network: Network, clear: pl.Series, cells: Cells, given: GivenMotion, lags: list[int]
) -> PlantDay:
    """``network`` holds clear-sky indices, and ``clear`` their clear sky. Doubts are given for ``lags``."""
    hours = [hour for hour in hours_of(network) if hour.members]
    weights = [hour.weight * number(clear[hour.first : hour.stop].mean()) ** 2 + 1e-12 for hour in hours]
    skies = hourly_skies(hours, weights, given)
    models = [_HourModel(network, hour, cells, sky) for hour, sky in zip(hours, skies, strict=True)]

    parts = []
    for hour, model in zip(hours, models, strict=True):
        first, stop = max(0, hour.first - _FADE), min(network.length, hour.stop + _FADE)
        row = pl.int_range(first, stop, eager=True)
        inside = (hour.stop - hour.first) / 2 - (row + 0.5 - (hour.first + hour.stop) / 2).abs()
        share = (inside / (2 * _FADE) + 0.5).clip(0, 1)
        parts.append(pl.DataFrame({"row": row, "index": model.index(first, stop) * share, "share": share}))
    sums = pl.concat(parts).drop_nulls().group_by("row").sum().sort("row")
    index = pl.repeat(None, network.length, dtype=pl.Float64, eager=True)
    index = index.scatter(sums["row"], sums["index"] / sums["share"])

    top = sorted(range(len(hours)), key=lambda n: -weights[n])[:_DOUBTED_HOURS]
    each = [(models[n].doubts(lags), weights[n] / sum(weights[k] for k in top)) for n in top]
    doubts = {
        lag: Doubt(
            *(sum(getattr(own[n], name) * w for own, w in each) for name in ("scale", "unseen", "sensors"))
        )
        for n, lag in enumerate(lags)
    }
    fit = None if given.speed else hours[top[0]].fit
    shares = [weight / sum(weights) for weight in weights]
    return PlantDay(
        index, list(zip(skies, shares, strict=True)), doubts, fit if isinstance(fit, str) else None
    )

"""The Wavelet Variability Model (Dyreson 2014, section 2.7; Lave, Kleissl and Stein 2013)."""

import math
from collections.abc import Callable, Sequence

import polars as pl

from pyralog.clouds.sky import Sky, as_sky
from pyralog.days.sampling import by_station, filter_runs, usual_interval
from pyralog.errors import positive
from pyralog.frames import Frame
from pyralog.plant.footprint import Plant
from pyralog.solar.timebase import timed_frame
from pyralog.variability.wavelets import scale_modes, timescales


def _mean_correlations(plant: Plant, sky: Sky, scales: Sequence[float]) -> list[float]:
    """Σρ / N² at each of the doubling timescales. Halving the timescale squares ρ."""
    east, north, share = plant.separations.select("east", "north", "share")
    correlation = (sky.decay_time(east, north) / -scales[-1]).exp()
    means = []
    for _ in scales:
        means.append(min(1.0, float(correlation.dot(share) or 0)))
        correlation = correlation * correlation
    return means[::-1]


def mode_gains(plant: Plant, sky: Sky, interval: float) -> list[float]:
    """1 / √VR for each mode. The trend passes whole."""
    return [*map(math.sqrt, _mean_correlations(plant, sky, timescales(interval))[:-1]), 1.0]


def variability_reduction(plant: Plant, sky: Sky | float, *, interval: float = 1.0) -> pl.DataFrame:
    """VR = N² / Σρ, with ρ = exp(−d / (A·t)) (Dyreson 2014, eq 2.20 and 2.21).

    ``sky`` is a ``Sky`` or the A value in m/s. Returns ``timescale`` in seconds, doubling from ``interval``,
    and ``variability_reduction``: the variance at a point over that of the plant.
    """
    scales = timescales(positive(interval, "the interval in seconds"))
    reductions = [1 / mean for mean in _mean_correlations(plant, as_sky(sky), scales)]
    return pl.DataFrame({"timescale": scales, "variability_reduction": reductions})


RunFilter = Callable[[pl.Series], pl.Series]


def wvm_filter(plant: Plant, sky: Sky, interval: float) -> RunFilter:
    """The WVM for unbroken runs with ``interval`` seconds between samples."""
    gains = mode_gains(plant, sky, interval)
    return lambda run: scale_modes(run, gains)


def add_filtered(frame: Frame, column: str, make_filter: Callable[[float], RunFilter]) -> pl.DataFrame:
    """``frame`` with ``column + "_plant"``, filtered station by station and run by run."""
    filters: dict[float, RunFilter] = {}

    def add(rows: pl.DataFrame) -> pl.DataFrame:
        interval = usual_interval(rows["time"])
        if interval not in filters:
            filters[interval] = make_filter(interval)
        (smoothed,) = filter_runs(rows["time"], rows[column], interval, lambda run: [filters[interval](run)])
        return rows.with_columns(smoothed.alias(f"{column}_plant"))

    return by_station(timed_frame(frame, column), add)


def wvm(frame: Frame, plant: Plant, sky: Sky | float, *, column: str = "clearsky_index") -> pl.DataFrame:
    """Smooth a point's clear-sky index to a plant's: each mode over √VR (Dyreson 2014, section 2.7.3).

    ``sky`` is a ``Sky`` or the A value in m/s. Returns ``frame`` in order of station and time, with
    ``column + "_plant"`` added. Nulls stay null, and nothing is carried across a gap of more than 30 s.
    """
    return add_filtered(frame, column, lambda interval: wvm_filter(plant, as_sky(sky), interval))

"""The Wavelet Variability Model (Dyreson 2014, section 2.7; Lave, Kleissl and Stein 2013)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from pyralog.errors import InputError
from pyralog.solar.timebase import timed_frame
from pyralog.variability.plant import Plant, along_and_across, positive
from pyralog.variability.sampling import by_station, filter_runs, usual_interval
from pyralog.variability.wavelets import scale_modes, timescales


@dataclass(frozen=True)
class Sky:
    """What is known of the clouds: speeds in m/s, and ``cloud_bearing`` in degrees from north, toward.

    Give ``a_value`` or ``cloud_speed``; the other follows from A = speed / 2 (Lave and Kleissl 2013).
    With ``a_along``, ``a_across`` and ``cloud_bearing`` too, the WVM is the directional one.
    """

    a_value: float | None = None
    cloud_speed: float | None = None
    cloud_bearing: float | None = None
    a_along: float | None = None
    a_across: float | None = None

    def __post_init__(self) -> None:
        for name in ("a_value", "cloud_speed", "a_along", "a_across"):
            if (value := getattr(self, name)) is not None:
                positive(value, f"--{name.replace('_', '-')}")
        if self.cloud_bearing is not None and not math.isfinite(self.cloud_bearing):
            raise InputError("--cloud-bearing must be a number of degrees, clockwise from north")
        if (self.a_along or self.a_across) and None in (self.a_along, self.a_across, self.cloud_bearing):
            raise InputError("the directional WVM needs all of --a-along, --a-across and --cloud-bearing")
        if not (self.a_value or self.cloud_speed or self.a_along):
            raise InputError("nothing is known of the clouds; give --a-value or --cloud-speed")

    def __str__(self) -> str:
        if self.a_along is None:
            return f"A = {self.isotropic_a:.3g} m/s"
        toward = f"toward {round(self.cloud_bearing or 0) % 360}°"
        return f"A = {self.a_along:.3g} m/s along the wind ({toward}) and {self.a_across:.3g} m/s across it"

    @property
    def isotropic_a(self) -> float:
        """A in m/s, for all directions alike."""
        if self.a_value or self.cloud_speed:
            return self.a_value or (self.cloud_speed or 0) / 2
        return math.sqrt((self.a_along or 0) * (self.a_across or 0))

    @property
    def speed(self) -> float:
        """The cloud speed in m/s."""
        return self.cloud_speed or 2 * self.isotropic_a

    def decay_time(self, east: pl.Series, north: pl.Series) -> pl.Series:
        """The timescale (s) at which places so far apart (m) have a correlation of 1/e."""
        if self.a_along is None or self.a_across is None or self.cloud_bearing is None:
            return (east * east + north * north).sqrt() / self.isotropic_a
        along, across = along_and_across(east, north, self.cloud_bearing)
        along, across = along / self.a_along, across / self.a_across
        return (along * along + across * across).sqrt()


def as_sky(sky: Sky | float) -> Sky:
    """A bare number is the A value."""
    return sky if isinstance(sky, Sky) else Sky(a_value=sky)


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


def add_filtered(frame: Any, column: str, make_filter: Callable[[float], RunFilter]) -> pl.DataFrame:
    """``frame`` with ``column + "_plant"``, filtered station by station and run by run."""
    filters: dict[float, RunFilter] = {}

    def add(rows: pl.DataFrame) -> pl.DataFrame:
        interval = usual_interval(rows["time"])
        if interval not in filters:
            filters[interval] = make_filter(interval)
        (smoothed,) = filter_runs(rows["time"], rows[column], interval, lambda run: [filters[interval](run)])
        return rows.with_columns(smoothed.alias(f"{column}_plant"))

    return by_station(timed_frame(frame, column), add)


def wvm(frame: Any, plant: Plant, sky: Sky | float, *, column: str = "clearsky_index") -> pl.DataFrame:
    """Smooth a point's clear-sky index to a plant's: each mode over √VR (Dyreson 2014, section 2.7.3).

    ``sky`` is a ``Sky`` or the A value in m/s. Returns ``frame`` in order of station and time, with
    ``column + "_plant"`` added. Nulls stay null, and nothing is carried across a gap of more than 30 s.
    """
    return add_filtered(frame, column, lambda interval: wvm_filter(plant, as_sky(sky), interval))

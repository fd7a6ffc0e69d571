"""The learned model of plane-of-array irradiance (Hansen 2015, figures 7 and 8)."""

import datetime as dt
from dataclasses import dataclass

import polars as pl

from pyralog.days.parts import LOWEST_SUN
from pyralog.resource.plane.segments import SKIES, segment
from pyralog.resource.plane.splines import Splines, fit_splines
from pyralog.solar.decomposition import clearness
from pyralog.solar.timebase import usual_step

_INPUTS = ("kt", "kt_mean", "zenith", "azimuth", "aoi", "gain")
_MOVING_MEAN = dt.timedelta(minutes=30)
# What the physical models miss lasts about this long, so it is the length of one independent observation.
_MEMORY = dt.timedelta(minutes=20)


def with_inputs(plane: pl.DataFrame, step: dt.timedelta) -> pl.DataFrame:
    """The daylight rows of one station's physical estimate, with the model's inputs and ``sky``."""
    ghi = pl.col("ghi")
    lit = plane.filter(pl.col("zenith") < LOWEST_SUN, ghi > 0).with_columns(
        kt=clearness(ghi, pl.col("dni_extra")), gain=pl.col("poa_global") / ghi
    )
    around = {"period": _MOVING_MEAN, "offset": -_MOVING_MEAN / 2, "closed": "both"}
    return segment(lit.with_columns(kt_mean=pl.col("kt").mean().rolling("time", **around)), step)  # type: ignore[arg-type]


@dataclass(frozen=True)
class LearnedPoa:
    """Corrects DIRINT with Perez on one plane: for each kind of sky, splines of a share of ``poa_global``."""

    tilt: float
    azimuth: float
    albedo: float
    splines: dict[str, Splines]

    def share(self) -> pl.Expr:
        """What to multiply the physical ``poa_global`` of ``with_inputs`` by."""
        misses = [pl.when(pl.col("sky") == sky).then(own.predict()) for sky, own in self.splines.items()]
        return (1 + pl.coalesce(*misses, 0.0) / pl.col("poa_global")).fill_nan(1).clip(lower_bound=0)


def learn(rows: pl.DataFrame, tilt: float, azimuth: float, albedo: float) -> LearnedPoa:
    """Fit to the ``poa_measured`` of rows from ``with_inputs``."""
    step = usual_step(rows["time"]) or _MEMORY
    lessons = rows.with_columns(miss=pl.col("poa_measured") - pl.col("poa_global")).drop_nulls(
        [*_INPUTS, "miss"]
    )
    splines = {}
    for sky in SKIES:
        own = lessons.filter(pl.col("sky") == sky).rechunk()
        splines[sky] = fit_splines(own, _INPUTS, "poa_global", "miss", own.height * min(1, step / _MEMORY))
    return LearnedPoa(tilt, azimuth, albedo, splines)

"""The simpler models of spatial smoothing that the WVM is compared with (Dyreson 2014, section 2.4.1)."""

import math
from collections.abc import Callable

import polars as pl

from pyralog.clouds.sky import Sky, as_sky
from pyralog.errors import InputError
from pyralog.frames import Frame
from pyralog.plant.footprint import Plant
from pyralog.plant.smoothing.wvm_model import RunFilter, add_filtered, wvm_filter
from pyralog.variability.wavelets import MovingMeans

_MARCOS_CUTOFF = 0.02  # Hz, for one hectare
_HECTARE = 1e4  # m²
_MOST_SYSTEMS = 64  # beyond this, a row of systems is as good as a continuous strip


def _boxcar(samples: float) -> RunFilter:
    """A centred mean over any width: the two samples at its ends count in part."""

    def average(run: pl.Series) -> pl.Series:
        width = min(max(samples, 1.0), 3.0 * len(run))
        inner = int((width - 1) / 2)
        part = (width - 1) / 2 - inner
        means = MovingMeans(run, inner + 1)
        whole = means.over(inner, inner, (1 - part) * (2 * inner + 1) / width)
        return whole + means.over(inner + 1, inner + 1, part * (2 * inner + 3) / width)

    return average


def _moving_average(plant: Plant, sky: Sky, interval: float) -> RunFilter:
    return _boxcar(math.sqrt(plant.area) / sky.speed / interval)


def _marcos(plant: Plant, _: Sky | None, interval: float) -> RunFilter:
    time_constant = math.sqrt(plant.area / _HECTARE) / (2 * math.pi * _MARCOS_CUTOFF)
    alpha = -math.expm1(-interval / time_constant) if time_constant else 1.0
    return lambda run: run.ewm_mean(alpha=alpha, adjust=False)


def _hoff_perez(plant: Plant, sky: Sky, interval: float) -> RunFilter:
    dispersion = plant.length_along(sky.cloud_bearing) / sky.speed / interval
    count = plant.positions
    if count > _MOST_SYSTEMS or dispersion <= count:  # their crowded region
        return _boxcar(dispersion)
    delays = [round(dispersion * ((i + 0.5) / count - 0.5)) for i in range(count)]

    def fleet(run: pl.Series) -> pl.Series:
        mirrored = pl.concat([run.reverse(), run, run.reverse()], rechunk=True)
        copies = [mirrored.slice(len(run) - max(-len(run), min(len(run), d)), len(run)) for d in delays]
        return sum(copies[1:], copies[0]) / count

    return fleet


FILTERS: dict[str, Callable[[Plant, Sky, float], RunFilter]] = {
    "wvm": wvm_filter,
    "moving-average": _moving_average,
    "marcos": _marcos,
    "hoff-perez": _hoff_perez,
}


def check_model(model: str) -> None:
    """Refuse an unknown model."""
    if model not in FILTERS:
        raise InputError(f"there is no model {model!r}; choose from {', '.join(FILTERS)}")


def smooth(
    frame: Frame, plant: Plant, sky: Sky | float | None, *, model: str = "wvm", column: str = "clearsky_index"
) -> pl.DataFrame:
    """As ``wvm``, with any ``model`` of Dyreson 2014, section 2.4.1. Only ``marcos`` needs no ``sky``.

    - ``moving-average``: over the time a cloud takes to cross, √area / speed (Longhetto et al. 1989).
    - ``marcos``: a first-order low-pass at 0.02 Hz / √hectares (Marcos et al. 2011). It lags the point.
    - ``hoff-perez``: N systems evenly spaced along the wind see the same clouds in turn, over the D
      intervals of the dispersion factor (Hoff and Perez 2010).
    """
    check_model(model)
    if model == "marcos":
        return add_filtered(frame, column, lambda interval: _marcos(plant, None, interval))
    known = Sky() if sky is None else as_sky(sky)
    return add_filtered(frame, column, lambda interval: FILTERS[model](plant, known, interval))

"""The clear sky that metrics are measured against, with its turbidity and scale (Dyreson 2014, 4.1.1)."""

import contextlib
import datetime as dt
import math
from dataclasses import dataclass

import polars as pl

from pyralog.errors import InputError
from pyralog.io import Site
from pyralog.solar import clear_sky, fit_turbidity, monthly_turbidity

# Outside this range the "clear" periods were thin overcast, or the sensor is at fault.
_PLAUSIBLE_SCALES = (0.75, 1.25)
_FEWEST_SAMPLES_FOR_A_MONTH = 300


@dataclass(frozen=True)
class FittedSky:
    """``scale`` times Ineichen's clear sky, at monthly turbidities. ``source`` is fitted, given or map."""

    site: Site
    linke_turbidity: tuple[float, ...]
    scale: float
    source: str

    def add(self, frame: pl.DataFrame, shift: dt.timedelta = dt.timedelta(0)) -> pl.DataFrame:
        """Add ``zenith``, ``clearsky_ghi`` and the extraterrestrial ``ghi_extra`` (W/m²)."""
        columns = ["zenith", "dni_extra", "clearsky_ghi"]
        sky = clear_sky(frame, self.site, linke_turbidity=self.linke_turbidity, shift=shift, columns=columns)
        level = pl.col("dni_extra") * pl.col("zenith").radians().cos().clip(lower_bound=0)
        return sky.with_columns(pl.col("clearsky_ghi") * self.scale, ghi_extra=level).drop("dni_extra")


def check_sky(linke_turbidity: float | None, scale: float | None) -> None:
    """Refuse a turbidity or a scale that no sky has, before any long work."""
    if linke_turbidity is not None and not 0 < linke_turbidity <= 30:
        raise InputError(f"a Linke turbidity of {linke_turbidity:g} is not possible; give one such as 3")
    if scale is not None and not 0 < scale < math.inf:
        raise InputError(f"a scale of {scale:g} is not possible; give a positive one, such as 0.95")


def fit_sky(
    typical: pl.DataFrame, site: Site, linke_turbidity: float | None = None, scale: float | None = None
) -> FittedSky:
    """Fit what is not given to the clear periods of ``time, ghi``, stamped at their middles.

    One scale holds throughout, and each month with enough clear sky gets its own turbidity. With no clear
    period, the turbidity is the map's.
    """
    if linke_turbidity is not None:
        return FittedSky(site, (linke_turbidity,) * 12, scale or 1.0, "given")
    from_map = FittedSky(site, tuple(monthly_turbidity(site)), scale or 1.0, "map")
    try:
        whole = fit_turbidity(typical, site, scale=scale)
    except InputError:
        return from_map
    if scale is None and not _PLAUSIBLE_SCALES[0] < whole.scale < _PLAUSIBLE_SCALES[1]:
        return from_map
    monthly = [whole.linke_turbidity] * 12
    months = typical.with_columns(month=pl.col("time").dt.month()).partition_by("month")
    for rows in months if len(months) > 2 else []:
        with contextlib.suppress(InputError):
            own = fit_turbidity(rows, site, scale=whole.scale)
            if own.samples >= _FEWEST_SAMPLES_FOR_A_MONTH:
                monthly[rows["month"][0] - 1] = own.linke_turbidity
    return FittedSky(site, tuple(monthly), whole.scale, "fitted")

"""What a day without cloud would give: the curve that a day-ahead model scales down."""

import datetime as dt
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import polars as pl

from pyralog.forecast.day_ahead.clear_sky.hottel import beam_transmittance, hottel_clear_sky
from pyralog.solar import Site, clear_sky, solar_position, transpose

_FINEST = dt.timedelta(minutes=15)


def mean_over(
    times: pl.DataFrame, step: dt.timedelta, values: Callable[[pl.DataFrame], pl.DataFrame]
) -> pl.DataFrame:
    """The means of ``values`` over the ``step`` around each time. At sunrise the middle alone is far off."""
    count = math.ceil(step / _FINEST)
    moments = [times.select(pl.col("time") + step * ((k + 0.5) / count - 0.5)) for k in range(count)]
    whole = values(pl.concat(moments, rechunk=True))
    parts = [whole.slice(k * len(times), len(times)) for k in range(count)]
    return sum(parts[1:], parts[0]) / count


@dataclass(frozen=True)
class Ineichen:
    """Ineichen and Perez 2002, moved onto a tilted plane by Hay and Davies, times ``scale``."""

    site: Site
    linke_turbidity: list[float]
    tilt: float
    azimuth: float
    scale: float
    kind: Literal["ineichen"] = "ineichen"

    def at(self, times: pl.DataFrame) -> pl.DataFrame:
        """The column ``clear`` at each ``time``."""
        sky = clear_sky(times, self.site, linke_turbidity=self.linke_turbidity)
        if not self.tilt:
            return sky.select(clear=pl.col("clearsky_ghi") * self.scale)
        parts = sky.with_columns(ghi="clearsky_ghi", dni="clearsky_dni", dhi="clearsky_dhi")
        plane = transpose(parts, self.tilt, self.azimuth, model="haydavies")
        return plane.select(clear=pl.col("poa_global") * self.scale)


@dataclass(frozen=True)
class Hottel:
    """Greenwood 2014, eq 2.14, times ``scale``."""

    site: Site
    climate: str
    tilt: float
    azimuth: float
    scale: float
    kind: Literal["hottel"] = "hottel"

    def at(self, times: pl.DataFrame) -> pl.DataFrame:
        """The column ``clear`` at each ``time``."""
        sky = hottel_clear_sky(times, self.site, tilt=self.tilt, azimuth=self.azimuth, climate=self.climate)
        return sky.select(clear=pl.col("clearsky_poa") * self.scale)


@dataclass(frozen=True)
class Envelope:
    """A receiver learned from its best days, in the unit of the measurements.

    ``east``, ``north`` and ``up`` weigh the beam along each axis, and so hold the plane's tilt and its size.
    ``tracking`` weighs the whole beam, and ``diffuse`` the light of the sky.
    """

    site: Site
    east: float
    north: float
    up: float
    tracking: float
    diffuse: float
    kind: Literal["envelope"] = "envelope"

    def at(self, times: pl.DataFrame) -> pl.DataFrame:
        """The column ``clear`` at each ``time``."""
        return light(sun_vector(times, self.site).lazy()).select(clear=self.output()).collect()

    def beam(self) -> pl.Expr:
        """The beam on the plane, from the columns of ``light``; negative with the sun behind it."""
        return pl.sum_horizontal(pl.col(name) * getattr(self, name) for name in BEAM_TERMS)

    def output(self) -> pl.Expr:
        """The envelope, from the columns of ``light``."""
        return self.beam().clip(lower_bound=0) + self.diffuse * pl.col("diffuse")


ClearSky = Ineichen | Hottel | Envelope
BEAM_TERMS = ("east", "north", "up", "tracking")


def sun_vector(times: pl.DataFrame, site: Site) -> pl.DataFrame:
    """``east, north, up``: the direction of the sun. ``strength`` is its distance's effect, about 1."""
    zenith, azimuth = pl.col("zenith").radians(), pl.col("azimuth").radians()
    return solar_position(times, site).select(
        east=zenith.sin() * azimuth.sin(),
        north=zenith.sin() * azimuth.cos(),
        up=zenith.cos(),
        strength=pl.col("dni_extra") / 1366,
    )


def light(sun: pl.LazyFrame) -> pl.LazyFrame:
    """The terms of an ``Envelope``, from a ``sun_vector``."""
    up, beam = pl.col("up"), pl.col("tracking")
    # Hottel's beam ends in a step at the horizon, which a search could not slide along.
    fade = (up / 0.1).clip(0, 1)
    return sun.with_columns(tracking=pl.col("strength") * beam_transmittance(up, 500) * fade).with_columns(
        pl.col("east", "north", "up") * beam, diffuse=pl.col("strength") * (up + 0.02).clip(0).pow(0.75)
    )

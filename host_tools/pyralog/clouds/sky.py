"""What a model of smoothing knows of the clouds."""

import math
from dataclasses import dataclass

import polars as pl

from pyralog.errors import InputError, positive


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


def along_and_across(east: pl.Series, north: pl.Series, bearing: float) -> tuple[pl.Series, pl.Series]:
    """Offsets turned to lie along and across ``bearing``, in degrees clockwise from north."""
    sine, cosine = math.sin(math.radians(bearing)), math.cos(math.radians(bearing))
    return east * sine + north * cosine, east * cosine - north * sine

"""The clear sky of Greenwood 2014, chapter 2: Hottel's beam and Liu and Jordan's diffuse."""

import datetime as dt

import polars as pl

from pyralog.errors import InputError
from pyralog.frames import Frame
from pyralog.solar import Site, incidence_cosine, solar_position
from pyralog.solar.timebase import NO_SHIFT
from pyralog.solar.transposition import require_within

# Table 2.2: the factors on a0, a1 and k.
CLIMATES = {
    "tropical": (0.95, 0.98, 1.02),
    "midlatitude-summer": (0.97, 0.99, 1.02),
    "subarctic-summer": (0.99, 0.99, 1.01),
    "midlatitude-winter": (1.03, 1.01, 1.00),
}
DEFAULT_CLIMATE = "midlatitude-summer"
_HIGHEST = 2.5  # km, the top of Hottel's fit


def beam_transmittance(cos_zenith: pl.Expr, altitude: float, climate: str = DEFAULT_CLIMATE) -> pl.Expr:
    """Eq 2.12 with its signs put right, at ``altitude`` in metres; 0 with the sun down."""
    if climate not in CLIMATES:
        raise InputError(f"unknown climate {climate!r}; choose {', '.join(CLIMATES)}")
    r0, r1, rk = CLIMATES[climate]
    height = min(altitude / 1000, _HIGHEST)
    a0 = r0 * (0.4237 - 0.00821 * (6 - height) ** 2)
    a1 = r1 * (0.5055 + 0.00595 * (6.5 - height) ** 2)
    k = rk * (0.2711 + 0.01858 * (2.5 - height) ** 2)
    return (a0 + a1 * (-k / cos_zenith.clip(lower_bound=1e-3)).exp()) * (cos_zenith > 0)


def hottel_clear_sky(
    frame: Frame,
    site: Site,
    *,
    tilt: float = 0.0,
    azimuth: float = 180.0,
    climate: str = DEFAULT_CLIMATE,
    shift: dt.timedelta = NO_SHIFT,
) -> pl.DataFrame:
    """Add the sun's position and ``clearsky_ghi``, ``_dni``, ``_dhi`` and ``_poa`` in W/m².

    They are for ``time + shift``, after Greenwood 2014, eq 2.12 to 2.14. ``tilt`` and ``azimuth`` (180 is
    south) are in degrees. As in the thesis, the plane gets all the diffuse light of the horizontal, and none
    from the ground.
    """
    require_within("tilt", tilt, 0, 180, "degrees from the horizontal")
    require_within("azimuth", azimuth, 0, 360, "degrees east of north: 90 is east and 180 south")
    up = pl.col("apparent_zenith").radians().cos().clip(lower_bound=0)
    beam = beam_transmittance(up, site.altitude, climate)
    dni, dhi = pl.col("dni_extra") * beam, pl.col("dni_extra") * up * (0.271 - 0.294 * beam)
    return solar_position(frame, site, shift=shift).with_columns(
        clearsky_ghi=dni * up + dhi,
        clearsky_dni=dni,
        clearsky_dhi=dhi,
        clearsky_poa=dni * incidence_cosine(tilt, azimuth).clip(lower_bound=0) + dhi,
    )

"""A PV array: how it faces the sun, and what it makes of the light that reaches it."""

import math
from dataclasses import dataclass

import polars as pl

from pyralog.errors import InputError
from pyralog.solar.transposition import require_within

# The module temperature's a and b (s/m), and the cells' excess (°C): King, Boyson and Kratochvil 2004.
MOUNTS = {"open": (-3.56, -0.075, 3.0), "roof": (-2.98, -0.0471, 1.0)}
_GLASS_INDEX = 1.526
_GLASS_ABSORPTION = 0.008  # 4 per metre, through 2 mm
_REFERENCE_EFFICIENCY = 0.9637  # of the inverter behind the PVWatts curve


@dataclass(frozen=True, kw_only=True)
class PVArray:
    """An array of ``capacity_kw`` (DC at 1000 W/m² and 25 °C), with the defaults of PVWatts 5 (Dobos 2014).

    A fixed one has a ``tilt`` and an ``azimuth`` (degrees; 180 is south). With ``tracking``, they are those
    of its single axis, which dips toward ``azimuth``. The rows then turn up to ``max_angle`` either way, and
    ``backtrack`` to keep out of each other's shade at this ``ground_cover`` ratio.
    ``temperature_coefficient`` is per °C, ``losses`` a share of DC power, and ``mount`` is open or roof.
    """

    capacity_kw: float = 1.0
    tilt: float = 0.0
    azimuth: float = 180.0
    tracking: bool = False
    max_angle: float = 60.0
    backtrack: bool = True
    ground_cover: float = 0.4
    temperature_coefficient: float = -0.0047
    losses: float = 0.14
    dc_ac_ratio: float = 1.1
    inverter_efficiency: float = 0.96
    mount: str = "open"

    def __post_init__(self) -> None:
        require_within("capacity", self.capacity_kw, 1e-6, 1e9, "kW")
        require_within("tilt", self.tilt, 0, 90, "degrees from the horizontal")
        require_within("azimuth", self.azimuth, 0, 360, "degrees east of north: 90 is east and 180 south")
        require_within("the largest angle", self.max_angle, 0, 90, "degrees either side of level")
        require_within("ground cover", self.ground_cover, 0.01, 1, "the rows' width over their spacing")
        require_within(
            "the temperature coefficient",
            self.temperature_coefficient,
            -0.02,
            0,
            "a share per °C, such as -0.0037",
        )
        require_within("losses", self.losses, 0, 0.99, "a fraction, such as 0.14")
        require_within("the DC to AC ratio", self.dc_ac_ratio, 0.1, 10, "a ratio, such as 1.2")
        require_within("inverter efficiency", self.inverter_efficiency, 0.5, 1, "a fraction, such as 0.96")
        if self.mount not in MOUNTS:
            raise InputError(f"unknown mount {self.mount!r}; choose {' or '.join(MOUNTS)}")


def surface(array: PVArray) -> dict[str, pl.Expr]:
    """``surface_tilt`` and ``surface_azimuth`` in degrees (Anderson and Mikofski 2020, on level ground)."""
    if not array.tracking:
        return {"surface_tilt": pl.lit(float(array.tilt)), "surface_azimuth": pl.lit(float(array.azimuth))}
    zenith, turn = pl.col("apparent_zenith").radians(), (pl.col("azimuth") - array.azimuth).radians()
    sine, cosine = math.sin(math.radians(array.tilt)), math.cos(math.radians(array.tilt))
    facing = pl.arctan2(zenith.sin() * turn.sin(), zenith.sin() * turn.cos() * sine + zenith.cos() * cosine)
    if array.backtrack:
        facing -= facing.sign() * (facing.cos().abs() / array.ground_cover).clip(upper_bound=1).arccos()
    limit = math.radians(array.max_angle)
    rotation = pl.when(pl.col("apparent_zenith") <= 90).then(facing.clip(-limit, limit)).otherwise(0.0)
    return {
        "surface_tilt": (rotation.cos() * cosine).arccos().degrees(),
        "surface_azimuth": (pl.arctan2(rotation.sin(), rotation.cos() * sine).degrees() + array.azimuth)
        % 360,
    }


def glass_transmittance(aoi: pl.Expr) -> pl.Expr:
    """The beam's share that passes the cover, relative to normal incidence (De Soto et al. 2006)."""
    outside = aoi.radians().cos().clip(lower_bound=0)
    inside = (1 - (1 - outside * outside) / _GLASS_INDEX**2).sqrt()

    def reflected(near: pl.Expr, far: pl.Expr) -> pl.Expr:
        return ((near - _GLASS_INDEX * far) / (near + _GLASS_INDEX * far)).pow(2)

    passed = 1 - (reflected(outside, inside) + reflected(inside, outside)) / 2
    head_on = 1 - ((_GLASS_INDEX - 1) / (_GLASS_INDEX + 1)) ** 2
    return passed / head_on * (_GLASS_ABSORPTION * (1 - 1 / inside)).exp()


def electrical(rows: pl.DataFrame, array: PVArray) -> pl.DataFrame:
    """Add ``temp_cell`` (°C), ``power_dc`` and ``power`` (kW), after Dobos 2014, eq 8 to 11.

    ``rows`` has ``poa_global``, the ``effective_irradiance`` behind the glass, ``temp_air`` and
    ``wind_speed``.
    """
    a, b, excess = MOUNTS[array.mount]
    light = pl.col("poa_global").clip(lower_bound=0)
    cell = pl.col("temp_air") + light * ((a + b * pl.col("wind_speed")).exp() + excess / 1000)
    derating = (1 + array.temperature_coefficient * (pl.col("temp_cell") - 25)) * (1 - array.losses)
    direct = pl.col("effective_irradiance").clip(lower_bound=0) / 1000 * array.capacity_kw * derating
    rating = array.capacity_kw / array.dc_ac_ratio
    load = pl.col("power_dc") * (array.inverter_efficiency / rating)
    alternating = rating / _REFERENCE_EFFICIENCY * (load * (0.9858 - 0.0162 * load) - 0.0059)
    return (
        rows.with_columns(temp_cell=cell)
        .with_columns(power_dc=direct)
        .with_columns(power=alternating.clip(0, rating))
    )

"""A sensor's tilt, from clear periods, and its correction (Dyreson 2014, section 3.3).

A sensor that leans by β toward γ takes cos β + tan z · sin β · cos(azimuth − γ) times the level beam. So on a
clear day its ratio to a level reference is a line in the sun's eastward and northward slopes.
"""

import datetime as dt
import math
from typing import NamedTuple

import polars as pl

from pyralog.io import Site
from pyralog.regression import solve
from pyralog.solar import decompose, incidence_cosine

HIGHEST_ZENITH = 75.0  # lower down, cosine errors and the horizon outweigh a tilt
# The least tilt that is reported, in degrees, by what the sensor was compared with.
LEAST_TILT = {"network": 1.0, "components": 1.5, "clear sky": 2.5}
_FEWEST_BLOCKS = 24
# Standard deviations of the sun's slope. At the equinox its slope to the north is the same all day, and in
# winter it changes so little that a sensor's cosine error would pass for a lean.
_LEAST_SWEEP, _LEAST_SWEEP_NORTH = 0.08, 0.2
_SIGNIFICANCE = 3.0
_ROUNDS = 4
_TERMS = ("y", "east", "north")
_SETTLED = math.radians(0.05)
# Errors last about this long, so neighbouring blocks are not independent evidence.
_BLOCKS_ALIKE = 12


class Tilt(NamedTuple):
    """Degrees from level, toward ``azimuth`` (clockwise from north), and the standard error of ``tilt``.

    Unless ``north_south``, only the part of the lean that is east or west could be seen.
    """

    tilt: float
    azimuth: float
    uncertainty: float
    north_south: bool

    def stands_out(self, reference: str) -> bool:
        return self.tilt > max(LEAST_TILT[reference], _SIGNIFICANCE * self.uncertainty)


def beam_share(dni: pl.Expr, dhi: pl.Expr) -> pl.Expr:
    """The share of global irradiance that follows the sun: beam, and Hay and Davies's circumsolar."""
    beam = dni * pl.col("zenith").radians().cos()
    return ((beam + dhi * dni / pl.col("dni_extra")) / (beam + dhi)).fill_nan(0).clip(0, 1)


def tilt_gain(tilt: float, azimuth: float) -> pl.Expr:
    """What the tilted sensor reads over what a level one does. Needs the sun's position and ``share``."""
    zenith = pl.col("zenith")
    beam = incidence_cosine(tilt, azimuth).clip(lower_bound=0) / zenith.clip(0, 85).radians().cos()
    return pl.when(zenith < 87).then(1 + pl.col("share") * (beam - 1)).otherwise(1.0).clip(lower_bound=0.2)


def estimate_tilt(clear: pl.DataFrame, *, north_south: bool = True) -> Tilt | None:
    """Fit a tilt to clear blocks of ``date, ghi, level, zenith, azimuth, share``; None if they are too few.

    Each day has its own gain. Against a modelled ``level`` a lean north or south looks just like haze: pass
    ``north_south=False`` to give the lean east or west alone.
    """
    if len(clear) < _FEWEST_BLOCKS:
        return None
    slope, azimuth = pl.col("share") * pl.col("zenith").radians().tan(), pl.col("azimuth").radians()
    rows = clear.filter(clear["ghi"] > 0).select(
        "date",
        "share",
        y=(pl.col("ghi") / pl.col("level")),
        east=slope * azimuth.sin(),
        north=slope * azimuth.cos(),
    )
    east = north = 0.0
    kept = pl.repeat(True, len(rows), eager=True)
    for _ in range(_ROUNDS):
        upright = math.sqrt(max(0.0, 1 - east**2 - north**2))
        gain = 1 + rows["share"] * (upright - 1) + rows["east"] * east + rows["north"] * north
        terms = pl.LazyFrame([rows["date"], kept.alias("kept"), *(rows[name] / gain for name in _TERMS)])
        # Shadows and stray clouds are left out, as whatever the last round could not explain.
        each = pl.col(_TERMS)
        terms = terms.with_columns(pl.col("y").log()).select(
            each - pl.when("kept").then(each).mean().over("date")
        )
        y_all, east_all, north_all = terms.collect()
        used = kept & (y_all + east_all + north_all).is_not_nan()
        y, e, n = (column.filter(used) for column in (y_all, east_all, north_all))
        ee, en, nn, ey, ny = (float(a.dot(b) or 0) for a, b in ((e, e), (e, n), (n, n), (e, y), (n, y)))
        least = (ee + nn) / 2 - math.hypot((ee - nn) / 2, en)
        north_south = north_south and least > _LEAST_SWEEP_NORTH**2 * len(y)
        if nn < _LEAST_SWEEP**2 * len(y):
            en, nn, ny = 0.0, 1.0, 0.0
        least = least if north_south else ee - en**2 / (nn or 1)
        if len(y) < _FEWEST_BLOCKS or not least > _LEAST_SWEEP**2 * len(y):
            return None
        more_east, more_north = solve([[ee, en], [en, nn]], [[ey, ny]]).vectors[0]
        east, north = east + more_east, north + more_north
        residual = (y_all - east_all * more_east - north_all * more_north).abs()
        spread = 1.48 * float(residual.median() or 0)  # type: ignore[arg-type]
        kept = (residual <= 3 * spread + 1e-6).fill_null(False)
        if math.hypot(more_east, more_north) < _SETTLED:
            break
    north = north if north_south else 0.0
    tilt = math.degrees(math.asin(min(1.0, math.hypot(east, north))))
    uncertainty = math.degrees(spread * math.sqrt(_BLOCKS_ALIKE / least))
    toward = round(math.degrees(math.atan2(east, north))) % 360
    return Tilt(round(tilt, 2), toward, round(uncertainty, 2), north_south)


def levelled(rows: pl.DataFrame, site: Site, tilt: float, azimuth: float, shift: dt.timedelta) -> pl.Series:
    """What a level sensor would have read for the ``time, ghi`` of a tilted one.

    Erbs's model says how much is beam. It wants the level reading, so it runs again on its own answer.
    """
    level = rows.select("time", "ghi")
    for _ in range(2):
        level = decompose(level, site, model="erbs", shift=shift)
        level = level.with_columns(share=beam_share(pl.col("dni"), pl.col("dhi")))
        level = level.with_columns(ghi=rows["ghi"] / tilt_gain(tilt, azimuth))
    return level["ghi"]

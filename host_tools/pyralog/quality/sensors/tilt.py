"""A sensor's tilt, from clear periods, and its correction (Dyreson 2014, section 3.3).

A sensor that leans by β toward γ takes cos β + tan z · sin β · cos(azimuth − γ) times the level beam. So on a
clear day its ratio to a level reference is a line in the sun's eastward and northward slopes.
"""

import datetime as dt
import math
from dataclasses import dataclass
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


@dataclass
class _Lean:
    """A fit under way: the sines of the lean, its last correction, and the weight of its evidence."""

    north_south: bool
    east: float = 0.0
    north: float = 0.0
    more_east: float = 0.0
    more_north: float = 0.0
    evidence: float = 0.0

    def improve(self, count: int, ee: float, en: float, nn: float, ey: float, ny: float) -> bool:
        """One round, from the sums of products of the terms. False if the sun's path shows too little."""
        least = (ee + nn) / 2 - math.hypot((ee - nn) / 2, en)
        self.north_south &= least > _LEAST_SWEEP_NORTH**2 * count
        if nn < _LEAST_SWEEP**2 * count:
            en, nn, ny = 0.0, 1.0, 0.0
        self.evidence = least if self.north_south else ee - en**2 / (nn or 1)
        if count < _FEWEST_BLOCKS or not self.evidence > _LEAST_SWEEP**2 * count:
            return False
        self.more_east, self.more_north = solve([[ee, en], [en, nn]], [[ey, ny]]).vectors[0]
        self.east, self.north = self.east + self.more_east, self.north + self.more_north
        return True

    def tilt(self, spread: float) -> Tilt:
        north = self.north if self.north_south else 0.0
        tilt = math.degrees(math.asin(min(1.0, math.hypot(self.east, north))))
        toward = round(math.degrees(math.atan2(self.east, north))) % 360
        uncertainty = math.degrees(spread * math.sqrt(_BLOCKS_ALIKE / self.evidence))
        return Tilt(round(tilt, 2), toward, round(uncertainty, 2), self.north_south)


def estimate_tilts(clear: pl.DataFrame, *, north_south: bool = True) -> dict[int, Tilt]:
    """Fit tilts to clear blocks of ``station`` (a number), ``date, ghi, level, zenith, azimuth, share``.

    Each day has its own gain. Against a modelled ``level`` a lean north or south looks just like haze: pass
    ``north_south=False`` to give the lean east or west alone. A station with too few blocks gets no tilt.
    """
    if len(clear) < _FEWEST_BLOCKS:
        return {}
    slope, azimuth = pl.col("share") * pl.col("zenith").radians().tan(), pl.col("azimuth").radians()
    rows = clear.filter(clear["ghi"] > 0).select(
        "station",
        "share",
        day=pl.col("date").to_physical().cast(pl.Int64) * 2**16 + pl.col("station"),
        y=pl.col("ghi") / pl.col("level"),
        east=slope * azimuth.sin(),
        north=slope * azimuth.cos(),
        kept=True,
    )
    leans = [_Lean(north_south) for _ in range(max(clear["station"].unique()) + 1)]
    fitted, spreads = set(range(len(leans))), {}

    def own(name: str) -> pl.Series:
        return pl.Series([getattr(lean, name) for lean in leans])[rows["station"]]

    each, (y, e, n) = pl.col(_TERMS), map(pl.col, _TERMS)
    for _ in range(_ROUNDS):
        east, north = own("east"), own("north")
        upright = (1 - east * east - north * north).clip(lower_bound=0).sqrt()
        gain = 1 + rows["share"] * (upright - 1) + rows["east"] * east + rows["north"] * north
        terms = rows.with_columns((rows["y"] / gain).log(), rows["east"] / gain, rows["north"] / gain)
        terms = terms.with_columns(each - pl.when("kept").then(each).mean().over("day"))
        products = {str(k): a * b for k, (a, b) in enumerate(((e, e), (e, n), (n, n), (e, y), (n, y)))}
        used = terms.filter("kept", (y + e + n).is_not_nan()).select("station", count=1, **products)
        sums = used.group_by("station").sum().rows()
        fitted &= {station for station, *figures in sums if leans[station].improve(*figures)}
        # Shadows and stray clouds are left out of the next round, as whatever this one could not explain.
        residual = (terms["y"] - terms["east"] * own("more_east") - terms["north"] * own("more_north")).abs()
        misses = rows.select("station", residual=residual)
        misses = misses.with_columns(spread=1.48 * pl.col("residual").median().over("station"))
        rows = rows.with_columns(kept=(residual <= 3 * misses["spread"] + 1e-6).fill_null(False))
        spreads = dict(misses.unique("station").drop("residual").rows())
        if all(math.hypot(leans[k].more_east, leans[k].more_north) < _SETTLED for k in fitted):
            break
    return {station: leans[station].tilt(spreads[station] or 0.0) for station in fitted}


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

"""What is known of the clouds in each hour, and what stands in where their motion is not."""

import enum
import math
from dataclasses import dataclass, replace

from pyralog.clouds.motion import Hour
from pyralog.clouds.travel.pattern import ASSUMED_ERROR, ASSUMED_SPEED, USUAL_FLOOR, Pattern
from pyralog.clouds.travel.pattern_fit import Fit, fit_drifting, fit_speed, fit_standing
from pyralog.errors import InputError, positive

# Relative errors of the time that clouds take to cross the plant, along the wind or across it.
_FITTED_SHAPE_ERROR, _UNSEEN_SHAPE_ERROR = 0.07, 0.15
_MOST_FALLBACK_FITS = 3
_BEARINGS = (0.0, 45.0, 90.0, 135.0)


class Basis(enum.StrEnum):
    """What an hour's clouds rest on."""

    MEASURED = "measured motion"
    NEARBY = "motion of a nearby hour"
    GIVEN = "given motion"
    SPACING = "correlation between sensors"
    GIVEN_SPEED = "given speed"
    ASSUMED = "assumed speed"


@dataclass(frozen=True)
class GivenMotion:
    """What the user knows: ``speed`` in m/s, and ``bearing`` in degrees from north, toward."""

    speed: float | None = None
    bearing: float | None = None

    def __post_init__(self) -> None:
        if self.speed is not None:
            positive(self.speed, "--cloud-speed")
        if self.bearing is not None and not math.isfinite(self.bearing):
            raise InputError("--cloud-bearing must be a number of degrees, clockwise from north")
        if self.bearing is not None and self.speed is None:
            raise InputError("--cloud-bearing needs --cloud-speed too")


@dataclass(frozen=True)
class HourSky:
    """``patterns`` are equally likely: one where the bearing is known. ``error`` is the speed's, relative."""

    basis: Basis
    patterns: list[Pattern]
    speed: float
    bearing: float | None
    error: float


def _of_fit(basis: Basis, fit: Fit) -> HourSky:
    return HourSky(
        basis, [fit.pattern], fit.speed, fit.bearing, math.hypot(fit.speed_error, _FITTED_SHAPE_ERROR)
    )


def _any_way(basis: Basis, speed: float, floor: float, error: float) -> HourSky:
    patterns = [Pattern.drifting(speed, bearing, floor=floor) for bearing in _BEARINGS]
    return HourSky(basis, patterns, speed, None, math.hypot(error, _UNSEEN_SHAPE_ERROR))


def hourly_skies(hours: list[Hour], telling: list[int], given: GivenMotion, *, calm: bool) -> list[HourSky]:
    """The ``telling`` hours, most variable first, are fitted; the rest take the nearest one's sky."""
    floor, own = USUAL_FLOOR * hours[0].network.interval, {}
    if given.speed and given.bearing is not None:
        motion = given.speed, given.bearing % 360
        plain = HourSky(Basis.GIVEN, [Pattern.drifting(*motion, floor=floor)], *motion, _UNSEEN_SHAPE_ERROR)
        for n in telling:
            if evidence := hours[n].evidence:
                own[n] = replace(plain, patterns=[fit_drifting(evidence, motion).pattern])
        return [own.get(n, plain) for n in range(len(hours))]
    if given.speed:
        return [_any_way(Basis.GIVEN_SPEED, given.speed, floor, 0.0)] * len(hours)

    own = {
        n: _of_fit(Basis.MEASURED, fit) for n in telling if not calm and isinstance(fit := hours[n].fit, Fit)
    }
    for n in [] if own else telling[:_MOST_FALLBACK_FITS]:
        if (evidence := hours[n].evidence) and calm:  # nothing passes, so nothing is spread out in time
            speed, noise, error = fit_standing(evidence)
            own[n] = HourSky(Basis.SPACING, [Pattern.standing(speed, noise)], speed, None, error)
        elif evidence:
            speed, error = fit_speed(evidence)
            own[n] = _any_way(Basis.SPACING, speed, floor, math.hypot(error, _UNSEEN_SHAPE_ERROR))
    if not own:
        return [_any_way(Basis.ASSUMED, ASSUMED_SPEED, floor, ASSUMED_ERROR)] * len(hours)

    def nearest(n: int) -> HourSky:
        sky = own[min(own, key=lambda other: abs(other - n))]
        basis = Basis.NEARBY if sky.basis is Basis.MEASURED else sky.basis
        return replace(sky, basis=basis, error=math.hypot(sky.error, _UNSEEN_SHAPE_ERROR))

    return [own.get(n) or nearest(n) for n in range(len(hours))]

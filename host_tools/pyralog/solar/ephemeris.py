"""Where the sun is on a given day, seen from the centre of the earth.

These terms change slowly, so they are worked out three times a day and a parabola joins them.
Source: Reda and Andreas 2004 (NREL SPA), sections 3.2 to 3.10, with its VSOP87 series cut to the
terms above 0.0002 degrees.
"""

import functools
import math
from typing import NamedTuple

_J2000 = 10957.5  # days since 1970-01-01
_TERRESTRIAL_LESS_UNIVERSAL_TIME = 67 / 86400  # days; a minute's error moves the sun 0.0007 degrees
_ARCSECOND = math.radians(1 / 3600)

# The earth's heliocentric longitude, one group for each power of time in millennia:
# amplitude in 1e-8 rad, phase in rad, rate in rad per millennium.
_LONGITUDE_TERMS = (
    (
        (175347046, 0, 0),
        (3341656, 4.6692568, 6283.07585),
        (34894, 4.6261, 12566.1517),
        (3497, 2.7441, 5753.3849),
        (3418, 2.8289, 3.5231),
        (3136, 3.6277, 77713.7715),
        (2676, 4.4181, 7860.4194),
        (2343, 6.1352, 3930.2097),
        (1324, 0.7425, 11506.7698),
        (1273, 2.0371, 529.691),
        (1199, 1.1096, 1577.3435),
        (990, 5.233, 5884.927),
        (902, 2.045, 26.298),
        (857, 3.508, 398.149),
        (780, 1.179, 5223.694),
        (753, 2.533, 5507.553),
        (505, 4.583, 18849.228),
        (492, 4.205, 775.523),
        (357, 2.92, 0.067),
    ),
    ((628331966747, 0, 0), (206059, 2.678235, 6283.07585), (4303, 2.6351, 12566.1517)),
    ((52919, 0, 0), (8720, 1.0721, 6283.0758)),
)


class DayOfSun(NamedTuple):
    """Parabolas in the fraction of the UTC day, constant term first."""

    sin_declination: tuple[float, float, float]
    greenwich_hour_angle: tuple[float, float, float]  # rad


@functools.lru_cache(maxsize=4096)
def day_of_sun(day: int) -> DayOfSun:
    """The sun's path on the UTC day that is ``day`` days after 1970-01-01."""
    sines, leads = zip(*(_sun_at(day + part) for part in (0, 0.5, 1)), strict=True)
    lead, rate, curve = _parabola(*leads)
    return DayOfSun(_parabola(*sines), (lead - math.pi, rate + math.tau, curve))


def _parabola(first: float, middle: float, last: float) -> tuple[float, float, float]:
    return first, 4 * middle - 3 * first - last, 2 * (first + last) - 4 * middle


def _sun_at(day: float) -> tuple[float, float]:
    """The sine of the declination, and the equation of time in rad."""
    days = day - _J2000
    millennia = (days + _TERRESTRIAL_LESS_UNIVERSAL_TIME) / 365250
    centuries = 10 * millennia
    earth = 1e-8 * sum(
        millennia**power * sum(size * math.cos(phase + rate * millennia) for size, phase, rate in terms)
        for power, terms in enumerate(_LONGITUDE_TERMS)
    )
    node = math.radians(125.04452 - 1934.136261 * centuries)
    nutation = (-17.2 * math.sin(node) - 1.32 * math.sin(2 * earth)) * _ARCSECOND
    obliquity = (
        84381.448 - 46.8093 * centuries + 9.2 * math.cos(node) + 0.57 * math.cos(2 * earth)
    ) * _ARCSECOND
    aberration = 20.4898 * _ARCSECOND
    longitude = earth + math.pi + nutation - aberration
    right_ascension = math.atan2(math.sin(longitude) * math.cos(obliquity), math.cos(longitude))
    mean_sun = math.radians(280.46061837 + 0.98564736629 * days + 0.000387933 * centuries**2)
    lead = math.remainder(mean_sun + nutation * math.cos(obliquity) - right_ascension, math.tau)
    return math.sin(obliquity) * math.sin(longitude), lead

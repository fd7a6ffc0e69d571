"""Where a sensor stands, and where its stamps sit in their interval."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from pyralog.errors import InputError

Label = Literal["start", "centre", "end"]
METRES_A_DEGREE = 111_195.0797  # on the mean sphere, as in pvlib, so that results compare


@dataclass(frozen=True)
class Site:
    """A place: degrees north, degrees east, and metres above sea level."""

    latitude: float
    longitude: float
    altitude: float = 0.0

    def __post_init__(self) -> None:
        if not -90 <= self.latitude <= 90:
            raise InputError(f"latitude {self.latitude:g} is not from -90 to 90; give the latitude first")
        if not -180 <= self.longitude <= 180:
            raise InputError(f"longitude {self.longitude:g} is not from -180 to 180; west is negative")
        if not -500 <= self.altitude <= 9000:
            raise InputError(f"altitude {self.altitude:g} is not from -500 to 9000; give it in metres")

    @classmethod
    def parse(cls, text: str) -> "Site":
        """Read ``LAT,LON[,ALT]``. A hemisphere letter may stand for the sign: ``39.7N,105.2W``."""
        parts = text.replace("−", "-").split(",")
        numbers = [parse_degrees(*pair) for pair in zip(parts, ("NS", "EW", ""), strict=False)]
        if len(parts) not in (2, 3) or any(map(math.isnan, numbers)):
            raise InputError(
                f"--site {text!r} is not LAT,LON[,ALT]; use decimal points, as in --site 39.74,-105.18,1829"
            )
        return cls(*numbers)


def distance(one: Site, other: Site) -> float:
    """Metres between two sites along a great circle."""
    a, b, across = map(math.radians, (one.latitude, other.latitude, other.longitude - one.longitude))
    haversine = math.sin((b - a) / 2) ** 2 + math.cos(a) * math.cos(b) * math.sin(across / 2) ** 2
    return 2 * METRES_A_DEGREE * math.degrees(math.asin(min(1.0, math.sqrt(haversine))))


def parse_degrees(text: str, hemispheres: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds; NaN if ``text`` is neither.

    ``hemispheres`` holds the letters allowed, the positive one first.
    """
    text, sign = text.strip().upper(), 1
    letter = next((letter for letter in hemispheres if letter in (text[:1], text[-1:])), None)
    if letter:
        text, sign = text.strip(letter).strip(), 1 if letter == hemispheres[0] else -1
    number = r"(\d+(?:\.\d*)?|\.\d+)"
    match = re.fullmatch(rf"([+-]?){number}(?: ?[°º](?: ?{number} ?['′’](?: ?{number} ?[\"″”])?)?)?", text)
    if not match or (letter and match[1]):
        return math.nan
    degrees, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
    if max(minutes, seconds) >= 60:
        return math.nan
    return (-1 if match[1] == "-" else sign) * (degrees + minutes / 60 + seconds / 3600)

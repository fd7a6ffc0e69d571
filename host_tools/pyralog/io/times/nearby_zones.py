"""The zones with daylight saving that a clock at a place may follow, from the IANA database's own table."""

import datetime as dt
import importlib.resources
import math
import re
import zoneinfo
from contextlib import suppress
from pathlib import Path

from pyralog.site import Site

_NEAREST = 12


def zones_near(site: Site) -> list[str]:
    """Zones whose clocks have changed in some year since 2000, the nearest first."""
    places = re.findall(r"(?m)^\w\w\t([+-]\d\d)(\d\d)\d*([+-]\d{3})(\d\d)\d*\t(\S+)", _table())
    distances = {}
    for north, north_minutes, east, east_minutes, name in places:
        latitude = float(north) + float(north[0] + north_minutes) / 60
        across = (float(east) + float(east[0] + east_minutes) / 60 - site.longitude + 180) % 360 - 180
        distances[name] = math.hypot(latitude - site.latitude, across * math.cos(math.radians(site.latitude)))
    nearest = sorted(distances, key=distances.__getitem__)[:_NEAREST]
    # A name of three parts is that of a county with a history of its own.
    return sorted(filter(_changes_clocks, nearest), key=lambda name: name.count("/"))


def _changes_clocks(name: str) -> bool:
    with suppress(zoneinfo.ZoneInfoNotFoundError):
        zone = zoneinfo.ZoneInfo(name)
        return any(
            zone.dst(dt.datetime(year, month, 15)) for year in range(2000, 2030, 5) for month in (1, 7)
        )
    return False


def _table() -> str:
    for folder in zoneinfo.TZPATH:
        with suppress(OSError):
            return Path(folder, "zone.tab").read_text(encoding="utf-8")
    with suppress(OSError, ImportError):
        return (importlib.resources.files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
    return ""

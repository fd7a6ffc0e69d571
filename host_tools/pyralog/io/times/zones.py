"""Time zones as people name them."""

import datetime as dt
import functools
import re
import zoneinfo

from pyralog.errors import InputError

# Hours east of UTC. The American meanings of CST and the like are those of the NWS and of MIDC.
ABBREVIATIONS = {
    "UTC": 0, "UT": 0, "GMT": 0, "Z": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1,
    "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9, "KST": 9, "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10,
    "AEDT": 11, "NZST": 12, "NZDT": 13, "SAST": 2, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6,
    "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "SST": -11,
    "CHST": 10,
}  # fmt: skip
_WITH_DAYLIGHT_SAVING = {"CET": "Europe/Brussels", "EET": "Europe/Athens", "WET": "Europe/Lisbon"}
# Local time that follows daylight saving, as HOBOconnect's headers name it.
_PAIRS = {
    "AST/ADT": "America/Halifax", "EST/EDT": "America/New_York", "CST/CDT": "America/Chicago",
    "MST/MDT": "America/Denver", "PST/PDT": "America/Los_Angeles", "AKST/AKDT": "America/Anchorage",
    "GMT/BST": "Europe/London", "WET/WEST": "Europe/Lisbon", "CET/CEST": "Europe/Brussels",
    "MEZ/MESZ": "Europe/Berlin", "EET/EEST": "Europe/Athens", "ACST/ACDT": "Australia/Adelaide",
    "AEST/AEDT": "Australia/Sydney", "NZST/NZDT": "Pacific/Auckland",
}  # fmt: skip

# A fixed offset from UTC, or the name of a zone of the IANA database.
Zone = dt.timedelta | str
UTC = dt.timedelta(0)


def parse_zone(text: str) -> Zone:
    """Read ``UTC``, ``-07:00``, ``UTC+3``, ``MST`` or ``Europe/Berlin``. East of Greenwich is positive.

    CET, EET and WET have daylight saving here, as in the IANA database. In a file they are fixed offsets.
    """
    name = text.strip().upper()
    zone = _WITH_DAYLIGHT_SAVING.get(name) or find_zone(text)
    if zone is None:
        raise InputError(
            f"--tz {text!r} is not a time zone; give UTC, an offset such as -07:00, "
            "or a name such as Europe/Berlin"
        )
    return zone


def find_zone(text: str) -> Zone | None:
    """As ``parse_zone``, with None for text that names no zone."""
    text = text.strip().replace("−", "-")
    if text.upper() in ABBREVIATIONS:
        return dt.timedelta(hours=ABBREVIATIONS[text.upper()])
    match = re.fullmatch(r"(?:UTC|GMT)? ?([+-]) ?(\d{1,2})(?::?([0-5]\d)|(\.\d{1,2}))?", text, re.IGNORECASE)
    if match:
        offset = dt.timedelta(hours=float(match[2] + (match[4] or "")), minutes=int(match[3] or 0))
        return None if offset > dt.timedelta(hours=14) else offset * (-1 if match[1] == "-" else 1)
    halves = text.upper().replace(" ", "").split("/")
    paired = _PAIRS.get("/".join(halves)) or _PAIRS.get("/".join(reversed(halves)))
    return paired or _named_zones().get(text.lower().replace(" ", "_"))


def format_offset(offset: dt.timedelta) -> str:
    """An offset as ``--tz`` takes it: ``-07:00``."""
    hours, minutes = divmod(round(abs(offset).total_seconds() / 60), 60)
    return f"{'-' if offset < dt.timedelta(0) else '+'}{hours:02}:{minutes:02}"


def offset_on(zone: Zone, day: int) -> dt.timedelta:
    """A zone's offset at noon of a day, counted from 1970."""
    if isinstance(zone, dt.timedelta):
        return zone
    return zoneinfo.ZoneInfo(zone).utcoffset(dt.datetime(1970, 1, 1, 12) + dt.timedelta(days=day)) or UTC


def name_of_zone(zone: Zone) -> str:
    """A zone for a message: ``UTC``, ``UTC-07:00`` or ``Europe/Berlin``."""
    return zone if isinstance(zone, str) else f"UTC{format_offset(zone)}" if zone else "UTC"


@functools.cache
def _named_zones() -> dict[str, str]:
    names = zoneinfo.available_timezones() - {"localtime", "Factory"}
    return {name.lower(): name for name in names}

"""Which stations need a visit, and why. What loses data now comes first, then what soon will."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pyrabox.core.settings import Settings

LEVELS = ("urgent", "soon", "watch", "ok")
_URGENT, _SOON, _WATCH = LEVELS[:3]
_MISSED_UPLOADS = 3
_HOUR, _DAY = 3600, 86400
_BATTERY_MARGIN = 1.05  # of the voltage at which the box stops
_CARD_DAYS = 14
_CARD_TROUBLE = {
    "missing": "There is no card: put one in",
    "unreadable": "The card has no readable file system: replace it",
    "exfat": "The card is exFAT: format it as FAT32",
    "full": "The card is full: pull it and put in an empty one",
    "failing": "The card does not keep what is written: replace it",
}


class Finding(NamedTuple):
    """A reason for a visit. The lowest rank is the most pressing."""

    rank: int
    level: str
    text: str


def is_silent(row: Mapping[str, Any], settings: Mapping[str, Any]) -> bool:
    """Whether a box that has uploaded before has missed several turns."""
    patience = max(_MISSED_UPLOADS * Settings(dict(settings)).upload_s, 900)
    return row["contact_age"] is not None and row["contact_age"] > patience


def findings(row: Mapping[str, Any], settings: Mapping[str, Any], problem: str | None) -> list[Finding]:
    """What is wrong with a station of ``Fleet.status``, the worst first."""
    checks = enumerate(_checks(row, settings, problem))
    found = [
        Finding(100 * LEVELS.index(level) + order, level, text) for order, (level, text) in checks if text
    ]
    return sorted(found)


def _checks(
    row: Mapping[str, Any], settings: Mapping[str, Any], problem: str | None
) -> Iterator[tuple[str, str | None]]:
    """Every check in order of weight, each with its text if it applies."""
    faults, contact, age = row["faults"], row["contact_age"], row["sample_age"]
    box = Settings(dict(settings))
    silent = is_silent(row, settings)
    battery, error = row["battery"], row["time_error"]
    volts = f" ({battery:.2f} V)" if battery else ""

    def check(level: str, applies: object, text: str) -> tuple[str, str | None]:
        return level, text if applies else None

    yield check(_URGENT, "losing data" in faults, f"It is losing data: {row['lost']} blocks found no room")
    yield check(_URGENT, "sensor" in faults, "The sensor gives no reading: check its wires and the converter")
    yield check(
        _URGENT, "battery" in faults, f"The battery is low{volts}, and the box stops: charge or swap it"
    )
    yield check(
        _URGENT if (contact or 0) > max(6 * _HOUR, 6 * box.upload_s) else _SOON,
        silent,
        f"Silent for {spoken(contact or 0)}: check its power and Wi-Fi",
    )
    # A box that uploads loses nothing for want of a card, until its network fails too.
    yield _URGENT if contact is None or silent else _SOON, _CARD_TROUBLE.get(row["card"])
    yield check(
        _URGENT,
        row["clock"] == "no fix" and row["uptime"] > 900,
        "No GPS fix since it started, so its samples have no time: check the antenna",
    )
    yield check(
        _SOON, row["refusal"], f"An upload was refused, as {row['refusal']}: flash the box with a valid key"
    )
    yield check(
        _SOON,
        battery and "battery" not in faults and battery < box.battery_low_v * _BATTERY_MARGIN,
        f"The battery{volts} is near the {box.battery_low_v:g} V at which the box stops",
    )
    days = row["card_days"]
    left = days - (age or 0) / _DAY if days is not None and (contact is None or silent) else days
    yield check(
        _SOON,
        row["card"] == "ok" and (contact is None or silent) and left < _CARD_DAYS,
        f"The card fills in about {spoken(left * _DAY)}: pull it"
        if left and left > 0
        else "The card is probably full by now: pull it",
    )
    yield check(
        _SOON if (error or 0) > 0.25 else _WATCH,
        row["clock"] != "no fix" and ("gps" in faults or (error or 0) > 0.25),
        f"No time from GPS, and the clock may be {error or 0:.2g} s off: check the antenna",
    )
    yield check(
        _SOON, "settings" in faults, "Some settings are not usable: see pyralog status, and flash it again"
    )
    yield _SOON, problem
    share = row["completeness"]
    yield check(
        _SOON if (share or 0) < 0.9 else _WATCH,
        share is not None and share < 0.99 and not silent,
        f"Only {int(1000 * (share or 0)) / 10:g} % of the last day's seconds have a reading",
    )
    yield check(
        _WATCH,
        row["restarts"] >= 3,
        f"It restarted {row['restarts']} times in a day (last cause: {row['reset_cause']})",
    )
    yield check(_WATCH, "pps" in faults, "No PPS pulse, so its time is coarse: check that wire")
    yield check(_WATCH, contact is None and row["clock"] is None, "No data yet")
    yield check(
        _WATCH,
        contact is None and "upload" in faults,
        f"It is set to upload and never has ({row['upload']}): check its Wi-Fi and address",
    )
    yield check(
        _WATCH,
        contact is not None and not silent and age is not None and age - contact > _HOUR,
        f"Its newest reading is {spoken(age or 0)} old: it is catching up, or its date is wrong",
    )


def spoken(seconds: float) -> str:
    """A length of time, roughly."""
    for unit, length in (("years", 365.25 * _DAY), ("days", _DAY), ("h", _HOUR), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} s"

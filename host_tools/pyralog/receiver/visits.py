"""Which stations need a visit, and why. What loses data now comes first, then what soon will."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pyralog.receiver.stations.facts import Facts
from pyralog.receiver.stations.row import Row
from pyralog.remote.ledger import DECLINED, FAILED, RETURNED, WAITING

LEVELS = ("urgent", "soon", "watch", "ok")
_URGENT, _SOON, _WATCH = LEVELS[:3]
# In order of weight within a level.
_KINDS = (
    *("losing data", "two boxes", "sensor", "battery", "silent", "card", "no fix", "lost key", "refusal"),
    *("refused blocks", "moved", "date", "gps", "drift", "settings", "change", "file", "completeness"),
    *("restarts", "pps", "no data", "upload", "battery kind"),
)
_WEIGHTS = {kind: weight for weight, kind in enumerate(_KINDS)}
LAST_RANK = 100 * len(LEVELS)
_HOUR, _DAY = 3600, 86400
BATTERY_MARGIN = 1.05  # of the voltage at which the box stops
_BEYOND_ITS_KIND = 1.3  # of a battery's highest voltage; USB's 5 V on a Li-ion's divider is within it
_CARD_DAYS = 14
_CARD_TROUBLE = {
    "missing": "There is no card: put one in",
    "unreadable": "The card has no readable file system: replace it",
    "exfat": "The card is exFAT: format it as FAT32",
    "full": "The card is full: pull it and put in an empty one",
    "failing": "The card does not keep what is written: replace it",
}

_Check = Iterator[tuple[str, str, str]]  # level, kind and text


class Finding(NamedTuple):
    """A reason for a visit. The lowest rank is the most pressing."""

    rank: int
    level: str
    kind: str
    text: str


def findings(row: Row, facts: Facts, silent: bool, refused: Iterable[tuple[str, str]]) -> list[Finding]:
    """What is wrong with a station, the worst first. ``refused`` are its problems with refused blocks."""
    found = [*_contact(row, facts, silent), *_desk(row, [*facts.problems, *refused])]
    if row["clock"] is not None:
        found += [*_battery(row, facts), *_card(row, silent), *_readings(row, silent), *_clock(row)]
    return sorted(
        Finding(100 * LEVELS.index(level) + _WEIGHTS.get(kind, len(_KINDS)), level, kind, text)
        for level, kind, text in found
    )


def _contact(row: Row, facts: Facts, silent: bool) -> _Check:
    contact, age = row["contact_age"], row["sample_age"]
    if contact is None:
        if row["clock"] is None:
            yield _WATCH, "no data", "No data yet"
        if "upload" in row["faults"]:
            advice = "check its Wi-Fi and address"
            yield _WATCH, "upload", f"It is set to upload and never has ({row['upload']}): {advice}"
    elif silent:
        level = _URGENT if contact > max(6 * _HOUR, 6 * facts.upload_s) else _SOON
        yield level, "silent", f"Silent for {spoken(contact)}: check its power and Wi-Fi"
    elif age is not None and age - contact > _HOUR:
        yield (
            _WATCH,
            "upload",
            f"Its newest reading is {spoken(age)} old: it is catching up, or its date is wrong",
        )


def _desk(row: Row, problems: list[tuple[str, str]]) -> _Check:
    for kind, text in problems:
        yield _URGENT if kind == "two boxes" else _SOON, kind, text
    if row["refusal"] and not any(kind == "lost key" for kind, _ in problems):
        yield _SOON, "refusal", f"An upload was refused, as {row['refusal']}: flash the box with a valid key"
    if change := row["change"]:
        if change["state"] in (RETURNED, DECLINED, FAILED):
            yield _WATCH, "change", f"Its last order ({change['what']}) did not hold: {change['why']}"
        elif change["state"] == WAITING and row["last_contact"] and not row["takes_changes"]:
            yield (
                _WATCH,
                "change",
                "An order waits, but its firmware takes none: it needs one visit, to flash it",
            )


def _battery(row: Row, facts: Facts) -> _Check:
    volts = row["battery"]
    if "battery" in row["faults"]:
        reading = f" ({volts:.2f} V)" if volts else ""
        yield _URGENT, "battery", f"The battery is low{reading}, and the box stops: charge or swap it"
    elif volts and volts < facts.low_v:
        yield _URGENT, "battery", f"The battery is low ({volts:.2f} V): charge or swap it"
    elif volts and volts < facts.low_v * BATTERY_MARGIN:
        yield (
            _SOON,
            "battery",
            f"The battery ({volts:.2f} V) is near the {facts.low_v:g} V at which it is flat",
        )
    elif volts and volts > facts.highest_v * _BEYOND_ITS_KIND:
        advice = "name it with pyralog station set NAME battery=KIND"
        yield _WATCH, "battery kind", f"The battery ({volts:.1f} V) is not of the registered kind: {advice}"


def _card(row: Row, silent: bool) -> _Check:
    # A box that uploads loses nothing for want of a card, until its network fails too.
    is_alone = silent or row["contact_age"] is None
    days = row["card_days"] or 0.0
    if row["card"] != "ok":
        advice = _CARD_TROUBLE.get(row["card"] or "", "The card cannot be used: see pyralog status")
        yield _URGENT if is_alone else _SOON, "card", advice
    elif is_alone or (row["backlog"] or 0) * 60 / _DAY > days:
        left = days - (row["sample_age"] or 0) / _DAY if is_alone else days
        if left <= 0:
            yield _SOON, "card", "The card is probably full by now: pull it"
        elif left < _CARD_DAYS:
            yield _SOON, "card", f"The card fills in about {spoken(left * _DAY)}: pull it"


def _readings(row: Row, silent: bool) -> _Check:
    faults, share = row["faults"], row["completeness"]
    if "losing data" in faults:
        yield _URGENT, "losing data", f"It is losing data: {row['lost']} blocks found no room"
    if "sensor" in faults:
        yield _URGENT, "sensor", "The sensor gives no reading: check its wires and the converter"
    if "settings" in faults:
        yield _SOON, "settings", "Some settings are not usable: see pyralog status, and flash it again"
    if row["drifted"] and row["gain"] is not None:
        off = f"{abs(row['gain'] - 1) * 100:.0f} % {'above' if row['gain'] > 1 else 'below'}"
        yield _SOON, "drift", f"It reads {off} its neighbours: clean and level the sensor, or calibrate it"
    if share is not None and share < 0.99 and not silent:
        text = f"Only {int(1000 * share) / 10:g} % of the last day's seconds have a reading"
        yield _SOON if share < 0.9 else _WATCH, "completeness", text
    if row["restarts"] >= 3:
        cause = row["reset_cause"]
        yield _WATCH, "restarts", f"It restarted {row['restarts']} times in a day (last cause: {cause})"


def _clock(row: Row) -> _Check:
    faults, error = row["faults"], row["time_error"] or 0.0
    if row["clock"] == "no fix":
        if (row["uptime"] or 0) > 900:
            yield (
                _URGENT,
                "no fix",
                "No GPS fix since it started, so its samples have no time: check the antenna",
            )
    elif "gps" in faults or error > 0.25:
        text = f"No time from GPS, and the clock may be {error:.2g} s off: check the antenna"
        yield _SOON if error > 0.25 else _WATCH, "gps", text
    if "date" in faults:
        yield _SOON, "date", "Its date is in doubt: if that lasts, replace its GPS receiver"
    if "pps" in faults:
        yield _WATCH, "pps", "No PPS pulse, so its time is coarse: check that wire"


def spoken(seconds: float) -> str:
    """A length of time, roughly."""
    for unit, length in (("years", 365.25 * _DAY), ("days", _DAY), ("h", _HOUR), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} s"

"""What a table of no known format says of itself above its header: position, codes, units and label."""

import math
import re
from dataclasses import replace
from itertools import pairwise

from pyralog.io.formats.stating import LABELS, number, site_of, stated_in
from pyralog.io.quantities.units import Unit, find_unit, split_unit
from pyralog.io.quantities.vocabulary import meaning_of, role_of
from pyralog.io.text.sheet import Column, Sheet
from pyralog.site import Site, parse_degrees

_PLACE = r"(beg|sta|mid|cen|end)(?:inning|in|rt|dle|tre|ter|ing|s)?"
_LABEL_LINES = (
    rf"(?:time|stamp|label|averag|mean|value).*\b{_PLACE} of (?:the |each |their |its )?"
    r"(?:\S+ )?(?:interval|period|hour|minute)",
    rf"(?:time|stamp|label).*\b(?:interval|period|hour)[ _-]{_PLACE}\b",
)
_MISSING = (
    r"(?:missing|no[ _]?data|no[ _]?value|fill[ _]?value|fehlwert|fehlende)[^\d-]{0,40}?(-?\d+(?:\.\d+)?)\W*$"
)
_VALUE = r"(-?\d+(?:[.,]\d+)?(?: ?[°º](?: ?[\d.]+ ?['′](?: ?[\d.]+ ?[\"″])?)?)?(?: ?(?:[NSEW]|ft|feet)\b)?)"
_KEYS = {
    "latitude": r"lat|latitude?|breite|breitengrad",
    "longitude": r"lon|lng|long|longitude?|l(?:ä|ae)nge(?:ngrad)?",
    "altitude": r"alt|altitude?|elev|elevation|h(?:ö|oe)he",
}


def with_preamble(sheet: Sheet) -> Sheet:
    """The sheet, with what the lines above its header state."""
    if not sheet.preamble or sheet.closed:
        return sheet
    lines = [" ".join(filter(None, row))[:500].lstrip("#/* ") for row in sheet.preamble]
    said = next(filter(None, (stated_in(lines, pattern) for pattern in _LABEL_LINES)), None)
    # A count of missing values is no code for one, and neither is 0.
    code = stated_in([line for line in lines if not re.search(r"(?i)count|number|total|%", line)], _MISSING)
    codes = (
        (float(code),) if code and (float(code) < 0 or re.fullmatch(r"99+(\.9+)?|88+|77+|6999", code)) else ()
    )
    columns = dict(sheet.columns)
    for index, name in enumerate(sheet.names[:300]):
        unit = _unit_in_legend(name, lines)
        if index not in columns and (unit or codes):
            columns[index] = Column(unit=unit, missing=codes, by_name=True)
    label = sheet.label or (LABELS[said.lower()] if said else None)
    return replace(sheet, columns=columns, label=label, site=sheet.site or _site(sheet, lines))


def _unit_in_legend(name: str, lines: list[str]) -> Unit | None:
    """From a line such as ``G: global irradiance (kW/m2)`` or ``G = kW/m2``."""
    if not name or role_of(name) or meaning_of(name).unit:
        return None
    for line in lines:
        if entry := re.match(rf"(?i){re.escape(name)}(?: units?)?(?: *[:=-] *| +)(?:in )?(.+)", line):
            text = entry[1].replace("(in ", "(").rstrip(" ;.")
            if unit := find_unit(text) or split_unit(text)[1]:
                return unit
    return None


def _site(sheet: Sheet, lines: list[str]) -> Site | None:
    """From ``Latitude: 48.1`` and the like, or from a row of names above a row of values."""
    for names, values in pairwise(sheet.preamble):
        row = {role_of(name): value for name, value in zip(names, values, strict=False)}
        if all(re.fullmatch(r"-?\d+([.,]\d+)?", row.get(role, "")) for role in ("latitude", "longitude")):
            return site_of(sheet.source, row["latitude"], row["longitude"], row.get("altitude"))
    found = {}
    for role, key in _KEYS.items():
        entries = [
            m
            for line in lines
            for m in re.finditer(rf"(?i)\b(?:{key})\b\.? ?([(\[][^)\]]*[)\]])?[ :=]*{_VALUE}", line)
        ]
        if len({entry[2] for entry in entries}) == 1:
            found[role] = (entries[0][1] or "", entries[0][2].replace(",", "."))
    if "latitude" not in found or "longitude" not in found:
        return None
    north, east = (_degrees(*found[role], sides) for role, sides in (("latitude", "NS"), ("longitude", "EW")))
    note, height = found.get("altitude", ("", "0"))
    metres = number(re.sub(r"[^\d.-]", "", height)) * (0.3048 if re.search("ft|feet", note + height) else 1)
    return None if math.isnan(north + east) else site_of(sheet.source, north, east, metres)


def _degrees(note: str, text: str, sides: str) -> float:
    """A note such as (°W) or (deg south) gives the hemisphere."""
    words = {word[0] for word in re.findall(r"\b(?:[NSEW]|NORTH|SOUTH|EAST|WEST)\b", note.upper())}
    negative = words == {sides[1]} and "NEG" not in note.upper() and not text.startswith("-")
    degrees = parse_degrees(text, sides)
    return -abs(degrees) if negative else degrees

"""What a file says of its stamps apart from them: in the header, above it, or in a column."""

import re
from dataclasses import replace
from typing import get_args

import polars as pl

from pyralog.errors import InputError
from pyralog.io.messages import listing, quoted
from pyralog.io.quantities.vocabulary import role_of
from pyralog.io.text.sheet import Column, Sheet
from pyralog.io.times.zones import ABBREVIATIONS, Zone, find_zone
from pyralog.site import Label

_ZONE_LINE = re.compile(
    r"(?i)\W*(?:time ?zone|zeitzone|tz|(?:all )?time(?:stamp)?s (?:are )?in)[\s:=]+(\S+(?: ?[+-]\S+)?)"
)
_ABBREVIATION = "|".join(sorted(ABBREVIATIONS))
# What cannot be a zone is matched too, so that no part of it is taken for one: GMT 05:00, GMT-0400/GMT-0500.
_ZONE_IN_HEADER = re.compile(
    r"(?i:(?<![a-z])(?:UTC|GMT)[ _]?(?:[+−-] ?)?\d{1,2}(?::?\d\d|\.\d+)?(?: ?/ ?(?:UTC|GMT)?[+−-][\d:]+)?)"
    r"|[+−-]\d\d:\d\d|\b[A-Z][a-z]+/(?!UTC|GMT)[A-Z][a-z][\w/]*|\bUS/\w+"
    rf"|(?<![A-Za-z])(?:{_ABBREVIATION}|(?i:UTC|GMT))(?: ?/ ?[A-Z]{{3,4}})?(?![A-Za-z])"
)


def zone_of_header(sheet: Sheet, index: int, given: Zone | None = None) -> Zone | None:
    """The zone in a column's name or below it, as in ``Date Time, GMT-05:00``.

    People write CET for local time all year, and CST in China too. So outside a logger's own format, such an
    abbreviation gives way to a zone that is ``given`` by name.
    """
    for text in [sheet.names[index], *sheet.below(index)]:
        for found in _ZONE_IN_HEADER.findall(text.upper() if len(text) <= 4 else text[:200]):
            loose = found in ABBREVIATIONS.keys() - {"UTC", "UT", "GMT", "Z"} and not sheet.logger
            if (zone := find_zone(found.replace("_", " ") if "/" not in found else found)) is not None:
                return given if loose and isinstance(given, str) else zone
    return None


def unclear_zone_of_header(sheet: Sheet, index: int) -> str | None:
    """Why a column's name gives no zone, though it seems to."""
    for found in _ZONE_IN_HEADER.findall(sheet.names[index][:200]):
        if re.fullmatch(r"(?i)(UTC|GMT)[ _]?[\d:.]+", found):
            return f"{quoted(found)} in the header lacks its + or -"
        if re.search(r"\d", found):
            return f"{quoted(found)} in the header is not one offset from UTC"
    return None


def zone_of_preamble(sheet: Sheet) -> Zone | None:
    """Only a line about the zone counts: "exported at 12:00 UTC" says nothing of the stamps."""
    for row in sheet.preamble:
        line = " ".join(row[:4])[:200].strip()
        if (match := _ZONE_LINE.match(line)) and (zone := find_zone(match[1].rstrip("."))) is not None:
            return zone
    return None


def with_stated_label(sheet: Sheet) -> Sheet:
    """The sheet with the place of its stamps, where a column called label gives the same one in every row."""
    for index, name in enumerate(sheet.names):
        if name.lower() == "label" and sheet.column(index).dtype == pl.String:
            words = {word.strip().lower() for word in sheet.column(index).drop_nulls().unique().head(9)} - {
                "",
                "label",
            }
            labels: list[Label] = [label for label in get_args(Label) if label in words]
            if len(labels) == len(words) > 1:
                raise InputError(
                    f"{sheet.source}: its column label has {listing(labels)}; give each a file of its own"
                )
            if len(labels) == len(words) == 1:
                return replace(sheet, label=labels[0], columns={**sheet.columns, index: Column(unused=True)})
    return sheet


def with_suffixes(sheet: Sheet, used: dict[str, int]) -> Sheet:
    """The sheet with AM or PM, and the zone, put back on their times from columns of their own."""
    if sheet.timing:
        return sheet
    texts = [
        i for i in range(len(sheet.names)) if sheet.column(i).dtype == pl.String and i not in used.values()
    ]
    heads = {index: sheet.column(index).head(20).drop_nulls().str.strip_chars() for index in texts}
    halves = [i for i, head in heads.items() if len(head) and head.str.contains(r"(?i)^[ap]\.?m\.?$").all()]
    zones = [i for i, head in heads.items() if role_of(sheet.names[i]) == "zone" and len(head)]
    zones = [index for index in zones if find_zone(heads[index][0]) is not None]
    if zones and sheet.column(zones[0]).drop_nulls().n_unique() == 1:
        sheet, zones = replace(sheet, zone=find_zone(heads[zones[0]][0])), []
    suffixes = halves[:1] + zones[:1]
    if not suffixes:
        return sheet
    target = used.get("stamp", used.get("clock"))
    if target is None or sheet.column(target).dtype != pl.String:
        raise InputError(
            f"{sheet.source}: {quoted(sheet.names[suffixes[0]])} is part of the time; "
            "join the time's parts in one column"
        )
    joined = pl.concat_str([str(index) for index in (target, *suffixes)], separator=" ", ignore_nulls=True)
    return replace(sheet, cells=sheet.cells.with_columns(joined))

"""Campbell Scientific's TOA5, as its loggers and as Pyralog write it."""

from dataclasses import replace
from typing import get_args

from pyralog.io.text.sheet import Sheet
from pyralog.io.times.zones import UTC
from pyralog.site import Label

NAME = "Campbell TOA5"


def from_sheet(sheet: Sheet) -> Sheet | None:
    """A logger stamps a record when its interval is over. Pyralog's table name gives its zone and label."""
    first = next((row for row in sheet.preamble if row[0].upper() in ("TOA5", "TOACI1")), [])
    if first[2:3] == ["Pyralog"]:
        label = next((label for label in get_args(Label) if f"utc_{label}" in first), None)
        return replace(sheet, zone=UTC, label=label)
    if first or [row[:2] for row in sheet.subheads[:1]] == [["TS", "RN"]]:
        return replace(sheet, logger=True, label="end")
    return None

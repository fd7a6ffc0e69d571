"""Exports of HOBOware, HOBOlink and HOBOconnect."""

import re
from dataclasses import replace

from pyralog.io.text.sheet import Sheet

NAME = "HOBO"


def from_sheet(sheet: Sheet) -> Sheet | None:
    """The columns are one logger's channels, and the zone is in the header or the stamps."""
    titled = any(row[0].lower().startswith("plot title") for row in sheet.preamble)
    own_name = re.compile(r"(?i)S/N|^Ch: ?\d+ - |^(Host Connect|Button Down)")
    return replace(sheet, logger=True) if titled or any(map(own_name.search, sheet.names)) else None

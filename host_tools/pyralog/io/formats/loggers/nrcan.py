"""The units of Natural Resources Canada's networks at Varennes and Alderville, which save on change."""

import re
from dataclasses import replace
from pathlib import PurePath

from pyralog.io.formats.stating import described
from pyralog.io.quantities.units import split_unit
from pyralog.io.text.sheet import Sheet

NAME = "NRCan"


def from_sheet(sheet: Sheet) -> Sheet | None:
    """G1 is level and G2 is tilted. A file is a day of one unit, and is named after both: 20140717_VAR01."""
    if len(sheet.names) > 4 or [split_unit(name)[0].strip().upper() for name in sheet.names[-2:]] != [
        "G1",
        "G2",
    ]:
        return None
    unit = re.match(r"\d{4}-?\d\d-?\d\d_([^.]+)", PurePath(sheet.source).name)
    sheet = described(sheet, {"G1": "ghi W/m²", "G2": "poa_global W/m²"})
    own_header = any("hh:mm:ss.nnn" in name for name in sheet.names)
    return replace(sheet, station=unit[1] if unit else None, holds="always" if own_header else "if uneven")

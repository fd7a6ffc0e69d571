"""What the formats of Campbell, Onset (HOBO), SURFRAD and MIDC say beyond their cells."""

import re
from dataclasses import replace
from typing import get_args

import polars as pl

from pyralog.errors import InputError
from pyralog.io.messages import warn
from pyralog.io.sheet import LINE, SURPLUS, Sheet
from pyralog.io.zones import ABBREVIATIONS, UTC
from pyralog.site import Label, Site

_SURFRAD_HEAD = re.compile(rb"[^\n]{1,80}\n *(-?\d+\.\d+) +(-?\d+\.\d+) +(-?\d+) +m +version +\d+ *\n")
_SURFRAD_TIME = {"year": 0, "month": 2, "day": 3, "hour": 4, "minute": 5}
# From the ninth field on, each is followed by its flag: 0 good, 1 bad, 2 doubtful.
_SURFRAD_READINGS = (
    "ghi", "uw_solar", "dni", "dhi", "dw_ir", "dw_casetemp", "dw_dometemp", "uw_ir", "uw_casetemp",
    "uw_dometemp", "uvb", "par", "netsolar", "netir", "totalnet", "temp_air", "relative_humidity",
    "wind_speed", "wind_direction", "pressure_mbar",
)  # fmt: skip
_SURFRAD_FIELDS = 8 + 2 * len(_SURFRAD_READINGS)


def read_surfrad(text: bytes, source: str) -> Sheet | None:
    """A SURFRAD daily file, or None for other text. Its stamps are UTC and end their interval."""
    head = _SURFRAD_HEAD.match(text)
    if not head:
        return None
    fields = pl.col("fields")
    rows = (
        pl.DataFrame({"fields": text[head.end() :].decode().split("\n")})
        .with_row_index(LINE, 3)
        .with_columns(fields.str.extract_all(r"\S+"))
        .filter(fields.list.len() > 0)
    )
    whole = rows.filter(fields.list.len() >= _SURFRAD_FIELDS)
    if len(whole) < len(rows):
        line = rows.filter(fields.list.len() < _SURFRAD_FIELDS)[LINE][0]
        fault = f"{source} line {line} has fewer than SURFRAD's {_SURFRAD_FIELDS} fields"
        if len(whole) < len(rows) / 2:
            raise InputError(f"{fault}; download it again")
        warn(f"{fault}; left out")
    columns = [fields.list.get(place) for place in _SURFRAD_TIME.values()] + [
        pl.when(fields.list.get(place + 1) != "1").then(fields.list.get(place))
        for place in range(8, _SURFRAD_FIELDS, 2)
    ]
    cells = whole.select(
        *(column.alias(str(index)) for index, column in enumerate(columns)),
        LINE,
        pl.lit(0, pl.Int8).alias(SURPLUS),
    )
    # Every station is west of Greenwich, though most files give the longitude no sign.
    site = Site(float(head[1]), -abs(float(head[2])), float(head[3]))
    names = [*_SURFRAD_TIME, *_SURFRAD_READINGS]
    return Sheet(source, names, cells, separator=" ", logger=True, zone=UTC, label="end", site=site)


def recognise_logger(sheet: Sheet) -> Sheet:
    """The sheet, with what is known of the logger that wrote it."""
    first = sheet.preamble[0] if sheet.preamble else [""]
    if first[0].upper() == "TOA5":
        if first[2:3] == ["Pyralog"]:
            label = next((label for label in get_args(Label) if f"utc_{label}" in first), None)
            return replace(sheet, zone=UTC, label=label)
        # A Campbell logger stamps a record when its interval is over.
        return replace(sheet, logger=True, label="end")
    if first[0].lower().startswith("plot title") or any("S/N" in name.upper() for name in sheet.names):
        return replace(sheet, logger=True)
    names = {name.upper() for name in sheet.names}
    if names & {"DOY", "DATE (MM/DD/YYYY)"} and names & (ABBREVIATIONS.keys() - {"Z"}):
        return replace(sheet, logger=True, label="end")
    return sheet

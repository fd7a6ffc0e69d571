"""What the formats of loggers (Campbell, HOBO) and of networks (SURFRAD, MIDC) say beyond their cells."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import get_args

import polars as pl

from pyralog.errors import InputError
from pyralog.io.messages import TOLERATED_SHARE, warn
from pyralog.io.text.sheet import LINE, SURPLUS, Sheet
from pyralog.io.times.zones import ABBREVIATIONS, UTC
from pyralog.site import Label, Site

# SOLRAD, the sister network, has its zone where SURFRAD has the m.
_SURFRAD_HEAD = re.compile(
    rb"\s{0,99}[^\n]{1,80}\n\s{0,99}(-?\d+\.\d+)[ \t]+(-?\d+\.\d+)[ \t]+(-?\d+)[ \t]+"
    rb"(m|-\d+)[ \t]+version[ \t]+\d+[ \t]*\n"
)
_SURFRAD_TIME = {"year": 0, "month": 2, "day": 3, "hour": 4, "minute": 5}
# From the ninth field on, each is followed by its flag: 0 good, 1 bad, 2 doubtful.
_SURFRAD_READINGS = (
    "ghi", "uw_solar", "dni", "dhi", "dw_ir", "dw_casetemp", "dw_dometemp", "uw_ir", "uw_casetemp",
    "uw_dometemp", "uvb", "par", "netsolar", "netir", "totalnet", "temp_air", "relative_humidity",
    "wind_speed", "wind_direction", "pressure_mbar",
)  # fmt: skip
_SOLRAD_READINGS = ("ghi", "dni", "dhi", "uvb", "uvb_temp")
_HOBO_NAME = re.compile(r"(?i)S/N|^Ch: ?\d+ - |^(Host Connect|Button Down)")


def read_surfrad(text: bytes, source: str) -> Sheet | None:
    """A SURFRAD or SOLRAD daily file, or None for other text. Its stamps are UTC and end their interval."""
    head = _SURFRAD_HEAD.match(text)
    if not head:
        return None
    readings = _SURFRAD_READINGS if head[4] == b"m" else _SOLRAD_READINGS
    width, fields = 8 + 2 * len(readings), pl.col("fields")
    heading = [line.strip() for line in head[0].decode().split("\n")]  # repeats where days were joined
    rows = (
        pl.DataFrame({"fields": text[head.end() :].decode().split("\n")})
        .with_row_index(LINE, len(heading))
        .filter(~fields.str.strip_chars().is_in(heading))
        .with_columns(fields.str.extract_all(r"\S+"))
    )
    whole = rows.filter(fields.list.len() >= width)
    if len(whole) < len(rows):
        line = rows.filter(fields.list.len() < width)[LINE][0]
        fault = f"{source} line {line} has fewer than SURFRAD's {width} fields"
        if len(whole) < len(rows) / 2:
            raise InputError(f"{fault}; download it again")
        warn(f"{fault}; left out")
    columns = [fields.list.get(place) for place in _SURFRAD_TIME.values()] + [
        pl.when(fields.list.get(place + 1) != "1").then(fields.list.get(place))
        for place in range(8, width, 2)
    ]
    cells = whole.select(
        *(column.alias(str(index)) for index, column in enumerate(columns)),
        LINE,
        pl.lit(0, pl.Int8).alias(SURPLUS),
    )
    # Every station is west of Greenwich, though most files give the longitude no sign.
    site = Site(float(head[1]), -abs(float(head[2])), float(head[3]))
    names = [*_SURFRAD_TIME, *readings]
    return Sheet(source, names, cells, separator=" ", logger=True, zone=UTC, label="end", site=site)


def recognise_logger(sheet: Sheet) -> Sheet:
    """The sheet, with what is known of the logger that wrote it."""
    campbell = next((row for row in sheet.preamble if row[0].upper() in ("TOA5", "TOACI1")), [])
    if campbell[2:3] == ["Pyralog"]:
        label = next((label for label in get_args(Label) if f"utc_{label}" in campbell), None)
        return replace(sheet, zone=UTC, label=label)
    if campbell or [row[:2] for row in sheet.subheads[:1]] == [["TS", "RN"]]:
        # A Campbell logger stamps a record when its interval is over.
        return replace(sheet, logger=True, label="end")
    titled = any(row[0].lower().startswith("plot title") for row in sheet.preamble)
    if titled or any(_HOBO_NAME.search(name) for name in sheet.names):
        return replace(sheet, logger=True)
    names = {name.upper().removeprefix("HOUR-") for name in sheet.names}
    if names & {"DOY", "DATE (MM/DD/YYYY)"} and names & (ABBREVIATIONS.keys() - {"Z"}):
        return replace(_without_unnamed_channels(sheet), logger=True, label="end")
    return _with_details(sheet)


def _without_unnamed_channels(sheet: Sheet) -> Sheet:
    """MIDC's header may leave out a station's last channels. A decimal comma would not widen every row."""
    surplus = sheet.cells[SURPLUS]
    if (surplus > 0).sum() <= sheet.column(1).count() * (1 - TOLERATED_SHARE):
        return sheet
    warn(
        f"{sheet.source}: its rows have more cells than the header's {len(sheet.names)}, which were not read"
    )
    return replace(sheet, cells=sheet.cells.with_columns(surplus.clip(upper_bound=0)))


def _with_details(sheet: Sheet) -> Sheet:
    """The NSRDB and Open-Meteo give the position in a row of names and a row of values above the table."""
    for names, values in pairwise(sheet.preamble):
        details = dict(zip(map(str.lower, names), values, strict=False))
        with suppress(KeyError, ValueError, InputError):
            position = [details["latitude"], details["longitude"], details.get("elevation") or "0"]
            sheet = replace(sheet, site=Site(*(float(cell.replace(",", ".")) for cell in position)))
        if "utc_offset_seconds" in details and any("radiation" in name for name in sheet.names):
            sheet = replace(sheet, label="end")
    return sheet

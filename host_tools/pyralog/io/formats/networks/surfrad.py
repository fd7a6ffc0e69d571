"""NOAA's SURFRAD and SOLRAD daily files."""

import re

import polars as pl

from pyralog.errors import InputError
from pyralog.io.formats.stating import described
from pyralog.io.messages import warn
from pyralog.io.text.sheet import LINE, SURPLUS, Sheet
from pyralog.io.times.zones import UTC
from pyralog.site import Site

NAME = "SURFRAD"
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
_MEANINGS = {
    **{name: f"{name} W/m²" for name in ("ghi", "dni", "dhi")},
    "temp_air": "temp_air °C",
    "relative_humidity": "relative_humidity %",
    "wind_speed": "wind_speed m/s",
}
_SOLRAD_READINGS = ("ghi", "dni", "dhi", "uvb", "uvb_temp")


def from_text(text: bytes, source: str) -> Sheet | None:
    """Stamps are UTC and end their interval. Values that are flagged as bad are gaps."""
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
    sheet = Sheet(source, names, cells, separator=" ", zone=UTC, label="end", site=site)
    return described(sheet, _MEANINGS)

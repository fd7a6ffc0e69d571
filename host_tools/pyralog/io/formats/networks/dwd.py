"""Station data of the DWD's Climate Data Center, of 10 minutes, hours or days, alone or in their zip."""

import datetime as dt
from dataclasses import replace

import polars as pl

from pyralog.io import limits
from pyralog.io.formats.stating import (
    described,
    grid_of_member,
    has,
    place_of,
    site_of,
    text,
    whole,
    without_flagged,
)
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import Sheet
from pyralog.io.text.unpacking import members_of

NAME = "DWD"
_TEN_MINUTES = "J/cm²/10min"
_MEANINGS = {
    "GS_10": f"ghi {_TEN_MINUTES}",
    "DS_10": f"dhi {_TEN_MINUTES}",
    "FG_LBERG": "ghi J/cm²/h",
    "FD_LBERG": "dhi J/cm²/h",
    "FG_STRAHL": "ghi J/cm²/day",
    "FD_STRAHL": "dhi J/cm²/day",
    **dict.fromkeys(("TT_10", "TT_TU", "TT", "TT_STD", "TMK"), "temp_air °C"),
    **dict.fromkeys(("TD_10", "TD", "TD_STD"), "temp_dew °C"),
    **dict.fromkeys(("RF_10", "RF_TU", "RF_STD", "UPM"), "relative_humidity %"),
    **dict.fromkeys(("FF_10", "F", "FF", "FM"), "wind_speed m/s"),
    **dict.fromkeys(("V_N", "NM"), "cloud_cover oktas"),
}
_OTHER_ENERGIES = {"LS_10": _TEN_MINUTES, "ATMO_LBERG": "J/cm²/h", "ATMO_STRAHL": "J/cm²/day"}


def from_stored(content: bytes, source: str) -> Sheet | None:
    """The product in a zip, at the station's last position in the metadata beside it."""
    members = members_of(content, source, r"(produkt_|Metadaten_Geographie).*\.txt", limits.TABLE_BYTES)
    products = [member for name, member in members.items() if name.startswith("produkt")]
    if len(products) != 1:
        return None
    sheet = from_grid(grid_of_member(products[0], source))
    for places in (member.decode("latin-1") for name, member in members.items() if name.startswith("Meta")):
        rows = [line.split(";") for line in places.splitlines() if line.strip()[:1].isdigit()]
        if sheet and rows:
            sheet = replace(sheet, site=site_of(source, rows[-1][2], rows[-1][3], rows[-1][1]))
    return sheet


def from_grid(grid: Grid) -> Sheet | None:
    """A stamp ends its interval. It is UTC, but for minutes before the year 2000, which are in MEZ."""
    header = grid.find("STATIONS_ID", "MESS_DATUM")
    if header is None:
        return None
    sheet = grid.under(header)
    stamp, station = place_of(sheet, "MESS_DATUM"), place_of(sheet, "STATIONS_ID")
    if has(sheet, "V_N"):
        sheet = without_flagged(sheet, place_of(sheet, "V_N"), whole(place_of(sheet, "V_N")) < 0)
    sheet = described(
        sheet, _MEANINGS, units=_OTHER_ENERGIES, unused=r"^(QN|eor|MESS_DATUM_|V_N_I)", missing=[-999]
    )
    sheet = replace(sheet, station=station, zone=dt.timedelta(0))
    if sheet.cells.select(text(stamp).str.len_chars().median() == 8).item():
        return replace(sheet, timing={"date": stamp})
    # The solar hours are those of true solar time, so their UTC stamps have minutes: 2022081709:30.
    spelled = (
        text(stamp)
        .str.replace(r"^(\d{8})(\d\d)$", "$1 $2:00")
        .str.replace(r"^(\d{8})(\d\d):?(\d\d)$", "$1 $2:$3")
    )
    if any(name.endswith("_10") for name in sheet.names):
        spelled = spelled + pl.when(spelled.str.contains(r"^19\d{6} ")).then(pl.lit("+01:00")).otherwise(
            pl.lit("")
        )
    return replace(sheet.replacing(stamp, spelled), timing={"stamp": stamp}, label="end")

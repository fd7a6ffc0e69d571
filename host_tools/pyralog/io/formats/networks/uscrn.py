"""The US Climate Reference Network's files of 5 minutes, hours and days, whose fields have no header."""

import datetime as dt
import re
from dataclasses import replace

from pyralog.io.formats.stating import clock_of, described, place_of, text, whole, without_flagged
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import Sheet

NAME = "USCRN"
_TIMED = "WBANNO UTC_DATE UTC_TIME LST_DATE LST_TIME CRX_VN LONGITUDE LATITUDE"
_SOIL = " ".join(f"SOIL_{what}_{depth}" for what in ("MOISTURE", "TEMP") for depth in (5, 10, 20, 50, 100))
# The names of each product's HEADERS.txt. The count of fields tells the products apart.
_PRODUCTS = (
    f"{_TIMED} AIR_TEMPERATURE PRECIPITATION SOLAR_RADIATION SR_FLAG SURFACE_TEMPERATURE ST_TYPE ST_FLAG "
    "RELATIVE_HUMIDITY RH_FLAG SOIL_MOISTURE_5 SOIL_TEMPERATURE_5 WETNESS WET_FLAG WIND_1_5 WIND_FLAG",
    f"{_TIMED} T_CALC T_HR_AVG T_MAX T_MIN P_CALC SOLARAD SOLARAD_FLAG SOLARAD_MAX SOLARAD_MAX_FLAG "
    "SOLARAD_MIN SOLARAD_MIN_FLAG SUR_TEMP_TYPE SUR_TEMP SUR_TEMP_FLAG SUR_TEMP_MAX SUR_TEMP_MAX_FLAG "
    f"SUR_TEMP_MIN SUR_TEMP_MIN_FLAG RH_HR_AVG RH_HR_AVG_FLAG {_SOIL}",
    "WBANNO LST_DATE CRX_VN LONGITUDE LATITUDE T_DAILY_MAX T_DAILY_MIN T_DAILY_MEAN T_DAILY_AVG P_DAILY_CALC "
    "SOLARAD_DAILY SUR_TEMP_DAILY_TYPE SUR_TEMP_DAILY_MAX SUR_TEMP_DAILY_MIN SUR_TEMP_DAILY_AVG RH_DAILY_MAX "
    f"RH_DAILY_MIN RH_DAILY_AVG {_SOIL}",
)
_MEANINGS = {
    **dict.fromkeys(("SOLAR_RADIATION", "SOLARAD"), "ghi W/m²"),
    "SOLARAD_DAILY": "ghi MJ/m²/day",
    **dict.fromkeys(("AIR_TEMPERATURE", "T_HR_AVG", "T_DAILY_AVG"), "temp_air °C"),
    **dict.fromkeys(("RELATIVE_HUMIDITY", "RH_HR_AVG", "RH_DAILY_AVG"), "relative_humidity %"),
    "WIND_1_5": "wind_speed m/s",
}


def from_grid(grid: Grid) -> Sheet | None:
    """A stamp ends its interval. Values that the network flags as erroneous, with 3, are gaps."""
    first = next((place for place, row in enumerate(grid.rows[:8]) if _names_of(row)), None)
    if first is None:
        return None
    names = _names_of(grid.rows[first])
    sheet = replace(grid.under(None, first=first), names=names)
    for index, name in enumerate(names):
        if name.endswith("FLAG") and name != "ST_FLAG":
            sheet = without_flagged(sheet, index - 1, whole(index) == 3)
    sheet = described(sheet, _MEANINGS, unused=r"FLAG|TYPE|^LST|^CRX", missing=[-99, -9999, -99999])
    sheet = replace(sheet.replacing(0, text(0).str.zfill(5)), station=0)
    if "UTC_TIME" not in names:
        return replace(sheet, timing={"date": place_of(sheet, "LST_DATE")})
    sheet = sheet.replacing(2, clock_of(whole(2)))
    return replace(sheet, timing={"date": 1, "clock": 2}, zone=dt.timedelta(0), label="end")


def _names_of(row: list[str]) -> list[str]:
    """The names of a row's fields, if it has a station, a date and a type of surface temperature."""
    if not re.fullmatch(r"\d{4,5} (19|20)\d{6}", " ".join(row[:2])):
        return []
    names = next((product.split() for product in _PRODUCTS if len(product.split()) == len(row)), [])
    typed = any(
        name.endswith("TYPE") and cell in ("R", "C", "U") for name, cell in zip(names, row, strict=False)
    )
    return names if typed else []

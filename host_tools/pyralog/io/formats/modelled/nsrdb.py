"""The NSRDB's CSV (PSM v3 and v4) and SAM's: a row of names and a row of values above the table."""

from dataclasses import replace

from pyralog.io.formats.stating import described, has, hours, place_of, site_of
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import Sheet

NAME = "NSRDB"
_MEANINGS = {
    **dict.fromkeys(("GHI", "GH", "Global"), "ghi W/m²"),
    **dict.fromkeys(("DNI", "DN", "Beam"), "dni W/m²"),
    **dict.fromkeys(("DHI", "DF", "Diffuse"), "dhi W/m²"),
    "POA": "poa_global W/m²",
    **dict.fromkeys(("Temperature", "Tdry", "Air Temperature"), "temp_air °C"),
    **dict.fromkeys(("Dew Point", "Tdew"), "temp_dew °C"),
    **dict.fromkeys(("Relative Humidity", "RH", "RHum"), "relative_humidity %"),
    **dict.fromkeys(("Wind Speed", "Wspd"), "wind_speed m/s"),
    **{f"Clearsky {name}": f"clearsky_{name.lower()} W/m²" for name in ("GHI", "DNI", "DHI")},
}


def from_grid(grid: Grid) -> Sheet | None:
    """Values at their stamps. Without minutes, as SAM reads it, a stamp starts its hour."""
    top, header = grid.find("Latitude", "Longitude", "Time Zone"), grid.find("Year", "Month", "Day", "Hour")
    if top is None or header is None or header < top + 2:
        return None
    details = dict(zip(map(str.lower, grid.rows[top]), grid.rows[top + 1], strict=False))
    units = {name.removesuffix(" units"): unit for name, unit in details.items() if name.endswith(" units")}
    meant = {name.lower() for name in _MEANINGS}
    sheet = described(grid.under(header), _MEANINGS, units={n: u for n, u in units.items() if n in meant})
    parts = [part for part in ("year", "month", "day", "hour", "minute") if has(sheet, part)]
    return replace(
        sheet,
        timing={part: place_of(sheet, part) for part in parts},
        zone=hours(details["time zone"]),  # Local Time Zone is the place's, which the stamps need not be in
        label="centre" if "minute" in parts else "start",
        site=site_of(grid.source, details["latitude"], details["longitude"], details.get("elevation")),
    )

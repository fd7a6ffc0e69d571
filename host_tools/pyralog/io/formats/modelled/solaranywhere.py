"""SolarAnywhere's own CSV, and its variant of TMY3."""

from dataclasses import replace

from pyralog.io.formats.modelled import tmy3
from pyralog.io.formats.stating import LABELS, described, place_of, stated_in
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import Sheet

NAME = "SolarAnywhere"
_STAMP = "ObservationTime(LST)"
_MEANINGS = {
    "Global Horizontal Irradiance (GHI)": "ghi W/m²",
    "Direct Normal Irradiance (DNI)": "dni W/m²",
    "Diffuse Horizontal Irradiance (DIF)": "dhi W/m²",
    "Diffuse Horizontal Irradiance (DHI)": "dhi W/m²",
    "AmbientTemperature": "temp_air °C",
    "WindSpeed": "wind_speed m/s",
    "Relative Humidity": "relative_humidity %",
    **{f"Clear Sky {name}": f"clearsky_{name.lower()} W/m²" for name in ("GHI", "DNI", "DHI")},
}


def from_grid(grid: Grid) -> Sheet | None:
    """A series or a typical year, in local standard time."""
    own = grid.find(_STAMP)
    header = own or grid.find(*tmy3.TIME)
    line = tmy3.station_line(grid, header)
    if not header or not line:
        return None
    if own:
        sheet = described(
            grid.under(own), _MEANINGS, unused=r"Observation|DataVersion|LeadTime", missing=[-999]
        )
        sheet = replace(sheet, timing={"stamp": place_of(sheet, _STAMP)})
    elif tmy3.is_extended(line):
        sheet = tmy3.table_under(grid, header)
    else:
        return None
    method = stated_in(grid.lines(header), r"Averaging Method: *(\w{3})") or "end"
    return replace(tmy3.at_station(sheet, line), label=LABELS.get(method.lower()))

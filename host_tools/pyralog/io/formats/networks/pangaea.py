"""PANGAEA's tables, in which BSRN is published, and those of the BSRN Toolbox. Stamps are UTC."""

import datetime as dt
import re
from dataclasses import replace

from pyralog.io.formats.stating import described, has, place_of, site_of, stated_in
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import Sheet

NAME = "PANGAEA"
_MEANINGS = {
    **dict.fromkeys(("SWD", "Short-wave downward (GLOBAL) radiation"), "ghi"),
    **dict.fromkeys(("DIR", "Direct radiation"), "dni"),
    **dict.fromkeys(("DIF", "Diffuse radiation"), "dhi"),
    **dict.fromkeys(("T2", "TTT", "Air temperature", "Air temperature at 2 m height"), "temp_air"),
    **dict.fromkeys(("TdTdTd", "Td2"), "temp_dew"),
    **dict.fromkeys(("RH", "RH 2", "Relative humidity", "Humidity, relative"), "relative_humidity"),
    **dict.fromkeys(("ff", "FF10", "FF2"), "wind_speed"),
}


def from_grid(grid: Grid) -> Sheet | None:
    """An event is a station, and BSRN's stamps start their minute."""
    header = grid.find("Date/Time")
    if header is None:
        return None
    lines = grid.lines(header)
    described_above = any(line.startswith("/* DATA DESCRIPTION") for line in lines)
    if not described_above and not any("[W/m**2]" in name for name in grid.rows[header]):
        return None
    sheet = grid.under(header)
    # A method or a comment may follow the unit.
    bare = [re.sub(r"(?<=\]) \(.*", "", name) for name in sheet.names]
    sheet = replace(described(replace(sheet, names=bare), _MEANINGS, unused="^Height"), names=sheet.names)
    from_bsrn = not described_above or stated_in(lines, r"(BSRN|Baseline Surface Radiation)")
    sheet = replace(sheet, timing={"stamp": place_of(sheet, "Date/Time")}, zone=dt.timedelta(0))
    sheet = replace(sheet, label="start" if from_bsrn else None)
    events = {}
    for line in lines:
        label = re.match(r"(?:Event\(s\): *)?([^*(]+?) *(?:\([^*]*)?\* .*LATITUDE", line)
        place = [
            stated_in([line], rf"\* {name}: *(-?[\d.]+)") for name in ("LATITUDE", "LONGITUDE", "ELEVATION")
        ]
        if label and ":" not in label[1] and place[0] and place[1]:
            events[label[1]] = site_of(grid.source, place[0], place[1], place[2])
    if has(sheet, "Event") or has(sheet, "Station"):
        sites = {name: site for name, site in events.items() if site}
        return replace(sheet, station=place_of(sheet, "Event", "Station"), sites=sites)
    return replace(sheet, station=next(iter(events)), site=next(iter(events.values()))) if events else sheet

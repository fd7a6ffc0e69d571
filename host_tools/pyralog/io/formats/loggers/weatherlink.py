"""Davis WeatherLink: the program's text under two lines of header, and the CSV of weatherlink.com."""

import re
from dataclasses import replace

import polars as pl

from pyralog.io.formats.stating import described, has, numbers, place_of, text
from pyralog.io.messages import warn
from pyralog.io.quantities.air import fits_fahrenheit
from pyralog.io.quantities.likely_units import column_flag
from pyralog.io.quantities.units import find_unit
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import Sheet
from pyralog.io.text.tables import grid_of_text

NAME = "Davis WeatherLink"
_MEANINGS = {
    **dict.fromkeys(("Solar Rad.", "Solar Radiation"), "ghi W/m²"),
    **dict.fromkeys(("Temp Out", "Temp", "Outside Temp"), "temp_air"),
    **dict.fromkeys(("Dew Pt.", "Dew Point", "Dew"), "temp_dew"),
    **dict.fromkeys(("Out Hum", "Hum", "Outside Hum"), "relative_humidity %"),
    **dict.fromkeys(("Wind Speed", "Avg Wind Speed"), "wind_speed"),
}
_MPH = 0.44704
_NO_BREAK_SPACE = "\xa0".encode()  # in text copied from a web page


def from_text(content: bytes, source: str) -> Sheet | None:
    """The form aligned with spaces. A word of the upper line belongs to the one that ends below it."""
    if _NO_BREAK_SPACE in content[:5000]:
        content = content.replace(_NO_BREAK_SPACE, b" ")
    head = re.match(
        rb"(?:[^\n]{0,200}\n){0,9}?( +\w[^\n\t]*)\n( *Date +Time [^\n\t]*)\n(?:-{20,} *\n)?", content
    )
    if not head or not _is_lower_header(head[2].decode().split()):
        return None
    ends = [word.end() for word in re.finditer(r"\S+", head[2].decode())]
    above = [""] * len(ends)
    for word in re.finditer(r"\S+", head[1].decode()):
        place = next((place for place, end in enumerate(ends) if end >= word.end() - 1), -1)
        above[place] = f"{above[place]} {word[0]}".strip()
    body = re.sub(rb"(:\d\d) ([ap]m?) ", rb"\1\2 ", content[head.end() :].replace(_NO_BREAK_SPACE, b" "))
    lines = ["\t".join(above).encode(), b"\t".join(head[2].split()), b""]
    lines += [b"\t".join(line.split()) for line in body.split(b"\n")]
    return from_grid(grid_of_text(b"\n".join(lines), source, lambda name: True, series=True))


def from_grid(grid: Grid) -> Sheet | None:
    """A record is stamped when its interval is over, on the console's clock."""
    header = grid.find("Date & Time")
    if header is not None and any(
        re.match(r"(Temp|Hum|Barometer|Solar Rad) - ", name) for name in grid.rows[header]
    ):
        sheet = described(grid.under(header), _MEANINGS, unused="Direction")
        return replace(sheet, timing={"stamp": place_of(sheet, "Date & Time")}, label="end")
    header = grid.find("Date", "Time")
    if not header or not _is_lower_header(grid.rows[header]):
        return None
    sheet = grid.under(header)
    above = grid.rows[header - 1]
    if sheet.separator == " ":
        raise ValueError("its two lines of header are no longer aligned")
    above = [""] * (len(sheet.names) - len(above)) + above if above[0] else above + [""] * len(sheet.names)
    names = [f"{upper} {lower}".strip() for upper, lower in zip(above, sheet.names, strict=False)]
    sheet = described(replace(sheet, names=names), _MEANINGS, unused=" Dir$")
    sheet = sheet.keeping(sheet.cells.select(text(0).str.contains(r"\d").fill_null(False)).to_series())
    sheet = sheet.replacing(1, text(1).str.replace(r"(\d) ?([ap])$", "$1 ${2}m"))
    return _with_units(replace(sheet, timing={"date": 0, "clock": 1}, label="end"))


def _is_lower_header(names: list[str]) -> bool:
    return len({"Out", "Pt.", "Rad.", "Chill", "Int.", "D-D"} & {*names}) >= 2


def _with_units(sheet: Sheet) -> Sheet:
    """The text names no unit. Humidity tells °F from °C, and the console counts wind in whole mph."""
    found = {column.quantity: index for index, column in sheet.columns.items() if column.quantity}
    units = {}
    air = ("temp_air", "temp_dew", "relative_humidity")
    if {*air} <= found.keys():
        fahrenheit = fits_fahrenheit(*(numbers(sheet, found[name]) for name in air))
        if fahrenheit is not None:
            units = dict.fromkeys(air[:2], "°F" if fahrenheit else "°C")
    if "temp_air" in found and not units:
        flag = column_flag("temp_air", sheet.names[found["temp_air"]], "F")
        warn(f"{sheet.source} names no unit of temperature, which was read as °C; if it is not, pass {flag}")
    if "wind_speed" in found:
        speeds = pl.concat(
            numbers(sheet, place_of(sheet, n)) for n in ("Wind Speed", "Hi Speed") if has(sheet, n)
        )
        if unit := _unit_of_whole_mph(speeds):
            units["wind_speed"] = unit
        else:
            flag = column_flag("wind_speed", "Wind Speed", "km/h")
            warn(f"{sheet.source} names no unit of wind, which was read as m/s; if it is not, pass {flag}")
    columns = dict(sheet.columns)
    for quantity, name in units.items():
        columns[found[quantity]] = replace(columns[found[quantity]], unit=find_unit(name), unit_guessed=True)
    remarks = [
        f"{quantity} has no unit; its values show that it is in {name}" for quantity, name in units.items()
    ]
    return replace(sheet, columns=columns, remarks=tuple(remarks))


def _unit_of_whole_mph(speeds: pl.Series) -> str | None:
    speeds = speeds.drop_nulls()
    fitting = []
    for name in ("mph", "km/h", "m/s", "knots"):
        unit = find_unit(name)
        assert unit is not None
        step = _MPH / unit.scale
        if ((speeds - (speeds / step).round() * step).abs() > 0.06).sum() <= len(speeds) / 50:
            fitting.append(name)
    return fitting[0] if len(fitting) == 1 or (fitting and not speeds.max()) else None

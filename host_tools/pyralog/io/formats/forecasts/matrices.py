"""NWS point forecast matrices (PFM), as text or inside the web page that shows them."""

import datetime as dt
import html
import re
from collections import Counter
from itertools import pairwise

from pyralog.errors import InputError
from pyralog.io.formats.forecasts.points import Point, document_text, series_of
from pyralog.io.messages import quoted, warn
from pyralog.io.quantities.units import find_unit
from pyralog.io.series import Series
from pyralog.io.series.values import SKY_CODES
from pyralog.io.text.decoding import Json
from pyralog.io.times.zones import ABBREVIATIONS
from pyralog.site import Site

NAME = "NWS point forecast matrices"
MARK = re.compile(rb"(?im)^[ \t]*[A-Z]{3,4} +[36]HRLY ")
_POSITION = re.compile(
    r"(\d{1,2}\.\d{1,6}) ?([NS]),? +(\d{1,3}\.\d{1,6}) ?([EW])\b(?:.*?(?<![\d,])(-?\d[\d,]{0,5}) ?FT)?.*"
)
_ISSUED = re.compile(r"(\d{1,2}):?([0-5]\d) ([AP])M ([A-Z]{3,4}) [A-Z]{3} ([A-Z]{3}) +(\d{1,2}),? (\d{4})")
_HOURS = re.compile(r" *([A-Z]{3,4}) +[36]HRLY ")
_DATE = re.compile(r"(?:[A-Z]{3} )?(\d\d/\d\d/\d\d)")
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_ROWS = {
    "CLOUDS": ("cloud_cover", None),
    "AVG CLOUDS": ("cloud_cover", None),
    "RH": ("relative_humidity", None),
    "TEMP": ("temp_air", find_unit("°F")),
    "DEWPT": ("temp_dew", find_unit("°F")),
    "WIND SPD": ("wind_speed", find_unit("mph")),
}
_ROW = re.compile(rf" *({'|'.join(_ROWS)})(?= |$)")
_LABEL_WIDTH, _CELL_WIDTH = 13, 3
_FOOT = 0.3048


class _Fault(Exception):
    """What is wrong with the line being read."""


def from_text(text: bytes, source: str) -> Series | None:
    """The forecast, if ``text`` is the product or its web page."""
    head = text[:200_000]
    return (
        read_matrices(document_text(text, source), source)
        if b"HRLY" in head.upper() and MARK.search(head)
        else None
    )


def from_json(document: Json, source: str) -> Series | None:
    """The forecast, if ``document`` is the product as the NWS's API gives it."""
    is_product = isinstance(document, dict) and "productText" in document
    return read_matrices(document["productText"], source) if is_product else None


def read_matrices(text: str, source: str) -> Series:
    """Each point's three- and six-hourly cloud cover, humidity, temperature, dew point and wind.

    Sky codes become percent by Greenwood 2014, table 3.2. Blank and ``MM`` cells are no value.
    """
    originals = text.expandtabs().replace("\xa0", " ").split("\n")
    lines = [line[:400].upper().rstrip() for line in originals]
    points: list[Point] = []
    columns: dict[int, dt.datetime] = {}
    closed = True
    last = max(number for number, line in enumerate([" ", *lines]) if line) - 1
    for number, line in enumerate(lines):
        try:
            if position := _POSITION.fullmatch(line.strip()):
                names = (name.strip() for name in reversed(originals[max(0, number - 3) : number]))
                points.append(_point(html.unescape(next(filter(None, names), line)), position))
                columns, closed = {}, False
            elif line.strip().startswith("$$"):
                columns, closed = {}, True
            elif not closed and not points[-1].issued and (issued := _ISSUED.match(line.strip())):
                points[-1].issued = _issue_time(issued)
                points[-1].offset = points[-1].issued.utcoffset()
            elif _HOURS.match(line) and not (number and _HOURS.match(lines[number - 1])):
                if closed or not points[-1].issued:
                    raise _Fault("a matrix has no position and time of issue above it")
                columns = _column_times(lines[number : number + 2], lines[number - 1], points[-1].issued)
            elif line.lstrip().startswith("DATE "):
                columns = {}
            elif not closed and (row := _ROW.match(line)):
                _read_row(points[-1], row[1], line, columns)
        except _Fault as fault:
            if number < last - 1 or closed:
                raise InputError(f"{source} line {number + 1}: {fault}; download the matrix again") from None
            break
    if not closed:
        warn(f"{source} is cut off before the $$ that ends a matrix; what comes before the cut was read")
    return series_of(points, source)


def _point(name: str, position: re.Match[str]) -> Point:
    latitude = float(position[1]) * (1 if position[2] == "N" else -1)
    longitude = float(position[3]) * (1 if position[4] == "E" else -1)
    feet = int((position[5] or "0").replace(",", ""))
    try:
        return Point(name[:200], Site(latitude, longitude, feet * _FOOT), None)
    except InputError:
        raise _Fault(f"{quoted(position[0])} is not a position") from None


def _offset(zone: str) -> dt.timedelta:
    if zone not in ABBREVIATIONS:
        raise _Fault(f"the zone {zone} is not known")
    return dt.timedelta(hours=ABBREVIATIONS[zone])


def _issue_time(match: re.Match[str]) -> dt.datetime:
    hour, minute, half, zone, month, day, year = match.groups()
    try:
        date = dt.datetime(int(year), _MONTHS.index(month) + 1, int(day), tzinfo=dt.timezone(_offset(zone)))
    except ValueError:
        raise _Fault(f"{quoted(match[0])} is not a time of issue") from None
    if not 1970 <= date.year < 2070:
        raise _Fault(f"{quoted(match[0])} is not a time of issue")
    return date.replace(hour=int(hour) % 12 + 12 * (half == "P"), minute=int(minute))


def _column_times(hour_lines: list[str], date_line: str, issued: dt.datetime) -> dict[int, dt.datetime]:
    """The time of each column, by where the column ends. The UTC row, if any, fixes the offset."""
    rows = {match[1]: _hours(line, match.end()) for line in hour_lines if (match := _HOURS.match(line))}
    zone = next((zone for zone in rows if zone != "UTC"), None)
    if zone is None or rows.get("UTC", rows[zone]).keys() != rows[zone].keys():
        raise _Fault("the rows of local and UTC hours do not match")
    local = rows[zone]
    days, day, previous = {}, 0, -1
    for end, hour in local.items():
        day += hour <= previous
        days[end], previous = day, hour
    first = _first_day(date_line, days)
    times = {}
    for end, hour in local.items():
        offset = (
            _offset(zone)
            if "UTC" not in rows
            else dt.timedelta(hours=(hour - rows["UTC"][end] + 11) % 24 - 11)
        )
        times[end] = (first + dt.timedelta(days=days[end], hours=hour) - offset).replace(tzinfo=dt.UTC)
    ordered = list(times.values())
    steps = [later - earlier for earlier, later in pairwise(ordered)]
    if not all(dt.timedelta(0) < step <= dt.timedelta(hours=7) for step in steps):
        raise _Fault("the hours do not follow each other")
    if not -1 <= (ordered[0] - issued).days <= 8:
        raise _Fault("the dates do not follow the time of issue")
    return times


def _hours(line: str, start: int) -> dict[int, int]:
    cells = {start + match.end(): match[0] for match in re.finditer(r"\S+", line[start:])}
    if not cells or not all(re.fullmatch(r"[01][0-9]|2[0-3]", cell) for cell in cells.values()):
        raise _Fault("the row of hours is damaged")
    if min(cells) < _LABEL_WIDTH + _CELL_WIDTH:
        raise _Fault("the columns have lost their spacing")
    return {end: int(cell) for end, cell in cells.items()}


def _first_day(date_line: str, days: dict[int, int]) -> dt.datetime:
    """A date stands somewhere above its day's columns, and the first day may have none; so the dates vote."""
    votes: Counter[dt.datetime] = Counter()
    for match in _DATE.finditer(date_line):
        middle = (match.start() + match.end()) / 2
        under = min(days, key=lambda end: abs(end - 1 - middle))
        try:
            votes[dt.datetime.strptime(match[1], "%m/%d/%y") - dt.timedelta(days=days[under])] += 1
        except ValueError:
            raise _Fault(f"{quoted(match[1])} in the line above is not a date") from None
    if not votes or votes.most_common(1)[0][1] <= votes.total() / 2:
        raise _Fault("the line above does not give the dates of these hours")
    return votes.most_common(1)[0][0]


def _read_row(point: Point, label: str, line: str, columns: dict[int, dt.datetime]) -> None:
    """Cells are three wide and may touch, as in ``93100``, so they are cut by position."""
    if not columns:
        raise _Fault(f"the row {label} has no hours above it")
    quantity, unit = _ROWS[label]
    cells = {end: line[end - _CELL_WIDTH : end].ljust(_CELL_WIDTH) for end in columns}
    within = "".join([label, *cells.values()]).replace(" ", "")
    if within != line.replace(" ", "") or any(cell.strip() and cell[-1] == " " for cell in cells.values()):
        raise _Fault(f"the row {label} does not line up with the hours")
    values = {columns[end]: _value(cell.strip(), quantity) for end, cell in cells.items()}
    for time, value in values.items():
        point.set(quantity, time, value, unit)


def _value(cell: str, quantity: str) -> float | None:
    if cell in ("", "M", "MM"):
        return None
    if quantity == "cloud_cover":
        if cell not in SKY_CODES:
            raise _Fault(f"{quoted(cell)} is not one of the sky codes {', '.join(SKY_CODES)}")
        return SKY_CODES[cell]
    if not re.fullmatch(r"-?[0-9]+", cell) or (quantity == "relative_humidity" and not 0 <= int(cell) <= 100):
        raise _Fault(f"{quoted(cell)} is not a value of {quantity}")
    return float(cell)

"""Replies of Open-Meteo, as JSON or CSV."""

import datetime as dt
import math
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace

from pyralog.errors import InputError
from pyralog.io.formats.forecasts.points import Point, document_text, name_of_place, parse_instant, series_of
from pyralog.io.formats.stating import described, has, number, place_of, site_of
from pyralog.io.messages import listing, quoted, warn
from pyralog.io.quantities.units import find_unit
from pyralog.io.quantities.vocabulary import IRRADIANCES, QUANTITIES, words_of
from pyralog.io.series import Series
from pyralog.io.series.contents import ColumnUse, Fact
from pyralog.io.text.decoding import Json
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import Sheet
from pyralog.io.times.time_columns import read_stamps
from pyralog.site import Label, Site

NAME = "Open-Meteo"
# Irradiance is the mean of the interval before its stamp; the rest are values at the stamp.
VARIABLES = {
    "cloud_cover": "cloud_cover",
    "relative_humidity_2m": "relative_humidity",
    "temperature_2m": "temp_air",
    "dew_point_2m": "temp_dew",
    "wind_speed_10m": "wind_speed",
    "shortwave_radiation": "ghi",
    "direct_normal_irradiance": "dni",
    "diffuse_radiation": "dhi",
    "global_tilted_irradiance": "poa_global",
    "cloud_cover_low": "cloud_cover_low",
    "cloud_cover_mid": "cloud_cover_mid",
    "cloud_cover_high": "cloud_cover_high",
    "precipitation_probability": "precipitation_probability",
}
# Older replies spell the names without some underscores: cloudcover, dewpoint_2m. A name may be followed by
# that of a model, by _instant, or by _previous_day1 for an earlier run.
_BY_LETTERS = {variable.replace("_", ""): quantity for variable, quantity in VARIABLES.items()}
_OTHER_VARIABLE = re.compile(r"(?i)\dhPa|clear_sky|spread|_(max|min)(_|$)|^cloud_?cover_2m")
_HOUR, _DAY = dt.timedelta(hours=1), dt.timedelta(days=1)
_CSV_HEAD = re.compile(rb"(location_id,)?latitude,longitude,elevation,utc_offset_seconds,.*\n(.+\n)+\n")
# The reply has no time of issue, so ``download_forecast`` adds the time of download under this key.
DOWNLOADED = "pyralog_downloaded"


def from_json(document: Json, source: str) -> Series | None:
    """The reply for one place, or for a list of them."""
    documents = document if isinstance(document, list) else [document]
    first = documents[0]
    is_reply = isinstance(first, dict) and (
        "utc_offset_seconds" in first or {"hourly", "latitude"} <= {*first}
    )
    return _read_replies(documents, source) if is_reply else None


def from_text(text: bytes, source: str) -> Series | None:
    """A CSV reply of several places or tables."""
    head = _CSV_HEAD.match(text[:200_000].lstrip())
    if not head or not (head[1] or re.search(rb"\n\n\w*time,", text[head.end() :])):
        return None
    return _read_replies(documents_of_csv(document_text(text, source)), source)


def from_grid(grid: Grid) -> Sheet | None:
    """One place and one table is an ordinary file, which may have been saved again in any way."""
    top = grid.find("latitude", "longitude", "utc_offset_seconds")
    if top is None:
        return None
    header = grid.find("time") or _row_of_variables(grid)
    if header is None or header < top + 2:
        return None
    values = next((row for row in grid.rows[top + 1 :] if re.search(r"\d", "".join(row))), [])
    details = dict(zip((words_of(name).replace(" ", "_") for name in grid.rows[top]), values, strict=False))
    sheet = grid.under(header)
    variables = _choose_variables(tuple(name.partition(" (")[0] for name in sheet.names), grid.source)
    meanings = {name: quantity for quantity, name in variables.items() if quantity in QUANTITIES}
    sheet = described(sheet, meanings | {quantity: quantity for quantity in QUANTITIES})
    site = site_of(grid.source, details["latitude"], details["longitude"], details.get("elevation"))
    offset = dt.timedelta(seconds=number(details["utc_offset_seconds"]))
    time = place_of(sheet, "time") if has(sheet, "time") else 0
    stamps = [cell.removesuffix(" 00:00:00") for cell in sheet.column(time).head(30).drop_nulls()]
    if not any(":" in stamp or stamp.isdecimal() for stamp in stamps):
        return replace(sheet, site=site, zone=offset, timing={"date": time}, label="start")
    sheet = replace(sheet, site=site, zone=offset, timing={"stamp": time}, label=_label(variables))
    if not _odd_minutes(offset) or len(stamps) < 2:
        return sheet
    found = read_stamps(sheet, {"stamp": time}, None)
    times = found["wall"] - found["offset"].fill_null(offset)
    late = _lateness([moment.replace(tzinfo=dt.UTC) for moment in times.drop_nulls().head(2)], offset)
    return sheet.replacing(time, (times + late).dt.replace_time_zone("UTC"))


def _row_of_variables(grid: Grid) -> int | None:
    """The header, where its first column, the time, has been given another name."""
    for index, row in enumerate(grid.rows):
        if any(name.partition(" (")[0] in VARIABLES for name in row[1:]):
            return index
    return None


def _read_replies(documents: list[dict[str, Json]], source: str) -> Series:
    """The hourly values of each place; or failing those the quarter-hourly, or the daily."""
    blocks = [key for key in ("hourly", "minutely_15", "daily") if key in documents[0]]
    if not blocks:
        raise InputError(f"{source} has no hourly values; ask Open-Meteo for hourly=cloud_cover,...")
    block, *others = blocks
    chosen = {names: _choose_variables(names, source) for names in {tuple(each[block]) for each in documents}}
    points = [_point(document, block, chosen[tuple(document[block])]) for document in documents]
    _tell_apart(points)
    variables = chosen[tuple(documents[0][block])]
    series = series_of(points, source, "start" if block == "daily" else _label(variables))
    units, quantities = documents[0].get(f"{block}_units", {}), {name: q for q, name in variables.items()}
    series.account.columns = [
        ColumnUse(name, Fact(quantities[name], "file"), Fact(units.get(name, "").strip("()"), "file"))
        if name in quantities
        else ColumnUse(name, Fact(name, "file"), understood=name == "time")
        if name == "time" or name in points[0].values
        else ColumnUse(name, None, understood=False)
        for name in documents[0][block]
    ] + [
        ColumnUse(f"{other} {name}", None)
        for other in others
        for name in documents[0][other]
        if name != "time"
    ]
    return series


def _label(variables: dict[str, str]) -> Label:
    return (
        "end"
        if any("instant" not in variables.get(quantity, "instant") for quantity in IRRADIANCES)
        else "centre"
    )


def _odd_minutes(offset: dt.timedelta) -> dt.timedelta:
    return offset - int(offset / _HOUR) * _HOUR


def _lateness(times: list[dt.datetime], offset: dt.timedelta) -> dt.timedelta:
    """What to add to a reply's times, of which these are the first.

    The service's hours are those of UTC. It finds them with the zone's whole hours, and yet stamps them as
    whole hours of the zone. Its quarters of an hour, and its days, are stamped as they are.
    """
    hourly = len(times) < 2 or _HOUR <= times[1] - times[0] < _DAY
    return (
        _odd_minutes(offset) if times and hourly and times[0].astimezone(dt.UTC).minute else dt.timedelta(0)
    )


def documents_of_csv(text: str) -> list[dict[str, Json]]:
    """The CSV form as JSON has it: a table of places, then one each for now, quarters, hours and days."""
    places, *tables = (
        [line.split(",") for line in table.split("\n")] for table in re.split(r"\n\s*\n", text.strip())
    )
    documents: list[dict[str, Json]] = [dict(zip(places[0], row, strict=True)) for row in places[1:]]
    by_id = {document.get("location_id"): document for document in documents}
    for header, *rows in tables:
        names = [name.partition(" (") for name in header]
        rows_of: dict[str | None, list[list[str]]] = {}
        for row in rows:
            rows_of.setdefault(row[0] if header[0] == "location_id" else None, []).append(row)
        for place, own in rows_of.items():
            columns = zip(names, zip(*own, strict=True), strict=True)
            values = {name[0]: [cell or None for cell in cells] for name, cells in columns}
            times = [_time(stamp, dt.timedelta(0)) for stamp in values.get("time", [])[:2]]
            if len(times) == 2 and times[1] - times[0] < dt.timedelta(days=1):
                block = "hourly" if times[1] - times[0] >= dt.timedelta(hours=1) else "minutely_15"
                by_id[place] |= {block: values, f"{block}_units": {name[0]: name[2] for name in names}}
    return documents


def _choose_variables(names: tuple[str, ...], source: str) -> dict[str, str]:
    """The variable for each quantity: the one with its plain name, else the first."""
    offered: dict[str, list[str]] = {}
    for name in names:
        words = name.lower().split("_")[:12]
        starts = ("".join(words[:count]) for count in range(len(words), 0, -1))
        start = next((start for start in starts if start in _BY_LETTERS), None)
        if start and not _OTHER_VARIABLE.search(name):
            offered.setdefault(_BY_LETTERS[start], []).append(name)
    chosen, doubted = {}, False
    for quantity, (first, *others) in offered.items():
        plain = [name for name in (first, *others) if name.lower().replace("_", "") in _BY_LETTERS]
        chosen[quantity] = plain[0] if plain else first
        if others and not plain and not doubted:
            doubted = True
            warn(f"{source}: used {quoted(first)} and not {listing(others, 3)}; ask for one model or run")
    return chosen


def _tell_apart(points: list[Point]) -> None:
    """Places in one grid cell get the cell's position, though their values differ with their elevation."""
    seen: Counter[str] = Counter()
    for point in points:
        seen[point.name] += 1
        point.name += f" ({seen[point.name]})" if seen[point.name] > 1 else ""


def _point(document: dict[str, Json], block: str, variables: dict[str, str]) -> Point:
    elevation = float(document.get("elevation") or 0)
    site = Site(
        float(document["latitude"]),
        float(document["longitude"]),
        elevation if math.isfinite(elevation) else 0,
    )
    # One offset serves the whole reply, even across a change of daylight saving.
    offset = dt.timedelta(seconds=float(document["utc_offset_seconds"]))
    issued = parse_instant(document[DOWNLOADED]) if DOWNLOADED in document else None
    point = Point(name_of_place(site), site, issued, offset or None)
    times = [_time(stamp, offset) for stamp in document[block]["time"]]
    late = _lateness(times[:2], offset) if block == "hourly" else dt.timedelta(0)
    times = [time + late for time in times]
    units = document.get(f"{block}_units", {})
    for quantity, variable in variables.items():
        values = document[block][variable]
        if len(values) != len(times):
            raise ValueError(f"{variable} has {len(values)} values for {len(times)} times")
        unit = find_unit(units.get(variable, "km/h" if quantity == "wind_speed" else ""))
        unit = replace(unit, scale=unit.scale / _DAY.total_seconds()) if unit and unit.summed else unit
        for time, value in zip(times, values, strict=True):
            point.set(quantity, time, value, unit)
    for variable, values in document[block].items() if point.values else ():
        if variable not in ("time", *variables.values(), *point.values) and len(values) == len(times):
            with suppress(ValueError):  # words, or the times of sunrise
                for time, value in zip(times, values, strict=True):
                    point.set(variable, time, value)
    return point


def _time(stamp: Json, offset: dt.timedelta) -> dt.datetime:
    if not isinstance(stamp, str) or stamp.isdecimal():
        return dt.datetime.fromtimestamp(float(stamp), dt.UTC)
    try:
        moment = dt.datetime.fromisoformat(stamp)
    except ValueError:
        raise ValueError(
            f"the time {quoted(stamp)} was rewritten, as Open-Meteo gives only ISO 8601 "
            "(2024-06-30T12:00) or Unix time"
        ) from None
    return moment if moment.tzinfo else moment.replace(tzinfo=dt.timezone(offset))

"""Replies of Open-Meteo, as JSON or CSV."""

import datetime as dt
import math
import re
from collections import Counter
from typing import Any

from pyralog.errors import InputError
from pyralog.io.formats.forecasts.points import Point, name_of_place, parse_instant, series_of
from pyralog.io.messages import listing, quoted, warn
from pyralog.io.quantities.units import find_unit
from pyralog.io.series import Series
from pyralog.site import Site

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
    "cloud_cover_low": "cloud_cover_low",
    "cloud_cover_mid": "cloud_cover_mid",
    "cloud_cover_high": "cloud_cover_high",
    "precipitation_probability": "precipitation_probability",
}
# Older replies spell the names without some underscores: cloudcover, dewpoint_2m. A name may be followed by
# that of a model, by _instant, or by _previous_day1 for an earlier run.
_BY_LETTERS = {variable.replace("_", ""): quantity for variable, quantity in VARIABLES.items()}
_OTHER_VARIABLE = re.compile(r"(?i)\dhPa|clear_sky|spread|_(max|min)$|^cloud_?cover_2m")
CSV_HEAD = re.compile(rb"(location_id,)?latitude,longitude,elevation,utc_offset_seconds,.*\n(.+\n)+\n")
# The reply has no time of issue, so ``download_forecast`` adds the time of download under this key.
DOWNLOADED = "pyralog_downloaded"


def is_open_meteo(document: dict[str, Any]) -> bool:
    """Whether a JSON object is the reply for one place."""
    return "utc_offset_seconds" in document or ("hourly" in document and "latitude" in document)


def read_open_meteo(documents: list[dict[str, Any]], source: str) -> Series:
    """The hourly values of each place, or the quarter-hourly where there are no hourly ones."""
    block = next((key for key in ("hourly", "minutely_15") if key in documents[0]), None)
    if block is None:
        raise InputError(f"{source} has no hourly values; ask Open-Meteo for hourly=cloud_cover,...")
    chosen = {names: _choose_variables(names, source) for names in {tuple(each[block]) for each in documents}}
    points = [_point(document, block, chosen[tuple(document[block])]) for document in documents]
    _tell_apart(points)
    variables = chosen[tuple(documents[0][block])]
    means = any("instant" not in variables.get(quantity, "instant") for quantity in ("ghi", "dni", "dhi"))
    return series_of(points, source, "end" if means else "centre")


def documents_of_csv(text: str) -> list[dict[str, Any]]:
    """The CSV form as JSON has it: a table of places, then one each for now, quarters, hours and days."""
    places, *tables = (
        [line.split(",") for line in table.split("\n")] for table in re.split(r"\n\s*\n", text.strip())
    )
    documents: list[dict[str, Any]] = [dict(zip(places[0], row, strict=True)) for row in places[1:]]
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


def _point(document: dict[str, Any], block: str, variables: dict[str, str]) -> Point:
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
    units = document.get(f"{block}_units", {})
    for quantity, variable in variables.items():
        values = document[block][variable]
        if len(values) != len(times):
            raise ValueError(f"{variable} has {len(values)} values for {len(times)} times")
        unit = find_unit(units.get(variable, "km/h" if quantity == "wind_speed" else ""))
        for time, value in zip(times, values, strict=True):
            point.set(quantity, time, value, unit)
    return point


def _time(stamp: Any, offset: dt.timedelta) -> dt.datetime:
    if not isinstance(stamp, str) or stamp.isdecimal():
        return dt.datetime.fromtimestamp(float(stamp), dt.UTC)
    moment = dt.datetime.fromisoformat(stamp)
    return moment if moment.tzinfo else moment.replace(tzinfo=dt.timezone(offset))

"""Replies of the NWS gridpoints service."""

import datetime as dt
import re

from pyralog.errors import InputError
from pyralog.io import limits
from pyralog.io.formats.forecasts.points import Point, name_of_place, parse_instant, series_of
from pyralog.io.quantities.units import find_unit
from pyralog.io.series import Series
from pyralog.io.text.decoding import Json
from pyralog.site import Site

NAME = "NWS gridpoints"
_LAYERS = {
    "skyCover": ("cloud_cover", "percent"),
    "relativeHumidity": ("relative_humidity", "percent"),
    "temperature": ("temp_air", "degC"),
    "dewpoint": ("temp_dew", "degC"),
    "windSpeed": ("wind_speed", "km_h-1"),
    "probabilityOfPrecipitation": ("precipitation_probability", "percent"),
}
_DURATION = re.compile(r"P(?:(\d{1,2})W)?(?:(\d{1,2})D)?(?:T(?:(\d{1,3})H)?(?:(\d{1,2})M)?)?")


def from_json(document: Json, source: str) -> Series | None:
    """The forecast, if ``document`` is such a reply, as GeoJSON or as JSON-LD."""
    layers = document.get("properties", document) if isinstance(document, dict) else None
    if not isinstance(layers, dict):
        return None
    if "periods" in layers:
        raise InputError(
            f"{source} is the NWS's worded forecast, which has no sky cover; "
            "download the same address without /forecast, or run: pyralog forecast get"
        )
    is_reply = any(isinstance(layers.get(layer), dict) for layer in _LAYERS)
    return read_gridpoints(document, source) if is_reply else None


def read_gridpoints(document: dict[str, Json], source: str) -> Series:
    """One point, hour by hour: a value that is valid for several hours is given at the start of each."""
    layers = document.get("properties", document)
    site = _middle(document.get("geometry"), (layers.get("elevation") or {}).get("value"))
    name = f"{layers['gridId']} {layers['gridX']},{layers['gridY']}" if "gridId" in layers else None
    issued = parse_instant(layers["updateTime"]) if layers.get("updateTime") else None
    point = Point(name or (name_of_place(site) if site else "gridpoint"), site, issued)
    rows = 0
    for layer, (quantity, usual_unit) in _LAYERS.items():
        found = layers.get(layer) or {}
        unit = find_unit(found.get("uom", usual_unit).rpartition(":")[2])
        if unit is None:
            raise ValueError(f"{layer} is in the unknown unit {found['uom']!r}")
        for entry in found.get("values", []):
            start, hours = _validity(entry["validTime"])
            rows += hours
            if rows > limits.FORECAST_ROWS:
                raise InputError(
                    f"{source} has more than the limit of {limits.FORECAST_ROWS:,} values; split it"
                )
            for hour in range(hours):
                point.set(quantity, start + dt.timedelta(hours=hour), entry["value"], unit)
    return series_of([point], source)


def _validity(text: str) -> tuple[dt.datetime, int]:
    start, _, length = text.partition("/")
    match = _DURATION.fullmatch(length)
    if not match:
        raise ValueError(f"{text[:60]!r} is not a start and a duration")
    weeks, days, hours, minutes = (int(part or 0) for part in match.groups())
    return parse_instant(start), max(1, (weeks * 7 + days) * 24 + hours + (minutes > 0))


def _middle(geometry: Json, altitude: Json) -> Site | None:
    """The middle of the grid cell, which JSON-LD gives as well-known text."""
    if not geometry:
        return None
    if isinstance(geometry, str):
        corners = {(float(x), float(y)) for x, y in re.findall(r"(-?[\d.]+) (-?[\d.]+)", geometry[:2000])}
    else:
        ring = [geometry["coordinates"]] if geometry["type"] == "Point" else geometry["coordinates"][0]
        corners = {(float(corner[0]), float(corner[1])) for corner in ring}
    longitude, latitude = (sum(axis) / len(corners) for axis in zip(*sorted(corners), strict=True))
    return Site(latitude, longitude, float(altitude or 0))

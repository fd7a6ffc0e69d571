"""Replies of Open-Meteo."""

import datetime as dt
from typing import Any

from pyralog.errors import InputError
from pyralog.io.points import Point, name_of_place, parse_instant, series_of
from pyralog.io.series import Series
from pyralog.io.units import find_unit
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
# Older replies spell the names without some underscores: cloudcover, dewpoint_2m.
_BY_LETTERS = {variable.replace("_", ""): quantity for variable, quantity in VARIABLES.items()}
# The reply has no time of issue, so ``download_forecast`` adds the time of download under this key.
DOWNLOADED = "pyralog_downloaded"


def is_open_meteo(document: dict[str, Any]) -> bool:
    """Whether a JSON object is the reply for one place."""
    return "utc_offset_seconds" in document or ("hourly" in document and "latitude" in document)


def read_open_meteo(documents: list[dict[str, Any]], source: str) -> Series:
    """The hourly values of each place, or the quarter-hourly where there are no hourly ones."""
    points = [_point(document, source) for document in documents]
    return series_of(points, source, "end" if any("ghi" in point.values for point in points) else "centre")


def _point(document: dict[str, Any], source: str) -> Point:
    block = next((key for key in ("hourly", "minutely_15") if key in document), None)
    if block is None:
        raise InputError(f"{source} has no hourly values; ask Open-Meteo for hourly=cloud_cover,...")
    site = Site(
        float(document["latitude"]), float(document["longitude"]), float(document.get("elevation") or 0)
    )
    # One offset serves the whole reply, even across a change of daylight saving.
    offset = dt.timedelta(seconds=float(document["utc_offset_seconds"]))
    issued = parse_instant(document[DOWNLOADED]) if DOWNLOADED in document else None
    point = Point(name_of_place(site), site, issued, offset or None)
    times = [_time(stamp, offset) for stamp in document[block]["time"]]
    units = document.get(f"{block}_units", {})
    for variable, values in document[block].items():
        if quantity := _BY_LETTERS.get(variable.replace("_", "")):
            spelled = units.get(variable, "km/h" if quantity == "wind_speed" else "")
            if len(values) != len(times):
                raise ValueError(f"{variable} has {len(values)} values for {len(times)} times")
            unit = find_unit(spelled)
            for time, value in zip(times, values, strict=True):
                point.set(quantity, time, value, unit)
    return point


def _time(stamp: Any, offset: dt.timedelta) -> dt.datetime:
    if not isinstance(stamp, str):
        return dt.datetime.fromtimestamp(stamp, dt.UTC)
    moment = dt.datetime.fromisoformat(stamp)
    return moment if moment.tzinfo else moment.replace(tzinfo=dt.timezone(offset))

"""The NWS's Digital Weather Markup Language."""

import datetime as dt
import re
from xml.etree import ElementTree

from pyralog.errors import InputError
from pyralog.io.formats.forecasts.points import Point, document_text, name_of_place, parse_instant, series_of
from pyralog.io.quantities.units import find_unit
from pyralog.io.series import Series
from pyralog.site import Site

NAME = "NWS DWML"
# The hourly tabular product states no units for temperature and wind: they are °F and mph.
_PARAMETERS = {
    ("cloud-amount", "total"): ("cloud_cover", "percent"),
    ("humidity", "relative"): ("relative_humidity", "percent"),
    ("temperature", "hourly"): ("temp_air", "Fahrenheit"),
    ("temperature", "dew point"): ("temp_dew", "Fahrenheit"),
    ("wind-speed", "sustained"): ("wind_speed", "mph"),
    ("probability-of-precipitation", "floating"): ("precipitation_probability", "percent"),
}


def from_text(text: bytes, source: str) -> Series | None:
    """The forecast, if ``text`` is DWML."""
    head = text[:20_000].lstrip()
    return (
        read_dwml(document_text(text, source), source) if head.startswith(b"<") and b"<dwml" in head else None
    )


def read_dwml(text: str, source: str) -> Series:
    """Each location's values, at the start of their validity."""
    if re.search(r"<!(?:ENTITY|DOCTYPE)", text):
        raise InputError(
            f"{source} declares a document type or entities, which DWML does not; download it again"
        )
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{source} is not valid XML ({error}); download it again") from None
    created = root.findtext("head/product/creation-date")
    issued = parse_instant(created) if created else None
    points = []
    for data in root.iterfind("data"):
        if data.get("type", "forecast") == "forecast":
            points += _points(data, issued)
    return series_of(points, source)


def _points(data: ElementTree.Element, issued: dt.datetime | None) -> list[Point]:
    layouts = {
        (layout.findtext("layout-key") or "").strip(): [
            parse_instant(start.text or "") for start in layout.iterfind("start-valid-time")
        ]
        for layout in data.iterfind("time-layout")
    }
    points = {}
    for location in data.iterfind("location"):
        for place in location.iterfind("point"):
            site = Site(float(place.attrib["latitude"]), float(place.attrib["longitude"]))
            points[(location.findtext("location-key") or "").strip()] = Point(
                name_of_place(site), site, issued
            )
    for parameters in data.iterfind("parameters"):
        point = points[parameters.get("applicable-location") or next(iter(points), "")]
        for parameter in parameters:
            if known := _PARAMETERS.get((parameter.tag, parameter.get("type", ""))):
                times = layouts[parameter.attrib["time-layout"]]
                values = [(value.text or "").strip() or None for value in parameter.iterfind("value")]
                unit = find_unit(parameter.get("units", known[1]))
                if unit is None or len(values) > len(times):
                    raise ValueError(f"{parameter.tag} has an unknown unit, or more values than times")
                for time, value in zip(times, values, strict=False):
                    point.set(known[0], time, value, unit)
                    point.offset = point.offset or time.utcoffset() or None
    return list(points.values())

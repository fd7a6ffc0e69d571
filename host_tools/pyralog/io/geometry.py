"""Points and outlines in GeoJSON (RFC 7946), KML and KMZ."""

import re
from collections.abc import Iterator, Mapping
from xml.etree import ElementTree

import polars as pl

from pyralog.errors import InputError
from pyralog.io import limits
from pyralog.io.messages import warn
from pyralog.io.text.decoding import Json, parse_json, to_utf8
from pyralog.io.text.unpacking import FilePath, members_of, read_stored, too_large, unpacked

_NAME_KEYS = ("station", "name", "title", "id", "label")


def read_geometry(path: FilePath) -> Json:
    """A GeoJSON document as it is, or the placemarks of KML or KMZ as a GeoJSON collection of features."""
    content, source = drawing_or_table(path, limits.DOCUMENT_BYTES), str(path)
    found = geometry_of(content, source)
    return parse_json(to_utf8(content, source).decode(), source) if found is None else found


def drawing_or_table(path: FilePath, limit: int) -> bytes:
    """What a file holds once it is unpacked; of a KMZ, its main document."""
    content = read_stored(path, limit)
    drawings = members_of(content, path, r"(?i)[^.].*\.kml", limits.DOCUMENT_BYTES)
    return (
        drawings.get("doc.kml") or next(iter(drawings.values()))
        if drawings
        else unpacked(content, path, limit)
    )


def geometry_of(content: bytes, source: str) -> Json | None:
    """As ``read_geometry``, with None for what is neither JSON nor KML."""
    head = content[:4096].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    is_kml = head.startswith(b"<") and re.search(rb"<(\w+:)?(kml|Document|Placemark)\b", head)
    if not is_kml and not head.startswith(b"{"):
        return None
    if len(content) > limits.DOCUMENT_BYTES:
        raise too_large(source, limits.DOCUMENT_BYTES)
    text = to_utf8(content, source).decode()
    return _from_kml(text, source) if is_kml else parse_json(text, source)


def points_of(document: Json, source: str) -> pl.DataFrame:
    """A row for each point, with its feature's properties. Stations are numbered unless all are named."""
    try:
        rows = [row for feature in _features(document) for row in _points(feature)]
    except (TypeError, ValueError, LookupError, AttributeError, RecursionError):
        raise InputError(
            f"{source}: a point's coordinates must be [longitude, latitude] in degrees"
        ) from None
    if not rows:
        raise InputError(
            f"{source} holds no points; place one for each station, or give an area as --outline"
        )
    table = pl.DataFrame(rows, infer_schema_length=None)
    names = next((table[key] for key in _NAME_KEYS if key in table.columns and table[key].count()), None)
    if names is not None and (names.has_nulls() or not names.is_unique().all()):
        warn(f"{source}: its points do not each have a name of their own, so they are numbered from 1")
        names = None
    table = table.drop(*_NAME_KEYS, strict=False)
    return table if names is None else table.select(names.alias("station"), pl.all())


def _features(node: Json) -> Iterator[Json]:
    if isinstance(node, Mapping) and "features" in node:
        for feature in node["features"]:
            yield from _features(feature)
    elif isinstance(node, Mapping):
        yield node if "geometry" in node else {"geometry": node}


def _points(feature: Json) -> Iterator[dict[str, str | float | None]]:
    shape = feature["geometry"] or {}
    properties = {"id": feature.get("id"), **(feature.get("properties") or {})}
    simple = {
        key.lower(): str(value) for key, value in properties.items() if isinstance(value, str | int | float)
    }
    # The geometry says where the point is, whatever a table of attributes once said.
    kept = {key: value for key, value in simple.items() if not re.match(r"(lat|lon|lng)|[xy]$", key)}
    for part in shape.get("geometries", [shape]):
        kind = part.get("type")
        for point in {"Point": [part.get("coordinates")], "MultiPoint": part.get("coordinates")}.get(
            kind
        ) or []:
            # Google Earth writes 0 for a point that lies on the ground.
            height = {"altitude": str(point[2])} if len(point) > 2 and point[2] else {}
            yield {**kept, "longitude": float(point[0]), "latitude": float(point[1]), **height}


def _from_kml(text: str, source: str) -> Json:
    if re.search(r"<!(?:ENTITY|DOCTYPE)", text):
        raise InputError(f"{source} declares a document type or entities, which KML does not; save it again")
    try:
        root = ElementTree.fromstring(text.lstrip())
        features = [_placemark(mark) for mark in root.iter() if mark.tag.rpartition("}")[2] == "Placemark"]
    except ElementTree.ParseError as error:
        raise InputError(f"{source} is not valid XML ({error}); save it again") from None
    except ValueError:
        raise InputError(f"{source}: coordinates must be longitude,latitude[,altitude] in degrees") from None
    return {"type": "FeatureCollection", "features": features}


def _placemark(mark: ElementTree.Element) -> Json:
    properties = {"name": (mark.findtext("{*}name") or "").strip() or None}
    for field in [*mark.iterfind(".//{*}Data"), *mark.iterfind(".//{*}SimpleData")]:
        properties[field.get("name", "")] = (field.findtext("{*}value") or field.text or "").strip() or None
    shapes: list[Json] = []
    for point in mark.iterfind(".//{*}Point"):
        above_ground = (point.findtext("{*}altitudeMode") or "").strip() == "relativeToGround"
        shapes += [
            {"type": "Point", "coordinates": each[: 2 if above_ground else 3]} for each in _corners(point)[:1]
        ]
    for polygon in mark.iterfind(".//{*}Polygon"):
        rings = [
            *polygon.iterfind("{*}outerBoundaryIs/{*}LinearRing"),
            *polygon.iterfind("{*}innerBoundaryIs/{*}LinearRing"),
        ]
        shapes.append({"type": "Polygon", "coordinates": list(map(_corners, rings))})
    # An area is as often drawn as a path that ends where it began.
    for path in map(_corners, [*mark.iterfind(".//{*}LineString"), *mark.iterfind("{*}LinearRing")]):
        if len(path) > 3 and path[0][:2] == path[-1][:2]:
            shapes.append({"type": "Polygon", "coordinates": [path]})
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": "GeometryCollection", "geometries": shapes},
    }


def _corners(shape: ElementTree.Element) -> list[list[float]]:
    text = re.sub(r",\s+", ",", shape.findtext("{*}coordinates") or "")
    return [[float(number) for number in corner.strip(",").split(",")] for corner in text.split()]

import json

import pytest

from pyralog import InputError
from pyralog.io import read_stations
from pyralog.plant.outline import fill_outline
from tests.io.text.test_tables import zipped

SQUARE = [[12.0, 51.0], [12.01, 51.0], [12.01, 51.01], [12.0, 51.01], [12.0, 51.0]]
HOLE = [[12.002, 51.002], [12.007, 51.002], [12.007, 51.007], [12.002, 51.007], [12.002, 51.002]]


def kml(*placemarks):
    marks = "".join(f"<Placemark>{each}</Placemark>" for each in placemarks)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>{marks}</Folder></Document></kml>'


def corners(points):
    return "<coordinates>\n" + " ".join(f"{east},{north},0" for east, north in points) + "\n</coordinates>"


def test_points_are_stations_in_each_format(save):
    drawn = kml(
        '<name>roof</name><LookAt><longitude>3</longitude></LookAt><ExtendedData><Data name="tilt"><value>30</value></Data></ExtendedData><Point><coordinates>12.9,51.5,87</coordinates></Point>',
        "<name>007</name><Point><coordinates>13, 51.6, 0</coordinates></Point>",
        f"<name>fence</name><LineString>{corners(SQUARE)}</LineString>",
    )
    features = [
        {"type": "Feature", "properties": properties, "geometry": {"type": "Point", "coordinates": point}}
        for properties, point in (
            ({"Name": "roof", "tilt": 30}, [12.9, 51.5, 87]),
            ({"Name": "007"}, [13, 51.6]),
        )
    ]
    packed = zipped(**{"doc.kml": drawn, "files/pin.png": "x"})
    for content in (drawn, packed, json.dumps({"type": "FeatureCollection", "features": features})):
        stations = read_stations(save(content)).select("station", "latitude", "longitude", "altitude", "tilt")
        assert stations.rows() == [("roof", 51.5, 12.9, 87, 30), ("007", 51.6, 13, None, None)]


def test_an_outline_in_kml_is_that_in_geojson(save):
    rings = f"<outerBoundaryIs><LinearRing>{corners(SQUARE)}</LinearRing></outerBoundaryIs><innerBoundaryIs><LinearRing>{corners(HOLE)}</LinearRing></innerBoundaryIs>"
    drawn = zipped(**{"plant.kml": kml(f"<MultiGeometry><Polygon>{rings}</Polygon></MultiGeometry>")})
    assert (
        fill_outline(save(drawn)).area
        == fill_outline({"type": "Polygon", "coordinates": [SQUARE, HOLE]}).area
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (kml(f"<LineString>{corners(SQUARE)}</LineString>"), "holds no points"),
        (kml("<Point><coordinates>east,north</coordinates></Point>"), "coordinates must be"),
        (kml("<Point>"), "not valid XML"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml/>', "declares a document type"),
        ('{"type": "Point", "coordinates": [350000, 5700000]}', "latitude 5.7e"),
    ],
)
def test_refusals(save, text, message):
    with pytest.raises(InputError, match=message):
        read_stations(save(text))

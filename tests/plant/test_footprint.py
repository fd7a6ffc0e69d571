import math

import numpy as np
import polars as pl
import pytest

from pyralog import InputError
from pyralog.variability import Plant, variability_reduction
from tests.clouds.moving_sky import stations_at

SIDE = math.sqrt(30 * 8 * 4046.856)


def ring(west, south, width, height, longitude=11.0, latitude=48.0):
    corners = [(0, 0), (width, 0), (width, height), (0, height), (0, 0)]
    east = 111_195.08 * math.cos(math.radians(latitude))
    return [
        [(longitude + (west + x) / east + 180) % 360 - 180, latitude + (south + y) / 111_195.08]
        for x, y in corners
    ]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def gains(plant, a_value=6):
    return variability_reduction(plant, a_value)["variability_reduction"].to_numpy() ** -0.5


def test_capacity_is_a_square_at_eight_acres_a_megawatt():
    plant = Plant.from_capacity(30)
    centres = (np.arange(120) + 0.5) * SIDE / 120
    grid = Plant.from_positions(stations_at([(x, y) for x in centres for y in centres]))
    assert (plant.area, grid.area, plant.length_along(70)) == pytest.approx(
        (SIDE**2, SIDE**2, SIDE), rel=1e-3
    )
    np.testing.assert_allclose(gains(plant), gains(grid), atol=2e-3)


@pytest.mark.parametrize("longitude", [11.0, 179.995])
def test_a_square_outline_is_the_square_plant(longitude):
    feature = {"type": "Feature", "geometry": polygon(ring(0, 0, SIDE, SIDE, longitude))}
    plant = Plant.from_outline({"type": "FeatureCollection", "features": [feature, {"geometry": None}]})
    assert plant.capacity_mw == pytest.approx(30, rel=0.005)
    np.testing.assert_allclose(gains(plant), gains(Plant.from_capacity(30)), atol=2e-3)


def test_holes_are_left_out_and_overlaps_count_once():
    holed = polygon(ring(0, 0, 400, 400), ring(100, 100, 200, 100))
    overlapping = {"type": "MultiPolygon", "coordinates": [[ring(0, 0, 400, 400)], [ring(200, 0, 400, 400)]]}
    assert Plant.from_outline(holed).area == pytest.approx(140_000, rel=0.01)
    assert Plant.from_outline(overlapping).area == pytest.approx(240_000, rel=0.01)


def test_two_distant_fields_halve_the_variance():
    fields = {"type": "MultiPolygon", "coordinates": [[ring(0, 0, 200, 200)], [ring(30_000, 0, 200, 200)]]}
    one = gains(Plant.from_outline(polygon(ring(0, 0, 200, 200))))
    np.testing.assert_allclose(gains(Plant.from_outline(fields))[:8], one[:8] / math.sqrt(2), rtol=0.02)


@pytest.mark.parametrize(
    ("outline", "words"),
    [
        ({"type": "Point", "coordinates": [11, 48]}, "no Polygon"),
        ({"type": "Polygon"}, "list of rings"),
        ({"features": 3}, "list of rings"),
        (polygon([11, 48]), "list of rings"),
        (polygon([[5e5, 5e6], [5.1e5, 5e6], [5e5, 5.1e6]]), "WGS 84"),
        (polygon([[11, 48], [11.1, 48], [11, 48]]), "no area"),
    ],
)
def test_a_bad_outline_is_refused(outline, words):
    with pytest.raises(InputError, match=words):
        Plant.from_outline(outline)


def test_bad_positions_are_refused():
    with pytest.raises(InputError, match="position 2 has no"):
        Plant.from_positions(pl.DataFrame({"x": [0, None], "y": [0, 1]}))
    with pytest.raises(InputError, match="x and y"):
        Plant.from_positions(pl.DataFrame({"east": [0]}))

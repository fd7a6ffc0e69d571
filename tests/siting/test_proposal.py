import numpy as np
import pytest

from pyralog import InputError
from pyralog.io import Site
from pyralog.variability import cloud_motion, propose_positions
from tests.clouds.moving_sky import angle_between, drifting


def test_five_sensors_are_the_thesis_x():
    positions = propose_positions(5, capacity_mw=60, site=Site(60.0, 10.0))
    expected = [(0, 0), (-350, 350), (350, 350), (350, -350), (-350, -350)]
    np.testing.assert_allclose(positions.select("x", "y").to_numpy(), expected, atol=4)
    assert positions.row(2)[-2:] == pytest.approx((60 + 350 / 111_195, 10 + 700 / 111_195), abs=1e-4)


def test_positions_stay_inside_an_outline_and_apart():
    corner = [[11, 48], [11.02, 48], [11.02, 48.003], [11.004, 48.003], [11.004, 48.012], [11, 48.012]]
    positions = propose_positions(14, outline={"type": "Polygon", "coordinates": [corner]})
    longitude, latitude = positions["longitude"], positions["latitude"]
    assert (longitude.is_between(10.99999, 11.02001) & latitude.is_between(47.99999, 48.01201)).all()
    assert ((longitude < 11.00401) | (latitude < 48.00301)).all()
    places = positions.select("x", "y").to_numpy()
    assert np.sort(np.linalg.norm(places[:, None] - places, axis=2))[:, 1].min() > 30


def test_seven_proposed_sensors_see_the_motion_of_small_clouds():
    positions = propose_positions(7)
    motion = cloud_motion(drifting(positions, 6, 160, size=150), positions)
    assert motion.speed == pytest.approx(6, rel=0.1)
    assert angle_between(motion.bearing, 160) < 10


def test_no_sensors_is_refused():
    with pytest.raises(InputError, match="--sensors"):
        propose_positions(0)

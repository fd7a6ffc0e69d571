import datetime as dt

import numpy as np
import pvlib
import pytest

from pyralog import InputError
from pyralog.solar import decompose, transpose
from pyralog.solar.transposition import TRANSPOSITIONS
from tests.resource.skies import GOLDEN, broken_sky, indexed

SPLIT = decompose(broken_sky(GOLDEN, 3000, dt.timedelta(minutes=47)), GOLDEN)


@pytest.mark.parametrize("model", TRANSPOSITIONS)
@pytest.mark.parametrize(
    ("tilt", "azimuth", "albedo"), [(40, 180, 0.2), (90, 75, 0.8), (0, 0, 0), (150, 300, 0.3)]
)
def test_agrees_with_pvlib(model, tilt, azimuth, albedo):
    peer = indexed(SPLIT)
    theirs = pvlib.irradiance.get_total_irradiance(
        tilt, azimuth, peer.apparent_zenith, peer.azimuth, peer.dni, peer.ghi, peer.dhi,
        dni_extra=peer.dni_extra, albedo=albedo, model=model,
    )  # fmt: skip
    ours = transpose(SPLIT, tilt, azimuth, model=model, albedo=albedo)
    assert ours["poa_global"].is_finite().all()
    for name in ("poa_global", "poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"):
        assert np.abs(ours[name].to_numpy() - theirs[name]).max() < 0.01


@pytest.mark.parametrize(
    ("wrong", "named"),
    [
        ({"tilt": -5}, "tilt"),
        ({"azimuth": -90}, "180 south"),
        ({"albedo": 20}, "fraction"),
        ({"model": "x"}, "perez"),
    ],
)
def test_nonsense_is_refused(wrong, named):
    with pytest.raises(InputError, match=named):
        transpose(SPLIT, **{"tilt": 30, "azimuth": 180} | wrong)

"""Each period is read under its own calibration, and the blocks stay as they are."""

import datetime as dt

import numpy as np
import pandas as pd
import pvlib
import pytest

from pyralog.archive import Calibration, Flag, Station
from pyralog.errors import InputError
from tests.archive.making import NOON, make_block, make_minutes


def test_each_period_has_its_own(archive):
    archive.add_blocks(make_minutes(4, index=8000))
    files = {file: file.read_bytes() for file in archive.path.rglob("*.pyb")}
    archive.registry.add(Station("a"))
    for minute, gain, offset in [(3, 1, 0), (2, 5, 0), (1, 1.1, -50), (2, 0.9, 10)]:
        since = NOON + dt.timedelta(minutes=minute)
        archive.registry.add_calibration("a", Calibration(since=since, gain=gain, offset=offset))
    minutes = archive.read().gather_every(60)
    assert minutes["ghi"].to_list() == pytest.approx([500, 500, 460, 500])
    assert minutes["clearsky_index"].to_list() == pytest.approx([0.8, 0.8, 0.736, 0.8])
    assert minutes["flags"].to_list() == [0, Flag.RECALIBRATED, Flag.RECALIBRATED, 0]
    assert minutes["signal"].n_unique() == 1 and set(archive.read(calibrated=False)["ghi"]) == {500}
    assert {file: file.read_bytes() for file in archive.path.rglob("*.pyb")} == files


def read_under(archive, data, **calibration):
    archive.registry.add(Station("a", latitude=60, longitude=-60, calibrations=[Calibration(**calibration)]))
    archive.add_blocks(data)
    return archive.read(columns=["ghi"])["ghi"].to_list()


def test_an_earlier_calibration_goes_on_and_a_gap_stays(archive):
    assert read_under(archive, make_block([100, None]), since=dt.date(2020, 1, 1), gain=2, offset=1) == [
        201,
        None,
    ]


def test_a_sensitivity_holds_whatever_the_box_was_told(archive):
    data = make_block([500]) + make_block(
        [500], start=NOON + dt.timedelta(minutes=1), sequence=1, sensitivity_nv=11_000
    )
    assert read_under(archive, data, sensitivity_uv=100, offset_uv=1000) == pytest.approx([990, 990])


def test_temperature(archive):
    data = make_minutes(1, temperature_e1=450) + make_minutes(1, first=1, temperature_e1=-0x8000)
    assert read_under(archive, data, temperature_coefficient=0.001)[::60] == pytest.approx([500 / 1.02, 500])


def test_cosine_response_corrects_the_beam_and_the_sky_apart(archive):
    angles, responses = [0, 40, 80, 90], [1, 1, 0.8, 0.5]
    read = read_under(
        archive, make_block([500, 20, 0, -2, None]), cosine_response=list(zip(angles, responses, strict=True))
    )
    time = pd.DatetimeIndex([NOON])
    zenith = pvlib.solarposition.spa_python(time, 60, -60)["zenith"]
    rings = np.linspace(0, 90, 9001)
    sky = np.average(np.interp(rings, angles, responses), weights=np.sin(np.radians(2 * rings)))
    diffuse = pvlib.irradiance.erbs(500, zenith, time)["dhi"].iloc[0] / 500
    beam = np.interp(zenith.iloc[0], angles, responses)
    assert read[0] == pytest.approx(500 / (diffuse * sky + (1 - diffuse) * beam), rel=3e-4)
    assert read[1:4] == pytest.approx([20 / sky, 0, -2 / sky], rel=2e-3) and read[4] is None


@pytest.mark.parametrize(
    "bad",
    [
        {"gain": 0},
        {"gain": float("nan")},
        {"offset": "3"},
        {"uncertainty": -1},
        {"temperature_coefficient": 0.15},
        {"cosine_response": [(60, 97)]},
        {"cosine_response": [(60, 1), (60, 0.9)]},
        {"since": "2026-06-01"},
    ],
    ids=str,
)
def test_what_cannot_be_meant_is_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        Calibration(**bad)

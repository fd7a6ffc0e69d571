import datetime as dt

import numpy as np
import polars as pl
import pvlib
import pytest

from pyralog import InputError
from pyralog.solar import decompose, solar_position
from tests.resource.skies import GOLDEN, broken_sky, indexed

MINUTE = dt.timedelta(minutes=1)


def pvlib_dirint(frame, **options):
    peer = indexed(frame)
    pressure = pvlib.atmosphere.alt2pres(GOLDEN.altitude)
    return pvlib.irradiance.dirint(peer.ghi, peer.zenith, peer.index, pressure, **options).fillna(0)


@pytest.mark.parametrize("step", [MINUTE, 60 * MINUTE])
def test_erbs_and_dirint_agree_with_pvlib(step):
    frame = solar_position(broken_sky(GOLDEN, 3000, step), GOLDEN)
    peer = indexed(frame)
    erbs, ours = (
        pvlib.irradiance.erbs(peer.ghi, peer.zenith, peer.index),
        decompose(frame, GOLDEN, model="erbs"),
    )
    assert np.abs(ours["dni"].to_numpy() - erbs.dni).max() < 1e-6
    assert np.abs(ours["dhi"].to_numpy() - erbs.dhi).max() < 1e-6
    assert np.abs(decompose(frame, GOLDEN)["dni"].to_numpy() - pvlib_dirint(frame)).max() < 1e-6


def test_dirint_uses_the_dew_point():
    dew = np.random.default_rng(0).uniform(-10, 25, 2000)
    frame = solar_position(broken_sky(GOLDEN, 2000, MINUTE), GOLDEN).with_columns(temp_dew=dew)
    assert np.abs(decompose(frame, GOLDEN)["dni"].to_numpy() - pvlib_dirint(frame, temp_dew=dew)).max() < 1e-6


def test_dirint_looks_across_neither_a_gap_nor_a_station():
    frame = broken_sky(GOLDEN, 1440, MINUTE)
    before, after = frame[1000:1100], frame[1200:1300]
    apart = pl.concat(decompose(part, GOLDEN) for part in (before, after))
    assert decompose(pl.concat([before, after]), GOLDEN)["dni"].equals(apart["dni"])
    dim = before.with_columns(pl.col("ghi") / 2, station=pl.lit("dim"))
    mixed = pl.concat([before.with_columns(station=pl.lit("own")), dim]).sort("time")
    assert decompose(mixed, GOLDEN).filter(station="own")["dni"].equals(apart["dni"][:100])


def test_a_lone_sample_has_a_beam_and_a_missing_one_has_none():
    frame = solar_position(broken_sky(GOLDEN, 1440, MINUTE), GOLDEN)[1140:1143]
    ours = decompose(frame.with_columns(ghi=pl.Series([None, 800.0, float("nan")])), GOLDEN)
    alone = pvlib_dirint(frame.with_columns(ghi=800.0), use_delta_kt_prime=False).iloc[1]
    assert ours["dni"].to_list() == [None, pytest.approx(alone), None]


def test_an_unknown_model_is_refused():
    with pytest.raises(InputError, match="dirint or erbs"):
        decompose(broken_sky(GOLDEN, 3, MINUTE), GOLDEN, model="disc")

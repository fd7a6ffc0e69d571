import datetime as dt

import polars as pl
import pytest

from pyralog import InputError
from pyralog.forecast import hottel_clear_sky
from pyralog.forecast.day_ahead.clear_sky.hottel import beam_transmittance
from tests.forecast.weather import SITE, hours


def test_beam_transmittance_by_hand():
    # At 270 m: a0* = 0.1541, a1* = 0.7364, k* = 0.3635; 0.97 a0* + 0.99 a1* exp(-1.02 k* / 0.846) = 0.620.
    assert pl.select(beam_transmittance(pl.lit(0.846), 270)).item() == pytest.approx(0.620, abs=5e-4)


def test_the_thesis_site_gets_about_eight_kilowatt_hours_on_a_summer_day():
    day = hours(1, dt.datetime(2012, 6, 21, 7, tzinfo=dt.UTC), dt.timedelta(minutes=1))
    sky = hottel_clear_sky(day, SITE, tilt=25)
    assert sky["clearsky_poa"].sum() / 60_000 == pytest.approx(8, abs=0.5)
    assert sky.filter(pl.col("apparent_zenith") > 90)["clearsky_poa"].max() == 0


def test_planes():
    day = hours(1, dt.datetime(2012, 12, 21, 7, tzinfo=dt.UTC))
    level, south, north = (
        hottel_clear_sky(day, SITE, tilt=t, azimuth=a) for t, a in ((0, 90), (50, 180), (50, 0))
    )
    assert level["clearsky_poa"].to_list() == pytest.approx(level["clearsky_ghi"].to_list())
    assert south["clearsky_poa"].sum() > 1.7 * level["clearsky_ghi"].sum()
    assert north["clearsky_poa"].equals(north["clearsky_dhi"])
    with pytest.raises(InputError, match="unknown climate"):
        hottel_clear_sky(day, SITE, climate="lunar")

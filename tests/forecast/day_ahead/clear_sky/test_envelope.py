import datetime as dt

import polars as pl
import pytest

from pyralog.forecast.day_ahead.clear_sky.curve import Ineichen, mean_over
from pyralog.forecast.day_ahead.clear_sky.envelope import learn_envelope, solar_longitude
from pyralog.forecast.intervals import HOUR
from pyralog.solar import Site, monthly_turbidity
from tests.forecast.weather import generate, hours


@pytest.mark.parametrize(
    ("site", "azimuth"), [(Site(48, 11), 210), (Site(-37, 175), 0), (Site(20, -157), 180)]
)
def test_site_and_plane_are_learned_from_power_and_hold_in_the_next_month(site, azimuth):
    start = dt.datetime(2021, 1, 1, tzinfo=dt.UTC)
    _, measured = generate(240, noise=0.02, site=site, start=start, tilt=30, azimuth=azimuth)
    envelope = learn_envelope(measured.select("time", measured=pl.col("ghi") / 200), HOUR, None, level=False)
    assert envelope.site.latitude == pytest.approx(site.latitude, abs=8)
    assert envelope.site.longitude == pytest.approx(site.longitude, abs=3)
    later = hours(30, start + dt.timedelta(240))
    truth = mean_over(later, HOUR, Ineichen(site, monthly_turbidity(site), 30, azimuth, 1 / 200).at)["clear"]
    assert (mean_over(later, HOUR, envelope.at)["clear"] - truth).abs().sum() < 0.1 * truth.sum()


def test_noon_is_found_under_a_midnight_sun():
    _, measured = generate(40, site=Site(78.2, 15.6), start=dt.datetime(2021, 6, 1, tzinfo=dt.UTC))
    assert solar_longitude(measured.select("time", measured="ghi")) == pytest.approx(15.6, abs=7)

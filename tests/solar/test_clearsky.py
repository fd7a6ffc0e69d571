import numpy as np
import pandas as pd
import polars as pl
import pvlib
import pytest

from pyralog import InputError
from pyralog.solar import Site, clear_sky, clearsky_index, monthly_turbidity
from pyralog.solar.turbidity import MAP_FILE

TIMES = pd.date_range("2019-12-01", "2021-02-01", freq="317min", tz="UTC")
FRAME = pl.DataFrame({"time": TIMES})
MID_MONTH = pd.date_range("2021-01-15", periods=12, freq="30D", tz="UTC")


def fine_map(site):
    return pvlib.clearsky.lookup_linke_turbidity(
        MID_MONTH, site.latitude, site.longitude, interp_turbidity=False
    )


@pytest.mark.parametrize("site", [Site(55.8, 12.5, 50), Site(39.7, -105.2, 1829), Site(-75, 123, 3200)])
def test_agrees_with_pvlib_on_the_same_monthly_turbidity(site):
    ours = clear_sky(FRAME, site, linke_turbidity=fine_map(site).tolist())
    theirs = pvlib.location.Location(site.latitude, site.longitude, altitude=site.altitude).get_clearsky(
        TIMES
    )
    for name in ("ghi", "dni", "dhi"):
        assert np.abs(ours[f"clearsky_{name}"].to_numpy() - theirs[name]).max() < 0.1


def test_the_coarse_map_is_small_and_follows_the_fine_one():
    random = np.random.default_rng(0)
    sites = [Site(random.uniform(-60, 70), random.uniform(-180, 180)) for _ in range(60)]
    errors = [np.abs(monthly_turbidity(site) - fine_map(site)).mean() for site in sites]
    assert np.mean(errors) < 0.05
    assert MAP_FILE.stat().st_size <= 300_000


@pytest.mark.parametrize("latitude", [-90, 0, 90])
def test_the_map_joins_at_the_date_line_and_reaches_the_poles(latitude):
    assert monthly_turbidity(Site(latitude, 180)) == monthly_turbidity(Site(latitude, -180))


def test_only_the_named_columns_are_added():
    few = clear_sky(FRAME, Site(10, 20), columns=["clearsky_ghi"])
    assert few.equals(clear_sky(FRAME, Site(10, 20)).select("time", "clearsky_ghi"))


@pytest.mark.parametrize("turbidity", [0, float("nan"), [3, 4], 100])
def test_an_impossible_turbidity_is_refused(turbidity):
    with pytest.raises(InputError, match="turbidity"):
        clear_sky(FRAME, Site(10, 20), linke_turbidity=turbidity)


def test_the_index_keeps_enhancement_and_is_null_at_night():
    frame = pl.DataFrame({"ghi": [1300.0, -1.0], "clear": [1000.0, 0.0]})
    assert frame.select(clearsky_index(pl.col("ghi"), pl.col("clear"))).to_series().to_list() == [1.3, None]

import datetime as dt
import warnings

import numpy as np
import polars as pl
import pytest

from pyralog import PyralogWarning
from pyralog.resource import find_shade, flag_shade
from pyralog.solar import Site, solar_position, transpose
from tests.resource.skies import LYNGBY, SACRAMENTO, clear_days, lyngby, random_obstacle, with_shadow

MINUTE = dt.timedelta(minutes=1)


def dimmed(days, hidden):
    return days.select("time", ghi=pl.when(hidden).then("clearsky_dhi").otherwise("ghi"))


def test_finds_the_wires_the_pole_and_the_tree_at_sacramento(real_data):
    shade = find_shade(real_data / "point/sacramento_shaded_1min.csv.gz", site=SACRAMENTO)
    rows = solar_position(shade.samples(), SACRAMENTO)
    azimuth, zenith, date = pl.col("azimuth"), pl.col("zenith"), pl.col("time").dt.date()
    assert rows.filter(azimuth.is_between(248, 255), zenith.is_between(70, 80))["shaded"].mean() > 0.95
    assert rows.filter(azimuth.is_between(200, 225))["shaded"].sum() == 0
    wires = rows.filter(date == dt.date(2011, 8, 15), azimuth.is_between(120, 200))["shaded"]
    assert (wires & ~wires.shift(1)).sum() in (5, 6)  # two of the six almost touch
    assert rows.filter(date == dt.date(2011, 12, 10), azimuth.is_between(150, 170))["shaded"].sum() > 30


def test_an_open_site_has_next_to_no_false_alarms(real_data):
    stations = find_shade(lyngby(real_data).select("time", "ghi"), site=LYNGBY).stations
    assert stations["shaded_share"][0] < 0.0005


def test_shadows_laid_over_real_weather_are_found(real_data):
    random = np.random.default_rng(0)
    hidden = pl.any_horizontal(random_obstacle(kind, random) for kind in ("wire", "pole", "tree"))
    truth = with_shadow(lyngby(real_data), LYNGBY, hidden)
    rows = truth.with_columns(find_shade(truth.select("time", "ghi"), site=LYNGBY).samples()["shaded"])
    assert rows.filter(pl.col("taken") > 25)["shaded"].mean() > 0.8
    assert rows.filter(~pl.col("hidden"), pl.col("zenith") < 85)["shaded"].mean() < 0.01


def test_a_pole_to_the_north_is_one_shadow_and_covers_every_fast_sample():
    site = Site(-33.9, 151.2)
    days = clear_days(site, 9, dt.timedelta(seconds=10))
    hidden = (pl.col("azimuth") < 1.1) | (pl.col("azimuth") > 358.9)
    shade = find_shade(dimmed(days, hidden & (pl.col("zenith") < 90)), site=site)
    (shadow,) = shade.shadows.to_dicts()
    assert (shadow["azimuth_from"], shadow["azimuth_to"]) == pytest.approx((359, 1), abs=0.3)
    rows = days.with_columns(shade.samples()["shaded"])
    assert rows.filter(hidden, pl.col("zenith") < 90)["shaded"].all()
    assert not rows.filter(pl.col("azimuth").is_between(2, 358))["shaded"].any()
    lost = days.filter(hidden).select((pl.col("ghi") - pl.col("clearsky_dhi")).sum() / 360).item()
    assert shadow["loss"] == pytest.approx(lost, rel=0.05)


def test_a_pole_before_the_midnight_sun_keeps_its_width():
    site = Site(78.2, 15.6)
    days = dimmed(clear_days(site, 9, 2 * MINUTE), ~pl.col("azimuth").is_between(3, 357))
    (shadow,) = find_shade(days, site=site).shadows.to_dicts()
    assert (shadow["azimuth_from"], shadow["azimuth_to"]) == pytest.approx((357, 3), abs=0.5)


def test_only_the_shaded_station_is_flagged():
    days = clear_days(LYNGBY, 10, MINUTE)
    network = pl.concat(
        dimmed(days, pl.col("azimuth").is_between(150, limit)).with_columns(station=pl.lit(name))
        for name, limit in (("open", 0), ("pole", 152))
    )
    flagged = flag_shade(network.sort("time"), find_shade(network, site=LYNGBY).periods)
    assert set(flagged.filter("shaded")["station"]) == {"pole"}


def test_a_cloud_at_the_same_time_on_three_days_is_no_shadow():
    cloud = pl.col("azimuth").is_between(150, 152) & (pl.col("time").dt.day() <= 3)
    assert find_shade(dimmed(clear_days(LYNGBY, 10, MINUTE), cloud), site=LYNGBY).periods.is_empty()


@pytest.mark.parametrize(("days", "step", "reason"), [(3, MINUTE, "7 days"), (30, 60 * MINUTE, "30 minutes")])
def test_unfit_data_gives_a_reason(days, step, reason):
    shade = find_shade(clear_days(LYNGBY, days, step).select("time", "ghi"), site=LYNGBY)
    assert reason in shade.reason
    assert not shade.samples()["shaded"].any()


@pytest.mark.parametrize("value", [0.0, -2.0, 500.0])
def test_a_dead_or_stuck_sensor_beside_a_working_one_has_no_shadow(value):
    days = clear_days(LYNGBY, 10, MINUTE).select("time", working="ghi", broken=pl.lit(value))
    long = days.unpivot(index="time", variable_name="station", value_name="ghi")
    assert find_shade(long, site=LYNGBY).periods.is_empty()


@pytest.mark.parametrize(("tilt", "late"), [(8, 0), (0, 20)])
def test_a_tilted_sensor_or_a_wrong_clock_is_no_shadow(tilt, late):
    days = clear_days(SACRAMENTO, 30, MINUTE).with_columns(dni="clearsky_dni", dhi="clearsky_dhi")
    seen = transpose(days, tilt, 270).select(pl.col("time") + late * MINUTE, ghi="poa_global")
    with warnings.catch_warnings(action="ignore", category=PyralogWarning):
        assert find_shade(seen, site=SACRAMENTO).periods.is_empty()

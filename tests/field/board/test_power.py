"""The sizes, held against typical years that the rule has not seen, hour by hour."""

from pathlib import Path

import pandas as pd
import pvlib
import pytest

from pyralog.field.board import power
from pyralog.site import Site

MELPITZ = "51.53,12.93"


def hours_without_power(supply, poa, panel_share=1):
    """Two years in a row, so that the winter is whole."""
    usable = charge = supply.battery_wh * power.USABLE
    dead, least = 0, 1
    for irradiance in 2 * list(poa):
        charge += supply.panel_w * panel_share * power.HARVEST * irradiance / 1000 - supply.daily_wh / 24
        dead += charge < 0
        charge = min(max(charge, 0), usable)
        least = min(least, charge / usable)
    return dead, least


@pytest.mark.parametrize("file", ["703165TY.csv", "723170TYA.CSV"], ids=["Sand Point", "Greensboro"])
def test_the_box_lasts_a_typical_year_and_would_not_on_a_third_of_the_panel(file):
    year, place = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data" / file, coerce_year=2025)
    supply = power.size_supply(Site(place["latitude"], place["longitude"], place["altitude"]))
    sun = pvlib.solarposition.ephemeris(
        year.index - pd.Timedelta("30min"), place["latitude"], place["longitude"]
    )
    angles = supply.tilt, supply.azimuth, sun["zenith"].to_numpy(), sun["azimuth"].to_numpy()
    poa = pvlib.irradiance.get_total_irradiance(*angles, year["dni"], year["ghi"], year["dhi"])["poa_global"]
    dead, least = hours_without_power(supply, poa)
    print(f"{place['Name']}: {supply.panel_w:.1f} W; least charge {least:.0%}")
    assert dead == 0 and hours_without_power(supply, poa, 1 / 3)[0] > 0


def size(cli, *flags, site=MELPITZ):
    return cli("station", "size", f"--site={site}", *flags, "--json")


def test_each_flag_moves_the_sizes_its_way(cli):
    usual = size(cli).json
    assert usual["daily_wh"] == pytest.approx((25 + 70 * 8 / 300 + 25 + 1.2) * 3.3 * 24 / 850, rel=1e-3)
    assert size(cli, "--upload-s", 30).json["panel_w"] > 1.25 * usual["panel_w"]
    assert size(cli, "--board", "esp32s3").json["panel_w"] > 1.5 * usual["panel_w"]
    assert size(cli, "--gps-off-s", 600).json["panel_w"] < 0.6 * usual["panel_w"]
    assert size(cli, "--ghi", 0.8).json["panel_w"] < 0.5 * usual["panel_w"]
    assert size(cli, "--tilt", 0).json["poa_kwh"] == pytest.approx(usual["ghi_kwh"], rel=0.01)
    assert size(cli, "--dark-days", 14).json["battery_wh"] == pytest.approx(2 * usual["battery_wh"])


def test_the_south_has_its_winter_in_june(cli):
    south = size(cli, site="-41.3,174.8").json
    assert (south["darkest_month"], south["azimuth"], size(cli).json["darkest_month"]) == (
        "June",
        0,
        "December",
    )
    assert "to the north" in cli("station", "size", "--site=-41.3,174.8").out


@pytest.mark.parametrize(
    ("site", "flags", "message"),
    [
        ("78.2,15.6", (), "too little sun"),
        (MELPITZ, ("--ghi", 500), "check the unit"),
        (MELPITZ, ("--upload-s", 0), "--upload-s"),
        (MELPITZ, ("--dark-days", "nan"), "--dark-days"),
        (MELPITZ, ("--board", "pico", "--upload-s", 60), "has no radio"),
    ],
)
def test_what_cannot_be_sized_is_refused(cli, site, flags, message):
    outcome = size(cli, *flags, site=site)
    assert outcome.code == 2 and message in " ".join(outcome.err.split())

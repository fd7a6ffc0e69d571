import datetime as dt

import polars as pl
import pytest

from pyralog import PyralogWarning
from pyralog.plant.smoothing.vi_tables import vi_tables
from pyralog.variability import Sky, daily_metrics, open_network
from tests.clouds.moving_sky import SITE, START, as_ghi, drifting, stations_at, steady

GRID = stations_at([(i * 240, j * 240) for i in range(-2, 3) for j in range(-2, 3)])


def test_the_thesis_s_grid_gives_its_means_of_nine_and_twenty_five_and_a_row_a_day():
    day = {"seconds": 28_800, "interval": 30}
    skies = [drifting(GRID, 8, size=800, **day), steady(GRID, start=START + dt.timedelta(days=1), **day)]
    data = open_network(as_ghi(pl.concat(skies)), GRID, site=SITE)
    with pytest.warns(PyralogWarning, match="median of the rest"):
        tables = vi_tables(data, raw=True)
    assert {mw: len(names) for mw, names in tables.members.items()} == {10: 9, 30: 25}
    cloudy, clear = tables.days.rows(named=True)
    own = daily_metrics(data, raw=True).days.filter(station=tables.station)
    assert cloudy["vi_station"] == pytest.approx(own["vi"][0], rel=0.02)
    for kind in ("aggregate", "wvm"):
        assert cloudy["vi_station"] > cloudy[f"vi_{kind}_10mw"] > cloudy[f"vi_{kind}_30mw"] > 2
        assert clear[f"vi_{kind}_30mw"] == pytest.approx(1, abs=0.3)
    assert tables.periods["vi_category"].to_list() == ["very low", own["vi_category"][0]]
    assert tables.periods["vi_wvm_10mw"].to_list() == [clear["vi_wvm_10mw"], cloudy["vi_wvm_10mw"]]


def test_a_network_smaller_than_the_plant_is_warned_of():
    small = GRID.head(7).with_columns(pl.col("x", "y") / 10)
    data = open_network(as_ghi(drifting(small, interval=30)), small, site=SITE)
    with pytest.warns(PyralogWarning, match="more variable than that plant"):
        assert vi_tables(data, Sky(a_value=3), raw=True).days["a_value"][0] == 3

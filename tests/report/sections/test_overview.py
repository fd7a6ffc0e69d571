import datetime as dt

import polars as pl
import pytest

from pyralog.io import open_data
from pyralog.report.sections import overview
from tests.report.network import START, open_network, wide_network

SPIKE = START + dt.timedelta(days=2, hours=12, seconds=130)


@pytest.fixture(scope="module")
def sections(tmp_path_factory):
    """Station b has one spike, and c lacks the first half of the second day."""
    wide, stations = wide_network(["a", "b", "c"], days=4, step=10)
    absent = pl.col("time").is_between(START + dt.timedelta(days=1), START + dt.timedelta(days=1.5), "left")
    wide = wide.with_columns(
        b=pl.when(pl.col("time") == SPIKE).then(1499.5).otherwise("b"), c=pl.when(~absent).then("c")
    )
    data = open_network(wide, stations, tmp_path_factory.mktemp("overview"))
    return {section.title: section.parts for section in overview.sections(data)}


def test_the_map_has_each_station(sections):
    assert sections["Stations"][1].data[0].hovertext == ("a", "b", "c")


def test_a_thinned_line_keeps_a_spike_at_its_time_and_breaks_at_a_gap(sections):
    lines = {line.name: line for line in sections["Irradiance against clear sky"][1].data}
    assert len(lines["b"].x) < 2500
    assert lines["b"].x[lines["b"].y.index(1499.5)] == SPIKE.timestamp() * 1000
    assert [lines[name].y.count(None) for name in "abc"] == [0, 0, 1]
    assert max(lines["Clear sky"].y) == pytest.approx(max(lines["a"].y), abs=5)


def test_completeness(sections):
    text, calendar, table = sections["Completeness"]
    assert "the lowest is c, at 87.5 %" in text
    assert table.select("Station", "Complete (%)").rows() == [("c", 87.5), ("a", 100), ("b", 100)]
    assert [list(row) for row in calendar.data[0].z] == [[100] * 4, [100] * 4, [100, 50, 100, 100]]


def test_one_sample_of_power_with_no_site():
    stations, measured, _ = overview.sections(open_data(pl.DataFrame({"time": [START], "power": [0.5]})))
    assert "--site" in stations.parts[0]
    assert measured.parts[1].data[0].y == (0.5,)

import polars as pl
import pytest

from tests.clouds.moving_sky import angle_between, as_ghi, drifting, scattered, steady


def test_melpitz(cli, real_data):
    folder = real_data / "network"
    arguments = folder / "melpitz_1s.csv", "--stations", folder / "melpitz_stations.csv"
    (day,) = cli("clouds", *arguments, "--json").json["days"]
    assert day["date"] == "2013-09-08"
    assert day["a_value"] == pytest.approx(8.0, abs=2 * day["a_uncertainty"])
    assert day["a_uncertainty"] < 0.5
    assert day["cloud_speed"] == pytest.approx(19.85, abs=1)
    assert angle_between(day["cloud_bearing"], 0) < 5


def test_tables_of_days_and_correlations_from_stations_in_metres(cli, tmp_path):
    stations = scattered(5, 300)
    stations.write_csv(tmp_path / "stations.csv")
    as_ghi(drifting(stations, 8, 225)).write_csv(tmp_path / "sky.csv")
    outputs = "--out", tmp_path / "days.csv", "--correlations", tmp_path / "pairs.parquet"
    outcome = cli("clouds", tmp_path / "sky.csv", "--stations", tmp_path / "stations.csv", *outputs)
    assert "2024-06-01" in outcome.out
    assert pl.read_csv(tmp_path / "days.csv")["cloud_bearing"].item() == pytest.approx(225, abs=5)
    assert pl.read_parquet(tmp_path / "pairs.parquet").n_unique(["first", "second"]) == 10


def test_one_station_gives_nulls_and_the_reason(cli, tmp_path):
    as_ghi(steady(scattered(1))).drop("station").write_csv(tmp_path / "one.csv")
    (day,) = cli("clouds", tmp_path / "one.csv", "--site", "48,11", "--json").json["days"]
    assert (day["a_value"], day["cloud_speed"], day["cloud_bearing"]) == (None, None, None)
    assert "one station" in day["reason"]


def test_correlations_do_not_replace_the_input(cli, tmp_path):
    (path := tmp_path / "sky.csv").write_text("time,ghi\n2024-06-01T10:00:00Z,500\n")
    outcome = cli("clouds", path, "--correlations", path)
    assert (outcome.code, "would be lost" in outcome.err) == (2, True)

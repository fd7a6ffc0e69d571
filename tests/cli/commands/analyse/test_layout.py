import polars as pl
import pytest

from tests.clouds.moving_sky import as_ghi, drifting, scattered

NETWORK = "sky.csv", "--stations", "stations.csv", "--site", "48,11,500"


@pytest.fixture
def sky(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stations = scattered(6, 400)
    stations.write_csv("stations.csv")
    frame = as_ghi(drifting(stations, seconds=1500))
    frame.write_csv("sky.csv")
    return frame


def test_the_study_as_json_and_as_a_table(cli, sky):
    study = cli("layout", *NETWORK, "--sensors", 3, "--table", "intervals", "--out", "out.csv", "--json").json
    assert len(study["best"]) == 3
    assert [row["sensors"] for row in study["counts"]] == [2, 3, 4, 5]
    assert pl.read_csv("out.csv")["interval"].to_list() == [row["interval"] for row in study["intervals"]]


def test_kriging_at_a_station_gives_its_irradiance(cli, sky):
    pl.read_csv("stations.csv").tail(1).write_csv("here.csv")
    assert cli("layout", *NETWORK, "--krige", "here.csv", "--out", "field.csv").code == 0
    assert (pl.read_csv("field.csv")["ghi"] - sky.filter(station="p05")["ghi"]).abs().max() < 10


def test_a_proposal_is_a_stations_file(cli, tmp_path):
    from pyralog.io import read_stations

    outcome = cli(
        "layout", "--sensors", 8, "--plant-mw", 30, "--site", "35.6,-111.8", "--out", tmp_path / "s.csv"
    )
    assert "short baseline" in outcome.out
    assert read_stations(tmp_path / "s.csv").select("latitude", "longitude").n_unique() == 8


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--krige", "here.csv"), "DATA"),
        (("--table", "x"), "counts"),
        ((*NETWORK, "--tolerance", 5), "--tolerance"),
    ],
)
def test_bad_input(cli, sky, arguments, words):
    outcome = cli("layout", *arguments)
    assert outcome.code == 2
    assert words in outcome.err

import polars as pl
import pytest

from tests.clouds.moving_sky import as_ghi, drifting, stations_at

STATIONS = stations_at([(0, 0), (150, 10), (60, 120), (220, 140)])
NETWORK = "sky.csv --stations stations.csv --site 48,11,500"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, sky = tmp_path_factory.mktemp("plant"), as_ghi(drifting(STATIONS, seconds=900))
    spike = (pl.col("station") == "p01") & (pl.int_range(pl.len()) % 900 == 450)
    sky.with_columns(pl.col("ghi") + 5000 * spike).write_csv(folder / "sky.csv")
    sky.group_by("time").agg(power_kw=pl.mean("ghi") * 3).sort("time").write_csv(folder / "meter.csv")
    STATIONS.write_csv(folder / "stations.csv")
    return folder


@pytest.fixture(autouse=True)
def in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


def test_it_writes_the_power_leaves_out_a_spike_and_compares_with_a_meter(cli, tmp_path):
    flags = f"plant {NETWORK} --positions stations.csv --capacity-mw 3 --limit 5 --json".split()
    found = cli(*flags, "--meter", "meter.csv", "--out", tmp_path / "plant.csv").json
    written = pl.read_csv(tmp_path / "plant.csv")
    assert written.columns == ["time", "ghi_plant", "power_mw"]
    largest = found["figures"]["ramp_1s_max_mw"]["value"]
    assert largest == pytest.approx(written["power_mw"].diff().abs().max(), rel=1e-3)
    assert (found["left_out"]["samples"], found["limit_percent_per_minute"]) == (1, 5)
    assert found["meter"]["days"][0]["rmse"] < 1
    assert cli(*flags, "--raw").json["figures"]["ramp_1s_max_mw"]["value"] > 5 * largest
    # Its own output, in MW, serves as a meter too.
    written.drop("ghi_plant").write_csv(tmp_path / "own.csv")
    assert cli(*flags, "--meter", tmp_path / "own.csv").json["meter"]["days"][0]["rmse"] < 0.01


def test_it_answers_in_words_and_on_a_page(cli, tmp_path):
    outcome = cli(*f"plant {NETWORK} --plant-mw 5 --meter meter.csv --out".split(), tmp_path / "plant.html")
    for words in ("a plant of 5 MW", "MWh", "99.9th percentile", "Against the meter", "4 sensors"):
        assert words in outcome.out
        assert words in (tmp_path / "plant.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (NETWORK, "--plant-mw"),
        (f"{NETWORK} --plant-mw 5 --limit 0", "--limit is 0"),
        (f"{NETWORK} --plant-mw 5 --cloud-bearing 90", "--cloud-speed"),
        (f"{NETWORK} --plant-mw 5 --meter stations.csv", "stations.csv"),
        ("sky.csv --site 48,11 --plant-mw 5", "--stations"),
    ],
)
def test_bad_input_names_the_way_out_and_writes_nothing(cli, tmp_path, arguments, words):
    outcome = cli("plant", *arguments.split(), "--out", tmp_path / "out.csv")
    assert (outcome.code, words in outcome.err, (tmp_path / "out.csv").exists()) == (2, True, False), (
        outcome.err
    )


def test_clouds_gives_the_hours_and_wvm_the_tables_of_vi(cli, tmp_path):
    (hour,) = cli(*f"clouds {NETWORK} --hourly --json".split()).json["hours"]
    assert hour["cloud_speed"] == pytest.approx(10, rel=0.15)
    outcome = cli(*f"wvm {NETWORK} --vi-tables --out".split(), tmp_path / "vi.csv")
    assert "vi_aggregate_10mw" in outcome.out, outcome.err
    assert pl.read_csv(tmp_path / "vi.csv")["vi_wvm_30mw"][0] > 1
    assert cli(*f"wvm {NETWORK} --vi-tables --plant-mw 5".split()).code == 2

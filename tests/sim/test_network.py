"""``pyralog simulate`` and ``pyralog demo``."""

import datetime as dt
from pathlib import Path

import polars as pl
import pytest

from pyralog.archive import Archive
from pyralog.sim.faults import KINDS

START = dt.datetime(1998, 7, 1, 11, 0, 17, tzinfo=dt.UTC)
SITE = "--site", "48,11"


def write(folder, names=("a",), seconds=range(150)):
    rows = pl.DataFrame(
        {
            "time": START + dt.timedelta(seconds=second),
            "station": name,
            "ghi": 300.0 + second * 37 % 500 + 9 * number,
        }
        for number, name in enumerate(names)
        for second in seconds
    )
    rows.write_csv(folder / "ghi.csv")
    return rows.sort("station", "time")


def assert_logged(out, rows):
    logged = Archive(out / "archive").read().drop_nulls("ghi")
    assert logged.select("time", "station").equals(rows.select("time", "station"))
    assert (logged["ghi"] - rows["ghi"]).abs().max() < 1


@pytest.mark.parametrize("board", ["pico", "pico_w", "esp32"])
def test_a_recording_with_gaps_comes_back(cli, tmp_path, board):
    rows = write(tmp_path, seconds=[*range(70), *range(100, 150), *range(86400 * 400, 86400 * 400 + 30)])
    done = cli("simulate", tmp_path / "ghi.csv", *SITE, "--board", board, "--out", tmp_path / "run", "--json")
    assert [(each["recorded"], each["archived"]) for each in done.json["boxes"]] == [(150, 150)]
    assert_logged(tmp_path / "run", rows)


def test_names_stay_text_and_metres_become_positions(cli, tmp_path):
    names = ["../up", "Dach Süd", "A", "a", "nul", "$(x),y"]
    rows = write(tmp_path, names, range(5))
    pl.DataFrame({"station": names, "x": 0, "y": [1000 * n for n in range(6)]}).write_csv(tmp_path / "xy.csv")
    run = tmp_path / "run"
    assert (
        cli("simulate", tmp_path / "ghi.csv", *SITE, "--stations", tmp_path / "xy.csv", "--out", run).code
        == 0
    )
    assert_logged(run, rows)
    cards = {card.name.casefold() for card in (run / "cards").iterdir()}
    assert len(cards) == 6 and "dach süd.img" in cards and "nul.img" not in cards
    assert {path.name for path in tmp_path.iterdir()} == {"ghi.csv", "xy.csv", "run"}
    north = Archive(run / "archive").stations()["latitude"]
    assert (north.max() - north.min()) * 111_200 == pytest.approx(5000, rel=0.01)


def test_a_second_run_replaces_the_first_and_the_seed_repeats_it(cli, tmp_path):
    write(tmp_path, ["a", "b"])
    results = []
    for seed in (1, 2, 1):
        flags = (
            "--only",
            "b",
            "--fault",
            "power_cut=1@30",
            "--seed",
            seed,
            "--out",
            tmp_path / "run",
            "--json",
        )
        assert cli("simulate", tmp_path / "ghi.csv", *SITE, *flags).json["faults"] == {"power_cut": 1}
        results.append(Archive(tmp_path / "run" / "archive").read())
    assert results[0].equals(results[2]) and not results[0].equals(results[1])
    assert set(results[0]["station"]) == {"b"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "--site"),
        ((*SITE, "--only", "zz"), "no station 'zz'"),
        ((*SITE, "--board", "uno"), "unknown board"),
        ((*SITE, "--fault", "power_cuts=1"), "did you mean power_cut"),
        ((*SITE, "--fault", "card_slow=fast"), "KIND=N"),
        ((*SITE, "--fault", "torn_nmea=0"), "from 1"),
        ((*SITE, "--fault", "no_pps=1@5"), "whole run"),
    ],
)
def test_bad_input_leaves_nothing(cli, tmp_path, flags, message):
    write(tmp_path)
    refused = cli("simulate", tmp_path / "ghi.csv", *flags, "--out", tmp_path / "run")
    assert refused.code == 2 and message in refused.err
    assert not (tmp_path / "run").exists()


def test_a_real_archive_is_never_replaced(cli, tmp_path):
    write(tmp_path)
    Archive(tmp_path / "archive", create=True)
    refused = cli("simulate", tmp_path / "ghi.csv", *SITE, "--out", tmp_path)
    assert refused.code == 2 and "not from a simulation" in refused.err


def test_every_fault_is_documented_and_tested():
    root = Path(__file__).parents[2]
    manual = (root / "docs" / "simulator.md").read_text(encoding="utf-8")
    tests = "".join(file.read_text(encoding="utf-8") for file in Path(__file__).parent.glob("test_*.py"))
    for name, kind in KINDS.items():
        assert f"| `{name}` | {kind.effect} |" in manual
        assert f'"{name}' in tests

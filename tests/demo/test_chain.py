from pathlib import Path

import polars as pl
import pytest

from pyralog.demo import weather


def test_the_demo_finds_its_own_clouds_and_ends_on_the_answer(cli, tmp_path):
    done = cli("demo", "--out", tmp_path)
    assert done.code == 0, done.err
    assert "is generated, not measured" in Path(done.out.strip()).read_text(encoding="utf-8")
    assert "What storage does it need?" in done.err and "warning" not in done.err
    (day,) = cli("clouds", tmp_path / "archive", "--json").json["days"]
    assert day["cloud_speed"] == pytest.approx(weather.CLOUD_SPEED, abs=2)
    assert day["cloud_bearing"] == pytest.approx(weather.CLOUD_BEARING, abs=10)
    plant = pl.read_csv(tmp_path / "plant.csv")
    assert plant["ghi_plant"].diff().std() < plant["ghi"].diff().std() / 2


def test_without_micropython_it_reaches_the_report_and_says_what_it_left_out(
    cli, tmp_path, without_micropython, without_details
):
    done = cli("demo", "--out", tmp_path)
    assert done.code == 0, done.err
    assert "left out the simulated boxes" in done.err and "with: " in done.err
    assert "left out the simulated boxes" in (tmp_path / "report.html").read_text(encoding="utf-8")

    (tmp_path / "archive").mkdir()  # someone's own, put there afterwards
    refused = cli("demo", "--out", tmp_path)
    assert refused.code == 2 and "not from a simulation" in refused.err

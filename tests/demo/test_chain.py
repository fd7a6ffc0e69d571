from pathlib import Path

import polars as pl
import pytest

from pyralog.demo import weather


def test_the_demo_finds_its_own_clouds(cli, tmp_path):
    done = cli("demo", "--out", tmp_path)
    assert done.code == 0, done.err
    assert "is generated, not measured" in Path(done.out.strip()).read_text(encoding="utf-8")
    (day,) = cli("clouds", tmp_path / "archive", "--json").json["days"]
    assert day["cloud_speed"] == pytest.approx(weather.CLOUD_SPEED, abs=2)
    assert day["cloud_bearing"] == pytest.approx(weather.CLOUD_BEARING, abs=10)
    plant = pl.read_csv(tmp_path / "plant.csv")
    assert plant["ghi_plant"].diff().std() < plant["ghi"].diff().std() / 2

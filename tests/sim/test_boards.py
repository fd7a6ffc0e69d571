"""What differs from one board to the next."""

import polars as pl
import pytest

from pyralog.archive import Flag
from tests.sim.trials import Trial, flagged


@pytest.mark.parametrize(("board", "converter"), [("pico2_w", "rp2350"), ("esp32s3", "esp32")])
def test_a_newer_board_logs_from_its_own_converter_and_uploads(tmp_path, board, converter):
    amplified = {"converter": "adc", "sensitivity_uv": 1000, "offset_uv": 206_250}
    trial = Trial(
        tmp_path, 200, board=board, settings=amplified, upload=True, sky=lambda second: 170 + second // 2
    )
    assert trial.absent(trial.uploaded, last=120) == [] and trial.boots == ["power"]
    assert trial.uploaded.filter(pl.col("second") > 15)["error"].max() < 4
    assert flagged(trial.uploaded, Flag.COARSE) == []  # the sky passes the RP2040's wide code 512
    health = trial.received.health().row(-1, named=True)
    assert (health["converter"], health["faults"]) == (converter, 0)
    assert health["chip_temperature"] == pytest.approx(25, abs=4) and health["battery"] == pytest.approx(
        4, abs=0.05
    )

import numpy as np
import polars as pl
import pytest

from pyralog import PyralogWarning
from pyralog.io import open_data
from tests.io.formats.published import opened


def day():
    seconds = np.arange(4 * 3600)
    ghi = 500 + 300 * np.sin(seconds / 40) * (seconds // 600 % 3 == 0) + seconds / 500
    return pl.DataFrame({"time": pl.Series(1717405200 + seconds) * 1_000_000, "ghi": ghi}).with_columns(
        pl.col("time").cast(pl.Datetime("us", "UTC"))
    )


def test_a_deadband_shows_and_the_energy_is_kept():
    truth, kept, last = day(), [], -1e9
    for second, value in enumerate(truth["ghi"]):
        if abs(value - last) >= 15 or second % 60 == 0:
            kept.append(second)
            last = value
    with pytest.warns(PyralogWarning, match="saved only when it changes"):
        data = open_data(truth[kept])
    assert data.read()["ghi"].sum() * data.interval.total_seconds() == pytest.approx(
        truth["ghi"].sum(), rel=0.01
    )


def test_lost_rows_stay_lost():
    rows = day().filter(
        np.random.default_rng(1).geometric(0.4, 4 * 3600) * (np.arange(4 * 3600) % 900 < 300) == 1
    )
    assert open_data(rows).read()["ghi"].equals(rows["ghi"])


def test_a_silence_longer_than_two_heartbeats_is_a_gap(save):
    minutes = [*range(30), *range(50, 60)]
    text = "Date,Timestamp (hh:mm:ss.nnn),G1,G2\n" + "".join(
        f"2014-07-17,12:{m:02}:00.000,500,400\n" for m in minutes
    )
    assert len(opened(save(text), tz="UTC").read()) == 31 * 60 + 9 * 60 + 1

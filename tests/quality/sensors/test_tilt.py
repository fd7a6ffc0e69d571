import datetime as dt

import polars as pl
import pytest

from pyralog.quality import check_quality, checked_samples, findings
from pyralog.quality.sensors.tilt import beam_share, tilt_gain
from pyralog.solar import clear_sky
from tests.quality.network import NAMES, SITE, START, opened

LEVELLED = dt.date(2025, 6, 2)


@pytest.fixture(scope="module")
def knocked():
    """Three clear days. After the second, station c leans 4° to the south-west."""
    first = START.replace(hour=0)
    times = pl.datetime_range(first, first + dt.timedelta(days=3), "1m", closed="left", eager=True)
    sky = clear_sky(times.to_frame("time"), SITE)
    sky = sky.with_columns(share=beam_share(pl.col("clearsky_dni"), pl.col("clearsky_dhi")))
    lean = pl.when(pl.col("time").dt.date() > LEVELLED).then(tilt_gain(4, 225)).otherwise(1)
    return sky.select(
        "time", **{name: pl.col("clearsky_ghi") * (lean if name == "c" else 1) for name in NAMES}
    )


def test_a_tilt_is_judged_and_corrected_since_the_sensor_was_last_set_up(knocked, tmp_path, monkeypatch):
    log = pl.DataFrame({"station": ["c"], "work": "swapped", "date": LEVELLED})
    monkeypatch.setattr(findings, "_work_in", lambda *_: log)
    data = opened(knocked, tmp_path)
    report = check_quality(data)
    assert report.stations.filter("tilted").select("station", "tilt", "tilt_azimuth").rows() == [
        ("c", pytest.approx(4, abs=0.2), pytest.approx(225, abs=3))
    ]
    assert "since it was set up anew on 2025-06-02" in report.findings.filter(fault="tilt")["detail"].item()
    repaired = checked_samples(data, repair="tilt").filter(pl.col("ghi") != pl.col("ghi_raw"))
    assert repaired["time"].dt.date().unique().to_list() == [dt.date(2025, 6, 3)]

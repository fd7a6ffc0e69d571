import numpy as np
import polars as pl
import pytest

from pyralog.quality import check_quality
from pyralog.solar import clear_sky
from tests.quality.network import NAMES, SITE, START, changed, cloudy, opened


@pytest.fixture(scope="module")
def held():
    """A clear day's four hours around noon, saved on each change of 5 W/m² and on each minute."""
    times = cloudy(4 * 3600, START).select("time")
    clear, random, columns = clear_sky(times, SITE)["clearsky_ghi"].to_numpy(), np.random.default_rng(0), {}
    for name in NAMES:
        saved = []
        for second, value in enumerate((clear + random.normal(0, 0.2, len(clear))).round()):
            saved.append(value if second % 60 == 0 or abs(value - saved[-1]) >= 5 else saved[-1])
        columns[name] = pl.Series(saved)
    return times.with_columns(**columns)


def test_values_saved_on_change_are_neither_stuck_nor_clipped_nor_late(held, tmp_path):
    assert check_quality(opened(held, tmp_path)).findings.is_empty()


def test_such_a_logger_can_still_stick_or_clip(held, tmp_path):
    wide = changed(held, "a", 600, 4200, held["a"][600]).with_columns(
        pl.col("b").clip(upper_bound=held["b"].max() - 30)
    )
    found = check_quality(opened(wide, tmp_path)).findings
    assert found.select("station", "fault").rows() == [("a", "stuck"), ("b", "clipped")]

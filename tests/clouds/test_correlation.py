import numpy as np
import polars as pl
import pytest

from pyralog.variability import mode_correlations, wavelet_modes
from tests.clouds.moving_sky import START, drifting, scattered

STATIONS = scattered(4, 300)
SKY = drifting(STATIONS, seconds=7200)


def direct(modes, first, second, scale):
    modes = modes.pivot("station", index="time", values=f"mode_{scale}").drop_nulls([first, second])
    return np.corrcoef(modes[first], modes[second])[0, 1]


@pytest.mark.parametrize("gap", [False, True])
def test_thinned_correlations_are_those_of_the_whole_modes(gap):
    seconds = (pl.col("time") - START).dt.total_seconds()
    frame = SKY.filter((pl.col("station") != "p01") | ~seconds.is_between(1000, 4500)) if gap else SKY
    table = mode_correlations(frame, STATIONS).filter(pl.col("timescale").is_in([1.0, 8.0, 64.0]))
    assert len(table) == 18
    modes = wavelet_modes(frame)
    for first, second, _, _, distance, scale, correlation in table.iter_rows():
        assert correlation == pytest.approx(direct(modes, first, second, int(scale)), abs=0.02)
        ends = STATIONS.filter(pl.col("station").is_in([first, second]))
        assert distance == pytest.approx(np.hypot(ends["x"].diff()[1], ends["y"].diff()[1]))


def test_stations_that_never_log_together_have_no_correlation():
    early = (pl.col("time") - START).dt.total_seconds() < 3600
    turns = SKY.filter(((pl.col("station") == "p00") & early) | ((pl.col("station") == "p01") & ~early))
    assert mode_correlations(turns, STATIONS).is_empty()

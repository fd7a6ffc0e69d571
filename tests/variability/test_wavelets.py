import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib import scaling

from pyralog.variability import fluctuation_power_index, wavelet_modes
from tests.clouds.moving_sky import stamps


def series(values, interval=1):
    return pl.DataFrame({"time": stamps(len(values), interval), "clearsky_index": values})


@pytest.mark.parametrize(
    ("count", "interval"), [(5000, 1), (300, 1), (900, 2), (400, 60), (700, 0.5), (90, 7)]
)
def test_modes_are_pvlibs(count, interval):
    values = np.random.default_rng(count).uniform(0.2, 1.2, count)
    expected, scales = scaling._compute_wavelet(values, interval)
    modes = wavelet_modes(series(values, interval)).drop("time")
    assert modes.columns == [f"mode_{scale:g}" for scale in scales]
    np.testing.assert_allclose(modes.to_numpy().T, expected, atol=1e-10)


@given(st.lists(st.none() | st.floats(0, 2), min_size=1, max_size=120), st.sampled_from([1, 20, 60, 86400]))
def test_modes_sum_to_the_signal_and_keep_its_holes(values, interval):
    frame = series(pl.Series(values, dtype=pl.Float64), interval)
    total = wavelet_modes(frame).drop("time").sum_horizontal(ignore_nulls=False)
    assert total.to_list() == pytest.approx(values, abs=1e-9)


def test_fluctuation_power_peaks_at_the_timescale_of_a_wave():
    wave = 1 + 0.1 * np.sin(np.arange(8000) * 2 * np.pi / 128)
    frame = pl.concat(
        [
            series(wave).with_columns(station=pl.lit("wavy")),
            series(wave * 0).with_columns(station=pl.lit("flat")),
        ]
    )
    powers = fluctuation_power_index(frame)
    assert powers.sort("fpi").row(-1) == ("wavy", 64, pytest.approx(0.005 * (2 / np.pi) ** 2, rel=0.05))
    assert powers.filter(station="flat")["fpi"].max() == 0

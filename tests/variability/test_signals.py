import datetime as dt

import numpy as np
import pandas as pd
import pytest

from pyralog import InputError
from pyralog.variability.signals import deltas, regulation, sub_regulation

pytestmark = pytest.mark.filterwarnings("ignore:no sample was left out")


@pytest.fixture
def ghi():
    """Two hours across midnight, with the light placed so that a solar day ends there too."""
    index = pd.date_range("2024-06-01 23:00", periods=7200, freq="s", tz="UTC", unit="us")
    return pd.Series(-500 + np.cumsum(np.random.default_rng(0).normal(size=7200)), index, name="ghi")


def means(series, seconds):
    block = series.resample(f"{seconds}s").mean()
    return block.set_axis(block.index + pd.Timedelta(seconds=(seconds - 1) / 2))


def less_trend(fine, coarse):
    stamps = [series.index.as_unit("us").asi8 for series in (fine, coarse)]
    return (fine - np.interp(*stamps, coarse, left=np.nan, right=np.nan)).dropna()


def test_regulation_signals_are_the_thesis_s(ghi):
    expected = less_trend(means(ghi, 60), means(ghi, 600))
    found = regulation(ghi.to_frame())
    assert found["time"].to_list() == list(expected.index)
    assert found["regulation"].to_list() == pytest.approx(list(expected))
    expected = less_trend(ghi, means(ghi, 60))
    assert sub_regulation(ghi.to_frame())["sub_regulation"].to_list() == pytest.approx(list(expected))


def test_deltas_of_means_and_of_samples(ghi):
    ten = dt.timedelta(seconds=10)
    assert deltas(ghi.to_frame(), period=ten)["delta"].to_list() == pytest.approx(
        list(means(ghi, 10).diff()[1:])
    )
    assert deltas(ghi.to_frame(), period=ten, sampled=True)["delta"].to_list() == list(ghi[::10].diff()[1:])
    seven = deltas(ghi.to_frame(), period=dt.timedelta(seconds=7))["time"].diff().drop_nulls()
    assert set(seven) == {dt.timedelta(seconds=7)}


def test_no_delta_spans_a_gap(ghi):
    holed = ghi.drop(ghi.index[100:110])
    assert deltas(holed.to_frame())["delta"].to_list() == list(holed.reindex(ghi.index).diff().dropna())
    with pytest.raises(InputError, match="multiple"):
        deltas(ghi.to_frame(), period=dt.timedelta(seconds=1.5))

import datetime as dt

import numpy as np
import polars as pl
import pytest

from pyralog.forecast.battery.net_load import foresee, usual_day
from pyralog.forecast.intervals import HOUR

MONDAY = dt.date(2021, 5, 3)


def days_of(load, a_day, **sun):
    slot = np.arange(len(load))
    rows = {
        "day": [MONDAY + dt.timedelta(int(k)) for k in slot // a_day],
        "slot": slot % a_day,
        "load_kw": load,
    }
    return pl.DataFrame(rows | dict.fromkeys(("measured", "predicted", "p10", "p90"), 0.0) | sun)


def test_the_usual_day_is_of_the_days_before_and_mostly_of_their_kind():
    rows = days_of([None] * 4 + [800.0, 400, 1, 1], 1)
    usual = rows.select(usual_day(pl.col("load_kw"), by_kind=True)).to_series()
    friday = 0.25 * np.exp(-1 / 3.5)
    assert usual[4:7].to_list() == [
        None,
        pytest.approx(800),
        pytest.approx((800 * friday + 400) / (friday + 1)),
    ]


def test_a_day_that_repeats_is_foreseen_exactly_over_spans_that_fill_a_day():
    load = np.tile(500 + np.arange(288.0), 4)
    foreseen = foresee(days_of(load, 288, measured=100.0, predicted=100.0), HOUR / 12)
    assert foreseen.hours == pytest.approx([1 / 12] * 4 + [8 / 12] + [1] * 23)
    assert foreseen.mean.row(2 * 288)[:7] == pytest.approx([400, 401, 402, 403, 407.5, 417.5, 429.5])


def test_errors_are_those_of_the_process():
    """The load's departure keeps 0.8 of itself each hour, with new noise of 10 kW."""
    noise, load = np.random.default_rng(0).normal(0, 10, 60 * 24), [0.0]
    for each in noise[1:]:
        load.append(0.8 * load[-1] + each)
    load = 500 + np.array(load)
    foreseen, late = foresee(days_of(load, 24), HOUR), slice(30 * 24, 58 * 24)
    for ahead, best in ((0, 10), (10, 10 / 0.6)):
        miss = (np.roll(load, -ahead) - foreseen.mean[:, ahead].to_numpy())[late]
        assert 0.9 * best < miss.std() < 1.15 * best
        assert foreseen.error[late, ahead].mean() == pytest.approx(miss.std(), rel=0.15)


def test_tomorrows_forecast_is_not_read_today():
    sun = np.tile(np.arange(24.0), 4)
    plain, brighter = (
        foresee(days_of(np.full(96, 500.0), 24, measured=sun, predicted=each, p90=each), HOUR)
        for each in (sun, sun * np.repeat([1, 1, 1, 3], 24))
    )
    assert plain.mean[:72].equals(brighter.mean[:72])
    assert plain.error[:72].equals(brighter.error[:72])
    assert brighter.mean[72, 12] == pytest.approx(500 - 36)

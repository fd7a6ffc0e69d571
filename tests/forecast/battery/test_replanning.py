import datetime as dt
from dataclasses import replace

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyralog.forecast import Battery
from pyralog.forecast.battery.net_load import NetLoad
from pyralog.forecast.battery.replanning import lowest_limit, perfect_peaks, replan
from tests.forecast.battery.oracle import lowest_peak
from tests.forecast.battery.test_controller import batteries, net_loads

LOSSLESS = Battery(energy_kwh=100, power_kw=80, efficiency=1)
APRIL, MAY = dt.date(2021, 4, 30), dt.date(2021, 5, 1)


@settings(max_examples=60)
@given(
    batteries, net_loads, st.lists(st.sampled_from([0.25, 1, 3]), min_size=12, max_size=12), st.floats(0, 1)
)
def test_the_lowest_limit_is_the_optimum_of_a_linear_program(battery, net, hours, charge):
    stored = charge * battery.usable_kwh
    limit = lowest_limit(net.to_list(), hours, stored, battery, 0.0)
    assert limit == pytest.approx(lowest_peak(net, hours, battery, stored), abs=0.01)


def test_the_lowest_limit_with_losses_over_half_hours():
    """It stores 40 kWh at full power and 0.4 (limit - 400) more, and then spends 1.25 (480 - limit)."""
    battery = Battery(power_kw=100, efficiency=0.64)
    assert lowest_limit([0, 400, 480, 480], [0.5] * 4, 0, battery, 0) == pytest.approx(720 / 1.65, abs=1e-3)


def test_the_peak_so_far_is_never_defended_and_a_new_month_forgets_it():
    rows = pl.DataFrame({"day": [APRIL] * 3 + [MAY] * 2, "slot": 0, "net_kw": [100.0, 100, 330, 200, 100]})
    foreseen = NetLoad(rows.select("net_kw"), rows.select(pl.col("net_kw") * 0), [1.0])
    assert replan(rows, foreseen, LOSSLESS, 300.0).rows() == [
        (300, 300, -80, 180, 80),
        (300, 300, -20, 120, 100),
        (300, 300, 30, 300, 70),
        (130, 0, 70, 130, 0),
        (130, 130, -30, 130, 30),
    ]


@pytest.mark.parametrize(("day", "errors"), [(1, 0.7), (16, 0.3), (31, -0.1)])
def test_caution_falls_through_the_month(day, errors):
    rows = pl.DataFrame({"day": [MAY.replace(day=day)], "slot": 0, "net_kw": 100.0})
    foreseen = NetLoad(pl.DataFrame({"0": [500.0]}), pl.DataFrame({"0": [50.0]}), [0.5])
    battery = Battery(energy_kwh=100, power_kw=80, efficiency=1, min_charge=0.1)
    assert replan(rows, foreseen, battery, 0.0)["limit_kw", "charge_kwh"].row(0) == pytest.approx(
        (500 + 50 * errors, 50)
    )


@pytest.mark.parametrize(
    ("day", "slot", "limit"), [(29, 23, 420), (30, 19, 420), (30, 20, 120), (30, 23, 100)]
)
def test_the_next_months_peak_does_not_raise_this_months_limit(day, slot, limit):
    rows = pl.DataFrame({"day": [APRIL.replace(day=day)], "slot": slot, "net_kw": 0.0})
    mean = pl.DataFrame([[100.0, 100, 100, 180, 500]], orient="row")
    run = replan(rows, NetLoad(mean, mean * 0, [1.0] * 5), replace(LOSSLESS, energy_kwh=1000), 0.0)
    assert run["limit_kw"].item() == pytest.approx(limit)


def test_the_last_days_plan_counts_half_hours_to_midnight():
    rows = pl.DataFrame({"day": [APRIL], "slot": 40, "net_kw": 0.0})
    mean = pl.DataFrame([[100.0] * 7 + [200, 500]], orient="row")
    run = replan(rows, NetLoad(mean, mean * 0, [0.5] * 9), LOSSLESS, 0.0)
    assert run["limit_kw"].item() == pytest.approx(120)


def test_perfect_foresight_starts_empty_and_later_months_full():
    rows = pl.DataFrame({"day": [APRIL] * 2 + [MAY] * 2, "net_kw": [260.0, 300, 300, 300]})
    assert perfect_peaks(rows, 1.0, LOSSLESS, 0.0) == pytest.approx([280, 250])
    assert perfect_peaks(rows, 1.0, LOSSLESS, 290.0) == pytest.approx([290, 250])

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyralog import InputError
from pyralog.forecast import Battery
from pyralog.forecast.battery.controller import operate, plan, run_step
from tests.forecast.battery.oracle import lowest_peak

batteries = st.builds(
    Battery,
    energy_kwh=st.integers(0, 2000),
    power_kw=st.integers(0, 500),
    efficiency=st.floats(0.5, 1),
    min_charge=st.floats(0, 0.4),
    max_charge=st.floats(0.6, 1),
)
net_loads = st.lists(st.integers(-400, 900), min_size=12, max_size=12).map(
    lambda kw: pl.Series(kw, dtype=pl.Float64)
)
steps = st.sampled_from([0.25, 1, 3])


@settings(max_examples=30)
@given(batteries, net_loads, net_loads, steps)
def test_energy_balances_and_limits_hold_whatever_comes(battery, expected, actual, hours):
    schedule = plan(pl.Series([0] * 7 + [1] * 5), expected, hours, battery)
    power, grid, charge = (column.to_numpy() for column in operate(schedule, actual, hours, battery))
    one_way, lowest = np.sqrt(battery.efficiency), battery.min_charge * battery.energy_kwh
    np.testing.assert_allclose(grid + power, actual, atol=1e-9)
    stored = np.where(power > 0, -power / one_way, -power * one_way) * hours
    np.testing.assert_allclose(np.diff(charge, prepend=lowest), stored, atol=1e-6)
    assert np.abs(power).max() <= battery.power_kw + 1e-9
    assert lowest - 1e-9 <= charge.min() <= charge.max() <= battery.max_charge * battery.energy_kwh + 1e-9
    assert (grid <= np.maximum(actual.to_numpy(), schedule["limit_kw"].to_numpy()) + 1e-9).all()


@settings(max_examples=30)
@given(batteries, net_loads, steps)
def test_the_limit_is_the_optimum_of_a_linear_program_and_is_held(battery, net, hours):
    best = lowest_peak(net, hours, battery)
    schedule = plan(pl.Series([0] * 12), net, hours, battery)
    assert schedule["limit_kw"][0] == pytest.approx(best, abs=1e-4)
    assert operate(schedule, net, hours, battery)["grid_kw"].max() <= best + 1e-4


def test_it_charges_late_and_only_what_the_peak_needs():
    net, battery = pl.Series([100.0, 100, 100, 400, 100]), Battery(power_kw=100, efficiency=1)
    run = operate(plan(pl.Series([0] * 5), net, 1, battery), net, 1, battery)
    assert run["grid_kw"].to_list() == pytest.approx([100, 100, 200, 300, 100], abs=1e-4)


@pytest.mark.parametrize(
    "bad", [{"efficiency": 85}, {"power_kw": -1}, {"min_charge": 0.9, "max_charge": 0.2}]
)
def test_an_impossible_battery_is_refused(bad):
    with pytest.raises(InputError):
        Battery(**bad)


@pytest.mark.parametrize(
    ("net", "reserve", "stored", "outcome"),
    [
        (540, 0, 100, (40, 75)),  # 40 kW for half an hour takes 25 kWh from the store
        (900, 0, 100, (100, 37.5)),
        (900, 0, 10, (16, 0)),
        (400, 110, 100, (-25, 110)),
        (490, 200, 100, (-10, 104)),
        (400, 0, 100, (0, 100)),
        (-30, 0, 100, (-30, 112)),
        (-300, 0, 100, (-100, 140)),
        (-300, 0, 196, (-10, 200)),
    ],
)
def test_one_half_hour_under_a_limit_of_500(net, reserve, stored, outcome):
    battery = Battery(energy_kwh=400, power_kw=100, efficiency=0.64, min_charge=0.25, max_charge=0.75)
    assert run_step(net, 500, reserve, stored, 0.5, battery) == pytest.approx(outcome)


def test_another_size_keeps_the_hours_unless_its_power_is_given():
    battery = Battery(efficiency=0.9)
    assert battery.resized(400) == Battery(energy_kwh=400, power_kw=100, efficiency=0.9)
    assert (battery.resized(0, 70).power_kw, Battery(energy_kwh=0).resized(400).power_kw) == (70, 250)
    with pytest.raises(InputError, match="no size for --sweep"):
        battery.resized(-1)


def test_a_plan_pays_the_losses_both_ways():
    """Charging at 100 kW for half an hour stores 40 kWh, which give 64 kW for the next half hour."""
    battery, net = Battery(power_kw=100, efficiency=0.64, min_charge=0.1), pl.Series([0.0, 500])
    schedule = plan(pl.Series([0, 0]), net, 0.5, battery)
    assert schedule.rows() == [pytest.approx(row, abs=1e-4) for row in ((436, 40), (436, 0))]
    assert operate(schedule, net, 0.5, battery)["charge_kwh"].to_list() == pytest.approx([140, 100], abs=1e-4)

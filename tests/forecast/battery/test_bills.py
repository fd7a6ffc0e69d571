import datetime as dt

import polars as pl
import pytest

from pyralog.forecast.battery.bills import PLANS, bills, summarise

ROWS = pl.DataFrame(
    {"day": [dt.date(2021, month, 9) for month in (4, 4, 5, 5)], "net_kw": [100.0, 500, 300, -50]}
)
RUNS = {
    "no_forecast": pl.DataFrame({"grid_kw": [200.0, 450, 300, 0]}),
    "forecast": pl.DataFrame({"grid_kw": [210.0, 400, 280, -20]}),
}
STEP = dt.timedelta(hours=6)


def test_months_and_their_sums():
    months = bills(ROWS, RUNS, [375.0, 225.0], STEP, 12.0, 0.0)
    assert months.row(0, named=True) == {
        "month": "2021-04",
        "days": 0.5,
        "no_battery_peak_kw": 500,
        "no_forecast_peak_kw": 450,
        "forecast_peak_kw": 400,
        "perfect_peak_kw": 375,
        "extra_kwh": 60,
        "cut_kw": 100,
        "share_of_perfect": 0.8,
        "demand_charge": 12,
        "money_saved": 1200,
    }
    assert months.columns[2:6] == [f"{plan}_peak_kw" for plan in PLANS]
    assert summarise(months).rows() == [
        ("no_battery", 2, 400, 0, 0, 0),
        ("no_forecast", 2, 375, 25, 0.25, 600),
        ("forecast", 2, 340, 60, 0.6, 1440),
        ("perfect", 2, 300, 100, 1, 2400),
    ]


def test_the_peak_so_far_is_billed_in_the_first_month_alone():
    months = bills(ROWS, RUNS, [600.0, 225.0], STEP, None, 600.0)
    assert months["cut_kw", "share_of_perfect"].rows() == [(0, None), (20, pytest.approx(20 / 75))]
    assert "money_saved" not in months.columns


def test_a_month_of_export_is_billed_nothing():
    rows = ROWS.with_columns(net_kw=-5.0)
    assert (
        bills(rows, {"forecast": rows.select(grid_kw="net_kw")}, None, STEP, None, 0.0)["forecast_peak_kw"][1]
        == 0
    )

import polars as pl
import pytest

from pyralog.forecast.battery.outlook import Outlook, kw_a_unit
from pyralog.forecast.intervals import HOUR


@pytest.mark.parametrize(
    ("quantity", "peak", "pv_kw", "factor"),
    [
        ("ghi", 1100, None, 0.5),
        ("poa_global", 0.9, 200, 0.2),
        ("power", 1.05, 200, 200),
        ("power", 40, 200, 5),
        ("ghi", 1, 0, 0),
    ],
)
def test_the_arrays_size_scales_the_prediction(quantity, peak, pv_kw, factor):
    assert kw_a_unit(quantity, peak, pv_kw) == factor


def test_measured_light_follows_the_curve_of_the_predicted_points():
    points = {
        "firm": (100.0, 20.0),
        "p10": (200.0, 50.0),
        "predicted": (400.0, 150.0),
        "p90": (500.0, 250.0),
        "clear": (600.0, 300.0),
    }
    columns = {name: kw for name, (_, kw) in points.items()} | {
        f"light {name}": w for name, (w, _) in points.items()
    }
    rows = pl.DataFrame({"measured": [0.0, 50, 200, 300, 550, 700, None]} | columns)
    halved = rows[0].with_columns(pl.all() / 2).with_columns(measured=330.0)
    night = rows[0].with_columns(pl.all() * 0)
    outlook = Outlook(pl.concat([rows, halved, night]), HOUR, "centre", 0, "ghi", None)
    assert outlook.in_kw(outlook.rows, "ghi")["measured"].to_list() == [
        0,
        10,
        50,
        100,
        275,
        300,
        None,
        165,
        0,
    ]

import polars as pl

from pyralog.cli.output import show_json, show_table
from pyralog.cli.units import in_irradiance

DAY = {"stations": 5, "insolation": 5.11, "cloud_speed": 19.79, "rmse": 0.1, "peak_kw": 80.0}


def test_a_heading_has_its_unit_and_stays_above_its_numbers(capsys):
    show_table([DAY])
    assert capsys.readouterr().out.splitlines() == [
        "stations  insolation (kWh/m²)  cloud_speed (m/s)  rmse  peak_kw",
        "5         5.11                 19.79              0.1   80",
    ]


def test_a_unit_that_differs_between_tables_is_the_callers(capsys):
    show_table([DAY], in_irradiance())
    assert "rmse (W/m²)" in capsys.readouterr().out


def test_json_keeps_the_bare_names(capsys):
    show_json(pl.DataFrame([DAY]))
    assert '"cloud_speed": 19.79' in capsys.readouterr().out

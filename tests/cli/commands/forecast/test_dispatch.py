import polars as pl
import pytest

from pyralog.io import write_table

SITE = ("--site", "35,-106.6,1600")


def test_the_chain_joins_with_no_editing(cli, files, tmp_path):
    """Everything is stamped at the end of its hour, and only the first command is told so."""
    for name in ("forecast", "measured", "load"):
        rows = pl.read_csv(files / f"{name}.csv", try_parse_dates=True)[-96:]
        write_table(rows.with_columns(pl.col("time") + pl.duration(minutes=30)), tmp_path / f"{name}.csv")
    forecast, measured, load, predicted, power, plan = (
        tmp_path / f"{name}.csv" for name in ("forecast", "measured", "load", "predicted", "power", "plan")
    )
    rest = ("--label", "end", "--quantiles", "0.05,0.5", "--out", predicted)
    assert cli("forecast", "predict", forecast, "--model", files / "plain.json", *rest).code == 0
    assert cli("resource", "power", predicted, *SITE, "--capacity-kw", 400, "--out", power).code == 0
    powers = pl.read_csv(power)
    assert powers["power_p05"].sum() < powers["power_p50"].sum() < powers["power_clearsky"].sum()
    flags = ("--billing", "month", "--demand-charge", 12, "--sweep", "500,100:80", "--out", plan, "--json")
    result = cli("forecast", "dispatch", power, "--load", load, "--measured", measured, *flags).json
    rows = pl.read_csv(plan)
    assert rows["time", "pv_kw"].rows() == powers["time", "power"].rows()
    assert rows["load_kw"].equals(pl.read_csv(load)["load"])
    (month,) = result["months"]
    assert month["money_saved"] == pytest.approx(
        12 * (month["no_battery_peak_kw"] - rows["actual_grid_kw"].max())
    )
    assert [(size["battery_kwh"], size["battery_kw"]) for size in result["sweep"]] == [(500, 125), (100, 80)]
    assert "such as 500,2000" in cli("forecast", "dispatch", power, "--load", load, "--sweep", "big").err

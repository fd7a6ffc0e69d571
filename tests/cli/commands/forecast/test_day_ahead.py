import polars as pl
import pytest

from pyralog.forecast import fit_forecast, save_model
from pyralog.io import ReadOptions, write_table
from tests.forecast import weather
from tests.forecast.weather import generate, hours

SITE = ("--site", "35,-106.6,1600")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forecast")
    forecast, measured = generate(16)
    load = hours(16).with_columns(load=500.0 + 20 * pl.col("time").dt.hour().cast(pl.Float64))
    for name, rows in {"forecast": forecast, "measured": measured, "load": load}.items():
        write_table(rows, folder / f"{name}.csv")
    fit = fit_forecast(forecast, measured, ReadOptions(site=weather.SITE), method="3.8", holdout="2021-05-12")
    save_model(fit.model, folder / "plain.json")
    return folder


def test_fit_predict_score_and_dispatch(cli, files, monkeypatch):
    monkeypatch.chdir(files)
    past, model = ("forecast.csv", "measured.csv"), ("--model", "model.json")
    fit = cli(
        "forecast", "fit", *past, *SITE, "--holdout", "2021-05-12", "--out", "model.json", "--json"
    ).json
    assert fit["skill"] == pytest.approx(1 - fit["daily_rmse"] / fit["persistence_rmse"])
    assert fit["method"] in [row["method"] for row in fit["candidates"]]
    score = cli("forecast", "score", *past, *model, "--quantiles", "0.6", "--json").json
    assert [score["skill"], score["crps"]] == pytest.approx([fit["skill"], fit["crps"]])
    assert 0.6 in [row["level"] for row in score["reliability"]]

    assert cli("forecast", "predict", "forecast.csv", *model, "--out", "predicted.csv").code == 0
    predicted = pl.read_csv("predicted.csv")
    assert predicted.columns[:5] == ["time", "ghi", "p10", "p90", "firm"]
    assert predicted["time"].equals(pl.read_csv("forecast.csv")["time"])

    replay = ("--load", "load.csv", "--measured", "measured.csv", "--battery-kw", 40, "--out", "plan.csv")
    plans = cli("forecast", "dispatch", "forecast.csv", *model, *replay, "--json").json["plans"]
    assert {"firm", "persistence", "perfect"} < {row["plan"] for row in plans}
    assert pl.read_csv("plan.csv")["battery_kw"].max() == pytest.approx(40)


def test_a_model_takes_the_services_files(cli, real_data, request, tmp_path):
    model = request.config.rootpath / "tests/compatibility/v1/model.json"
    for name in ("PFM_BOS", "nws_dwml.xml", "nws_gridpoints.json", "open_meteo.json"):
        source = real_data / "formats" / "forecasts" / name
        outcome = cli("forecast", "predict", source, "--model", model, "--out", tmp_path / "out.csv")
        assert outcome.code == 0, outcome.err
        rows = pl.read_csv(tmp_path / "out.csv")
        assert rows["ghi"].count() == len(rows) > 48
        assert rows["ghi"].max() > 100


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--to", "2021-05-04"), "too little data"),
        (("--method", "magic"), "--method 'magic' is not one of"),
        (("--clear-sky", "hottel"), "--site"),
        ((*SITE, "--tilt", 200), "tilt 200 is not"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, files, flags, message):
    outcome = cli(
        "forecast", "fit", files / "forecast.csv", files / "measured.csv", *flags, "--out", files / "no.json"
    )
    assert (outcome.code, outcome.out, (files / "no.json").exists()) == (2, "", False)
    assert message in outcome.err


def test_nowcast(cli, files):
    result = cli(
        "nowcast", files / "measured.csv", *SITE, "--lead", 3600, "--out", files / "now.csv", "--json"
    ).json
    rows = pl.read_csv(files / "now.csv")
    assert rows.columns[:4] == ["time", "station", "ghi", "clearsky_ghi"]
    assert rows["time"][:-1].equals(pl.read_csv(files / "measured.csv")["time"][1:])
    assert result["median_skill"] > 0.3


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

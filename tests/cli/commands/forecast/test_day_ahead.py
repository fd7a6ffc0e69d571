import polars as pl
import pytest

SITE = ("--site", "35,-106.6,1600")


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

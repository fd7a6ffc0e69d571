import datetime as dt

import polars as pl
import pytest

from pyralog.io import write_table
from tests.archive.making import make_archive
from tests.resource.skies import GOLDEN, broken_sky, clear_days

SITE = ("--site", "39.742,-105.18,1829")
PLANE = ("--tilt", 30, "--azimuth", 180)
AIR = ("--temp-air", 20, "--wind-speed", 2)
MINUTE = dt.timedelta(minutes=1)


@pytest.fixture(scope="module")
def roof(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "roof.csv"
    pole = pl.col("azimuth").is_between(120, 124)
    days = clear_days(GOLDEN, 20, 2 * MINUTE, noise=0.2)
    ghi = pl.when(pole).then("clearsky_dhi").otherwise("ghi")
    write_table(days.select("time", ghi=ghi, satellite_ghi=pl.col("ghi") * 1.04), path)
    return path


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("boxes") / "archive"
    noon = clear_days(GOLDEN, 1, MINUTE / 60).filter(pl.col("time").dt.hour() == 19).select("time", "ghi")
    places = pl.DataFrame({"station": ["a", "b"], "latitude": [39.742, 39.743]})
    make_archive(
        path, noon.join(places, how="cross"), places.with_columns(longitude=-105.18, altitude=1829.0)
    )
    return path


@pytest.mark.parametrize(
    ("command", "first_columns"),
    [
        (("clear",), ["time", "station", "clear"]),
        (("shade",), ["time", "station", "shaded"]),
        (("poa", *PLANE), ["time", "station", "poa_global"]),
        (("power", "--tracking", *AIR), ["time", "station", "power"]),
        (("regress",), ["time", "station", "ghi"]),
    ],
)
def test_a_row_is_written_for_each_sample(cli, roof, tmp_path, command, first_columns):
    assert cli("resource", *command, roof, *SITE, "--out", tmp_path / "out.csv", "--json").json
    written = pl.read_csv(tmp_path / "out.csv", infer_schema_length=None)
    assert written.columns[:3] == first_columns
    assert written["time"].equals(pl.read_csv(roof)["time"])


def test_the_summaries_say_what_was_found(cli, roof, tmp_path):
    (shadow,) = cli("resource", "shade", roof, *SITE, "--json").json["shadows"]
    assert (shadow["azimuth_from"], shadow["azimuth_to"]) == pytest.approx((120, 124), abs=0.3)
    comparison = cli(
        "resource", "compare", roof, *SITE, "--corrected", tmp_path / "better.csv", "--json"
    ).json
    assert comparison["years"][0]["clear_ratio"] == pytest.approx(1.04)
    assert pl.read_csv(tmp_path / "better.csv").columns == ["time", "station", "ghi", "satellite_ghi"]
    assert "linke_turbidity" in cli("resource", "clear", roof, *SITE).out


def test_an_archive_serves_as_data(cli, archive, tmp_path):
    stations = cli("resource", "clear", archive, "--out", tmp_path / "clear.parquet", "--json").json[
        "stations"
    ]
    assert [station["clear_share"] for station in stations] == [1, 1]
    assert pl.read_parquet(tmp_path / "clear.parquet")["clear"].sum() == 7200
    assert cli("resource", "fill", archive, "--json").json["methods"][0]["rmse"] < 0.1
    ranking = cli(
        "resource", "poa", archive, "--tilt", 0, "--azimuth", 180, "--tilted-station", "b", "--json"
    )
    assert ranking.json["ranking"][0]["rmse"] < 0.1
    quarters = clear_days(GOLDEN, 1, 15 * MINUTE).select("time", estimate=pl.col("ghi") * 1.1)
    write_table(quarters, tmp_path / "nsrdb.csv")
    second = ("--satellite", tmp_path / "nsrdb.csv", "--column", "satellite_ghi=estimate")
    years = cli("resource", "compare", archive, *second, "--json").json["years"]
    assert [year["ratio"] for year in years] == pytest.approx([1.1, 1.1], abs=0.002)
    assert "7 days" in cli("resource", "shade", archive).err


def test_power_follows_wvm(cli, tmp_path):
    write_table(broken_sky(GOLDEN, 8640, MINUTE / 6), tmp_path / "point.csv")
    plant = ("--plant-mw", 30, "--cloud-speed", 10, "--out", tmp_path / "plant.csv")
    assert cli("wvm", tmp_path / "point.csv", *SITE, *plant).code == 0
    outcome = cli(
        "resource",
        "power",
        tmp_path / "plant.csv",
        *SITE,
        *AIR,
        "--out",
        tmp_path / "power.parquet",
        "--json",
    )
    power = pl.read_parquet(tmp_path / "power.parquet")
    assert power["power_plant"].diff().std() < power["power"].diff().std() / 2
    assert outcome.json["stations"][0]["energy_kwh"] == pytest.approx(power["power"].sum() / 360)


def test_power_follows_a_forecast(cli, real_data, tmp_path):
    forecast, measured = (real_data / f"forecast/gwangju_{name}.csv" for name in ("forecast", "measured"))
    site, model, day = ("--site", "35.23,126.84,40"), tmp_path / "model.json", tmp_path / "tomorrow.csv"
    assert (
        cli(
            "forecast",
            "fit",
            forecast,
            measured,
            *site,
            "--label",
            "centre",
            "--method",
            "3.8",
            "--out",
            model,
        ).code
        == 0
    )
    assert cli("forecast", "predict", forecast, "--model", model, "--out", day).code == 0
    assert (
        cli("resource", "power", day, *site, *AIR, "--tilt", 30, "--out", tmp_path / "power.parquet").code
        == 0
    )
    sums = pl.read_parquet(tmp_path / "power.parquet").select(
        pl.sum("power_p10", "power", "power_p90", "power_firm")
    )
    assert 0 < sums["power_p10"][0] < sums["power"][0] < sums["power_p90"][0]


@pytest.mark.parametrize(
    ("command", "named"),
    [
        (("clear",), "--site"),
        (("clear", *SITE, "--turbidity", -1), "turbidity"),
        (("poa", *SITE, "--tilt", 30, "--azimuth", -30), "180 south"),
        (("poa", *SITE, *PLANE, "--decomposition", "measured"), "dni"),
        (("poa", *SITE, *PLANE, "--learned"), "poa_global"),
        (("fill", *SITE), "network"),
        (("power", *SITE, "--temp-air", 293), "°C"),
        (("regress", *SITE, "--predictor", "rain"), "rain"),
    ],
)
def test_bad_input_gets_one_message_and_no_file(cli, roof, tmp_path, command, named):
    outcome = cli("resource", *command, roof, "--out", tmp_path / "out.csv")
    assert (outcome.code, outcome.out, list(tmp_path.iterdir())) == (2, "", [])
    assert named in outcome.err

"""The whole chain on real measurements: boxes under an hour of HOPE-Melpitz, and Gwangju's forecasts."""

import polars as pl
import pytest

from pyralog import PyralogWarning
from pyralog.archive import Archive, Flag
from pyralog.io import open_data
from pyralog.variability import Plant, daily_clouds, find_ramps, plant_output, skies_by_date


@pytest.mark.parametrize("boxes", [6, pytest.param(50, marks=pytest.mark.sweep)])
def test_from_photodiode_to_plant(cli, real_data, tmp_path, boxes):
    recording, stations = tmp_path / "ghi.csv", tmp_path / "stations.csv"
    places = pl.read_csv(real_data / "network/melpitz_stations.csv").head(boxes)
    places.write_csv(stations)
    pl.read_csv(real_data / "network/melpitz_1s.csv", infer_schema=False).select(
        "time", *places["station"]
    ).write_csv(recording)
    run, plant, report = tmp_path / "run", tmp_path / "plant.csv", tmp_path / "report.html"

    def succeed(*arguments):
        outcome = cli(*arguments)
        assert outcome.code == 0, outcome.err
        return outcome

    succeed("simulate", recording, "--stations", stations, "--out", run)
    (day,) = succeed("clouds", run / "archive", "--json").json["days"]
    succeed("wvm", run / "archive", "--station", "s2", "--positions", stations, "--out", plant)
    succeed("report", run / "archive", "--out", report)
    assert day["a_value"] > 0
    assert places["station"][-1] in report.read_text(encoding="utf-8")

    archive = Archive(run / "archive")
    logged = archive.read()
    wide = pl.read_csv(recording, try_parse_dates=True, infer_schema_length=None)
    played = wide.unpivot(index="time", variable_name="station", value_name="ghi").sort("station", "time")
    assert logged["station"].n_unique() == boxes
    assert logged.select("time", "station").equals(played.select("time", "station"))
    assert logged["ghi"].null_count() == 0
    worst = (logged["ghi"] - played["ghi"]).abs().max()
    assert worst < 1
    assert (logged["flags"] & ~(Flag.RAMP_TURN | Flag.RAMP_FIRST)).max() == 0

    blocks = succeed("pull", run / "cards", "--archive", tmp_path / "pulled", "--json").json["new"]
    assert Archive(tmp_path / "pulled").read().equals(logged)
    assert blocks * 512 / len(logged) <= 9

    on_boxes = archive.ramps()
    (deadband,) = archive.read(columns=["deadband"])["deadband"].unique()
    with pytest.warns(PyralogWarning):  # counts are no irradiance
        on_host = find_ramps(logged.select("time", "station", ghi=pl.col("signal") * 1.0), deadband=deadband)
    assert len(on_boxes) > 20 * boxes
    assert on_boxes.select("station", "start", "end").equals(on_host.select("station", "start", "end"))

    if boxes < 50:
        return  # the mean of a few stations is no plant
    ratios = wvm_ratios(run / "archive", stations, wide)
    print(f"worst error {worst:.3f} W/m², {blocks * 512 / len(logged):.2f} B a sample, {len(on_boxes)} ramps")
    print("median ratios of the WVM's ramps to the network's:", ratios)
    assert ratios == pytest.approx({1: 1, 10: 1, 60: 1}, abs=0.1)


def wvm_ratios(archive, stations, wide):
    """By timescale, the median over the stations of the WVM's ramps over those of the true mean."""
    data = open_data(archive)
    skies, plant = skies_by_date(daily_clouds(data)), Plant.from_positions(stations)
    mean = wide.drop("time").mean_horizontal()
    plants = [
        pl.concat(plant_output(data, plant, skies, station=name))["ghi_plant"] for name in wide.columns[1:]
    ]
    return {
        seconds: pl.Series([each.diff(seconds).std() / mean.diff(seconds).std() for each in plants]).median()
        for seconds in (1, 10, 60)
    }


def test_the_forecast_beats_persistence(cli, real_data, tmp_path):
    files = [real_data / "forecast" / f"gwangju_{part}.csv" for part in ("forecast", "measured")]
    flags = "--site", "35.23,126.84,40", "--label", "centre", "--out", tmp_path / "model.json", "--json"
    scores = cli("forecast", "fit", *files, *flags).json
    assert (tmp_path / "model.json").is_file()
    assert scores["skill"] == pytest.approx(1 - scores["daily_rmse"] / scores["persistence_rmse"], abs=1e-3)
    assert scores["skill"] >= 0.40

"""A second channel, from ``station add`` through a simulated box to ``export``."""

import datetime as dt
import json

import polars as pl
import pytest

from pyralog.archive import Archive, Flag
from pyralog.field import StationDetails, add_stations, flash_box
from pyralog.field.stations.box_settings import box_files
from pyralog.shipped import load_board
from tests.sim.trials import NOON, Trial, ghi

TILTED = (
    "--second poa_global --second-sensor li200r --second-calibration 80 --second-tilt 30 --second-azimuth 180"
)
THERMOMETER = "--second temp_module --second-sensor TMP36"


def add(cli, folder, flags):
    return cli("station", "add", "s1", "--archive", folder, *flags.split())


def settings_of(folder):
    return json.loads(box_files(Archive(folder), "s1", load_board("pico_w"))["settings.json"])


@pytest.mark.parametrize(
    ("flags", "quantity", "true", "within", "board"),
    [
        (TILTED, "poa_global", lambda second: 1200 - ghi(second), 1, "pico_w"),
        (THERMOMETER, "temp_module", lambda second: ghi(second) % 97 - 30, 0.6, "esp32s3"),
    ],
)
def test_each_second_has_both_readings_on_the_card_and_at_the_receiver(
    tmp_path, cli, flags, quantity, true, within, board
):
    assert add(cli, tmp_path / "stations", f"--sensor sp110 {flags}").code == 0
    settings = {name: value for name, value in settings_of(tmp_path / "stations").items() if name != "built"}
    second_sky = [[None if 70 <= second < 75 else 1000 * true(second) for second in range(200)]]
    trial = Trial(
        tmp_path,
        200,
        "card_pulled=40@50",
        board=board,
        settings=settings,
        second_sky=second_sky,
        upload=True,
        settle_s=200,
    )
    assert cli("export", trial.received.path, "--out", tmp_path / "out.csv").code == 0
    exported = pl.read_csv(tmp_path / "out.csv", try_parse_dates=True)
    for rows in (trial.archive.read(), exported):
        rows = rows.with_columns(second=(pl.col("time") - NOON).dt.total_seconds()).filter(
            pl.col("second").is_between(15, 199)
        )
        assert (
            rows.select((pl.col("ghi") - ghi(pl.col("second"))).abs().max()).item() < 5 and len(rows) == 185
        )
        assert rows.select((pl.col(quantity) - true(pl.col("second"))).abs().max()).item() < within
        gap = rows.filter(pl.col(quantity).is_null())
        assert gap["second"].to_list() == list(range(70, 75)) and all(gap["second_flags"] & int(Flag.MISSING))


@pytest.mark.parametrize("quantity", ["poa_global", "temp_air"])
def test_simulate_plays_a_column_into_it(tmp_path, cli, quantity):
    rows = [f"{NOON + dt.timedelta(seconds=n):%FT%TZ},{ghi(n)},{n % 40}" for n in range(70)]
    (tmp_path / "a.csv").write_text("\n".join([f"time,ghi,{quantity}", *rows]))
    run = cli(
        "simulate", tmp_path / "a.csv", "--site", "51.5,12.9", "--second", quantity, "--out", tmp_path / "run"
    )
    assert run.code == 0, run.err
    played = Archive(tmp_path / "run" / "archive").read(start=NOON).drop_nulls("ghi")[quantity]
    assert played.to_list() == pytest.approx([n % 40 for n in range(70)], abs=0.2)


def test_it_is_changed_and_taken_away(tmp_path, cli):
    add(cli, tmp_path, TILTED)
    add(cli, tmp_path, "--update --second-tilt 40")
    assert (settings_of(tmp_path)["second_tilt"], settings_of(tmp_path)["second_sensitivity_uv"]) == (
        40,
        11.76,
    )
    add(cli, tmp_path, f"--update {THERMOMETER}")
    assert "second_tilt" not in settings_of(tmp_path) and settings_of(tmp_path)["second_range_v"] == 2.048
    add(cli, tmp_path, "--update --second none")
    assert not [name for name in settings_of(tmp_path) if "second" in name]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--second-sensor sp110", "--second-sensor needs --second"),
        ("--second wind", "not 'wind'"),
        ("--second temp_air", "needs --second-sensor: tmp36"),
        ("--second temp_air --second-sensor sp110", "unknown thermometer"),
        (f"{THERMOMETER} --second-tilt 3", "are for --second poa_global"),
        (f"{THERMOMETER} --second-shunt 3", "takes no --second-calibration"),
        ("--second poa_global --second-sensor sp110", "needs --second-tilt and --second-azimuth"),
        ("--second poa_global --second-sensor li200r", "needs --second-calibration"),
        (TILTED.replace("30", "300"), "second_tilt must be a number from 0 to 180"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, cli, flags, message):
    outcome = add(cli, tmp_path / "archive", flags)
    assert outcome.code == 2 and message in " ".join(outcome.err.split())


def test_the_self_test_misses_a_second_converter_that_is_not_wired(plug, archive):
    add_stations(archive, {"roof": StationDetails(second="temp_air", second_sensor="tmp36")}, update=True)
    flashed = flash_box(archive, "roof", "pico", port=plug().port)
    assert flashed.failed == ["sensor"] and "second ADS1115 does not answer" in flashed.findings[1].detail

"""Faults injected into real measurements. `python -m tests.quality.injected_faults` prints the figures."""

import numpy as np
import polars as pl
import pytest

from pyralog.io import open_data
from pyralog.quality import check_quality
from pyralog.variability import find_ramps
from tests.quality import injected_faults as faults
from tests.quality import real_faults

pytestmark = pytest.mark.usefixtures("real_data")


def slow(trial, least):
    return pytest.param(trial, least, marks=pytest.mark.sweep)


@pytest.mark.parametrize(
    ("trial", "least"),
    [
        slow(faults.impossible, 1.0),
        slow(faults.stuck, 0.7),
        slow(faults.clipped, 0.9),
        (faults.false_dips, 0.6),
        (faults.clock_by_neighbours, 0.5),
        (faults.gain, 0.8),
        (faults.drift, 1.0),
        slow(faults.tilt_in_a_network, 1.0),
        slow(faults.tilt_alone, 1.0),
        slow(faults.clock_by_sun, 0.6),
    ],
)
def test_injected_faults_are_found_with_no_false_alarm(trial, least):
    for score in trial(np.random.default_rng(0)):
        assert score.found >= least * score.injected > 0 and score.false_alarms == 0, score


def test_the_markov_chain_beats_a_straight_line():
    for row in faults.filling(np.random.default_rng(0), [(2, 30)]):
        assert row["fill"] < 0.8 * row["line"], row


def test_melpitz_s_cloud_enhancement_is_no_fault():
    report, samples = faults.untouched("Melpitz")
    bright = samples.filter(pl.col("ghi") > 1000)
    assert len(bright) > 500 and bright["usable"].min() == 1
    assert set(report.findings["fault"]) == {"false_dip", "obstructed"}


def test_an_hour_s_error_of_zone_is_found_from_the_sun_and_taken_off():
    golden = faults.measured("Golden").select("time", "station", "ghi")
    assert faults.untouched("Golden")[0].findings.is_empty()
    report, samples = faults.checked(
        "Golden", golden.with_columns(pl.col("time") + pl.duration(hours=1)), "clock"
    )
    assert report.stations["clock_error"].item() == pytest.approx(3600, abs=180)
    peak = pl.col("time").get(pl.col("ghi").arg_max())
    assert abs(samples.select(peak).item() - golden.select(peak).item()).total_seconds() <= 180


def test_correcting_a_tilt_takes_out_most_of_its_error():
    level = faults.measured("Lyngby").select("time", "station", "ghi", "dni", "dhi")
    tilted = level.with_columns(ghi=pl.Series(faults.leaning(5, 240), nan_to_null=True)).head(45 * 1440)
    report, samples = faults.checked("Lyngby", tilted, "tilt")
    assert report.stations.select("tilt", "tilt_azimuth").row(0) == (
        pytest.approx(5, abs=0.7),
        pytest.approx(240, abs=8),
    )
    before, after = (
        (samples[name] - level["ghi"].head(len(tilted))).abs().mean() for name in ("ghi_raw", "ghi")
    )
    assert after < before / 3


def test_shadows_are_flagged_and_make_no_cloud_ramps():
    summer = faults.measured("Sacramento").head(40 * 1440)
    report, samples = faults.checked("Sacramento", summer)
    assert "shaded" in report.findings["fault"]
    raw, unshaded = ((find_ramps(rows)["rate"].abs() > 1).sum() for rows in (summer, samples))
    assert unshaded < raw / 2


def test_near_the_equinox_a_lean_to_the_west_is_found_and_held_values_are_no_fault():
    day = "Alderville, clear"
    report = check_quality(open_data(real_faults.NETWORKS / real_faults.DAYS[day], real_faults.options(day)))
    leaning = report.stations.filter(station="AFN20").select("tilt", "tilt_azimuth", "tilt_north_south")
    assert leaning.row(0) == (pytest.approx(2.7, abs=0.4), 270, False)
    assert not {"stuck", "clipped", "clock"} & set(report.findings["fault"])

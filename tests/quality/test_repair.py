import datetime as dt

import numpy as np
import polars as pl
import pytest

from pyralog import InputError
from pyralog.archive import Flag
from pyralog.quality import Quality, check_quality, checked_samples
from pyralog.variability import find_ramps, open_network
from tests.archive.making import make_archive
from tests.clouds.moving_sky import SITE as SKY_SITE
from tests.clouds.moving_sky import as_ghi, drifting, scattered
from tests.quality.network import SITE, START, STATIONS, changed, cloudy, long, opened


def rows_with(samples, station, flag):
    return (samples.filter(station=station)["quality"] & int(flag) != 0).arg_true().to_list()


@pytest.fixture
def damaged():
    wide = changed(cloudy(), "a", 100, 102, 2500)
    wide = changed(wide, "a", 1000, 1300, wide["a"][1000])
    wide = changed(wide, "b", 500, 512, pl.col("b") * 0.3)
    wide = changed(changed(changed(wide, "c", 700, 701, None), "c", 800, 830, None), "c", 900, 931, None)
    return wide.with_columns(pl.col("d").clip(upper_bound=900))


def test_sound_data_with_cloud_enhancement_has_no_fault(tmp_path):
    data = opened(cloudy().with_columns(pl.exclude("time") * 1.5), tmp_path)
    samples = checked_samples(data, repair="all")
    assert check_quality(data).findings.is_empty()
    assert set(samples["remarks"]) == {None, "rare"}
    assert samples["usable"].min() == 1
    assert samples["ghi"].to_list() == data.read()["ghi"].to_list()


def test_each_fault_is_flagged_where_it_is_and_nothing_is_changed(damaged, tmp_path):
    samples = checked_samples(opened(damaged, tmp_path))
    assert rows_with(samples, "a", Quality.IMPOSSIBLE) == [100, 101]
    assert rows_with(samples, "a", Quality.STUCK) == list(range(1000, 1300))
    assert rows_with(samples, "b", Quality.FALSE_DIP) == list(range(500, 512))
    clipped = (damaged["d"] == 900).arg_true().to_list()
    assert rows_with(samples, "d", Quality.CLIPPED) == clipped
    assert (samples["usable"] == 0).sum() == 2 + 300 + 12 + 62 + len(clipped)
    assert samples["ghi"].to_list() == long(damaged)["ghi"].to_list()


@pytest.mark.parametrize("absent", [False, True], ids=["empty cells", "absent rows"])
def test_holes_up_to_30_s_are_filled_from_the_neighbours(damaged, absent, tmp_path):
    data = opened(damaged, tmp_path)
    samples = checked_samples(data.read().drop_nulls() if absent else data, site=SITE, repair="holes")
    own, truth = samples.filter(station="c"), cloudy()["c"]
    assert rows_with(samples, "c", Quality.AVERAGED) == [700]
    assert own["ghi"][700] == pytest.approx((truth[699] + truth[701]) / 2)
    assert rows_with(samples, "c", Quality.MARKOV_FILLED) == list(range(800, 830))
    line = np.linspace(truth[799], truth[830], 32)[1:-1]
    assert (own["ghi"][800:830] - truth[800:830]).abs().max() < np.abs(line - truth[800:830]).max() / 3
    assert own["ghi"].count() == 3600 - 31 and own["ghi_raw"].count() == 3600 - 62
    assert samples.filter(station="b")["usable"][500:512].max() == 0  # dips were not asked for


def test_a_false_dip_is_filled_but_one_that_a_neighbour_sees_stands(damaged, tmp_path):
    for name, first in (("b", 2000), ("c", 2005)):
        damaged = changed(damaged, name, first, first + 8, pl.col(name) * 0.3)
    samples = checked_samples(opened(damaged, tmp_path), repair=["dips"])
    own = samples.filter(station="b")
    assert rows_with(samples, "b", Quality.FALSE_DIP) == list(range(500, 512))
    assert (own["ghi"] - cloudy()["b"])[500:512].abs().max() < 20
    assert own["ghi_raw"].to_list() == damaged["b"].to_list() and own["usable"].min() == 1


def test_a_clock_is_set_only_on_a_box_without_gps(tmp_path):
    rows = long(cloudy().with_columns(pl.col("c").shift(90))).drop_nulls()
    with_gps = make_archive(tmp_path / "timed", rows, STATIONS)
    assert check_quality(with_gps.path).days["clock_source"].to_list() == ["gps"] * 5
    flags = pl.when(station="c").then(int(Flag.UNCONFIRMED)).otherwise(0)
    without = make_archive(tmp_path / "free", rows.with_columns(flags=flags), STATIONS)
    assert check_quality(without.path).stations["clock_error"].to_list() == pytest.approx(
        [0, 0, 90, 0, 0], abs=0.5
    )
    own = checked_samples(without.path, repair="clock").filter(station="c")
    assert set(own["remarks"]) == {"clock_corrected"} and set(own["clock_error"]) == {90}
    both = own.join(cloudy(), on="time")
    assert len(both) == 3510 and (both["ghi"] - both["c"]).abs().max() < 0.01


def test_the_box_s_own_clipping_flag_counts_by_day_only(tmp_path):
    night = cloudy(60, dt.datetime(2025, 6, 1, 1, tzinfo=dt.UTC))
    rows = long(pl.concat([night, cloudy(60)])).with_columns(flags=int(Flag.CLIPPED))
    samples = checked_samples(make_archive(tmp_path / "archive", rows, STATIONS).path)
    assert rows_with(samples, "a", Quality.CLIPPED) == list(range(60, 120))


def test_a_gain_is_taken_out(tmp_path):
    samples = checked_samples(opened(cloudy().with_columns(pl.col("e") * 0.85), tmp_path), repair="gain")
    assert (samples.filter(station="e")["ghi"] / cloudy()["e"] - 1).abs().max() < 0.015
    assert samples.filter(remarks="gain_corrected")["station"].unique().to_list() == ["e"]


def test_the_flags_reach_ramps_through_a_file(damaged, tmp_path, cli):
    source, out = tmp_path / "raw.csv", tmp_path / "checked.csv"
    damaged.write_csv(source)
    raw = source.read_bytes()
    found = cli("check", source, "--site", "48,0", "--repair", "holes,dips", "--out", out, "--json").json
    faults = {(row["station"], row["fault"]) for row in found["findings"]}
    assert faults >= {
        ("a", "impossible"),
        ("a", "stuck"),
        ("b", "false_dip"),
        ("c", "holes"),
        ("d", "clipped"),
    }
    assert find_ramps(source, raw=True)["end_ghi"].max() == 2500 and find_ramps(out)["end_ghi"].max() < 1100
    assert cli("check", source, "--site", "48,0", "--out", source).code == 2
    assert source.read_bytes() == raw


@pytest.mark.parametrize(
    ("flags", "words"),
    [([], "--site"), (["--repair", "all"], "--out"), (["--repair", "hole", "--out", "x.csv"], "choose from")],
)
def test_bad_requests_are_refused(flags, words, tmp_path, cli):
    cloudy(60).write_csv(tmp_path / "raw.csv")
    outcome = cli("check", tmp_path / "raw.csv", *flags)
    assert outcome.code == 2 and words in outcome.err


def test_odd_data_is_checked_or_refused_clearly():
    one = long(cloudy(600)).filter(station="a")
    night = one.with_columns(pl.col("time") - dt.timedelta(hours=10), ghi=0.0)
    jittered = one.with_columns(pl.col("time") + pl.duration(milliseconds=pl.int_range(600) % 3 * 40))
    for frame in (one.gather_every(7), one.gather_every(120), night, jittered):
        assert checked_samples(frame, site=SITE, repair="all")["ghi"].to_list() == frame["ghi"].to_list()
    with pytest.raises(InputError, match="too little"):
        check_quality(one.head(2), site=SITE)


def test_slow_samples_of_unrelated_clouds_blame_no_clock():
    stations = scattered(8, 3000, seed=1)
    sky = drifting(stations, 12, 200, seconds=10 * 86_400, interval=900, start=START.replace(month=2, hour=0))
    report = check_quality(open_network(as_ghi(sky), stations, site=SKY_SITE))
    assert report.days["clock_error"].abs().max() == 0
    assert report.stations["false_dip"].count() == 0

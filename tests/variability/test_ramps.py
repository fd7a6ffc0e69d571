import datetime as dt
import itertools

import numpy as np
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from pyrabox.core.deadband import Deadband
from pyralog import InputError
from pyralog.io import ReadOptions, Site, open_data
from pyralog.solar import clear_sky
from pyralog.variability import ramps as ramps_module
from pyralog.variability.ramp_counts import ramp_statistics
from pyralog.variability.ramps import find_ramps, ramps_by_day
from tests.archive.making import make_archive

START = dt.datetime(2024, 6, 1, tzinfo=dt.UTC)


def series(values, step=1, station="a"):
    times = [START + dt.timedelta(seconds=step * n) for n in range(len(values))]
    return pl.DataFrame({"time": times, "station": station, "ghi": pl.Series(values, dtype=pl.Float64)})


def one_by_one(frame, width, step):
    """Ramps by the boxes' own class, restarted after each gap."""
    found = []
    for (station,), rows in (
        frame.drop_nulls().sort("station", "time").group_by("station", maintain_order=True)
    ):
        for run in rows.with_columns(
            run=(pl.col("time").diff() != step).fill_null(True).cum_sum()
        ).partition_by("run"):
            rule = Deadband(width)
            turns = [n - 1 for n, value in enumerate(run["ghi"]) if rule.add(n, int(value))]
            points = run["time"].gather(sorted({0, *turns, len(run) - 1}))
            found += [(station, *pair) for pair in itertools.pairwise(points)]
    return found


@pytest.fixture
def walks():
    """Three stations over four days, with holes, a missing day, and a flat stretch across two midnights."""
    random = np.random.default_rng(2)
    frames = [series(600 + np.cumsum(random.integers(-12, 13, 1152)), 300, name) for name in "abc"]
    row = pl.int_range(pl.len())
    frames[0] = frames[0].with_columns(ghi=pl.when(row.is_between(200, 900)).then(70.0).otherwise("ghi"))
    frames[1] = frames[1].filter(~row.is_between(250, 700))
    frames[2] = frames[2].with_columns(ghi=pl.when(pl.Series(random.random(1152) > 0.1)).then("ghi"))
    return pl.concat(frames)


def test_ramps_cross_days_whole_and_never_cross_gaps(walks, monkeypatch):
    monkeypatch.setattr(ramps_module, "days_worth_a_task", lambda data: 1)
    expected = one_by_one(walks, 25, dt.timedelta(minutes=5))
    for _ in range(2):  # the second time from the cache
        found = pl.concat(ramps_by_day(open_data(walks), raw=True)).sort("station", "start")
        assert found.select("station", "start", "end").rows() == expected
    assert found["duration"].max() > 2 * 86400
    ends = found.join(walks, left_on=["station", "start"], right_on=["station", "time"])
    assert ends["start_ghi"].to_list() == ends["ghi"].to_list()


def test_the_host_finds_the_boxes_ramps_with_ties_gaps_and_midnights(tmp_path):
    """Steps of a fifth of the deadband tie often. The walk crosses solar and UTC midnight."""
    random = np.random.default_rng(3)
    rows = pl.concat(series(2500 + np.cumsum(random.integers(-3, 4, 6000)) * 5.0, 1, name) for name in "ab")
    row = pl.int_range(pl.len())
    rows = rows.with_columns(
        pl.col("time") - dt.timedelta(seconds=3000), pl.when(row % 977 != 500).then("ghi")
    )
    places = pl.DataFrame({"station": ["a", "b"], "latitude": 50.0, "longitude": 0.0})
    archive = make_archive(tmp_path / "archive", rows.filter(~row.is_between(4000, 4100)), places, ramps=True)
    logged = archive.ramps()
    assert len(logged) > 500 and (logged["start"].dt.date() != logged["end"].dt.date()).sum() == 2
    assert_frame_equal(find_ramps(archive.path, raw=True).select(logged.columns), logged)
    assert (
        find_ramps(open_data(archive.path, ReadOptions(start=START.date())), raw=True)["start"].min() == START
    )
    with pytest.raises(InputError, match="no station"):
        find_ramps(archive.path, stations=["c"])


def test_a_decimal_tie_is_within_the_deadband():
    assert len(find_ramps(series([0.1, 25.2, 0.3]))) == 1
    assert find_ramps(series([0.1, 25.3, 0.3]))["change"].to_list() == pytest.approx([25.2, -25])


def test_samples_marked_unusable_make_no_ramp():
    shaded = series([500] * 10 + [100] * 5 + [500] * 10).with_columns(
        usable=(pl.col("ghi") > 200).cast(float)
    )
    assert find_ramps(shaded)["change"].to_list() == [0, 0]
    assert find_ramps(shaded.drop("usable"))["change"].min() == -400


def test_pandas_in_and_odd_series():
    frame = pd.DataFrame(
        {"ghi": [0, 100.0, 0]}, index=pd.date_range("2024-01-01", periods=3, freq="s", tz="UTC")
    )
    assert find_ramps(frame)["rate"].to_list() == [100, -100]
    assert find_ramps(series([5])).is_empty()
    with pytest.raises(InputError, match="deadband"):
        find_ramps(frame, deadband=float("nan"))
    with pytest.raises(InputError, match="every 30 s"):
        find_ramps(series([1, 2, 3], 60), signal="sub-regulation")


def test_statistics_agree_with_numpy_however_the_ramps_are_split(walks):
    ramps = find_ramps(walks)
    found = ramp_statistics(ramps.iter_slices(50), offset=dt.timedelta(hours=-7))
    for row in found.summary.iter_rows(named=True):
        values = ramps[row["quantity"]].to_numpy()
        assert (row["ramps"], row["min"], row["max"]) == (len(values), values.min(), values.max())
        assert (row["mean"], row["std"]) == pytest.approx((abs(values).mean(), abs(values).std(ddof=1)))
        assert row["p95"] == pytest.approx(np.percentile(abs(values), 95, method="inverted_cdf"), rel=0.005)
    bin_ = ramps.filter(pl.col("duration").is_between(1800, 3600, "left"))
    row = found.by_duration.filter(duration=1800).row(0, named=True)
    assert row["p2_5"] == np.percentile(bin_["change"], 2.5, method="inverted_cdf")
    cell = found.by_size_and_duration.filter(duration=1800, direction="fall", size=25)["ramps"].item()
    assert cell == bin_["change"].is_between(-50, -25, "right").sum()
    may = found.by_month_and_hour.filter(month=5)["ramps"].sum()
    assert may == (ramps["start"] < START + dt.timedelta(hours=7)).sum() > 0


def test_melpitz_has_the_reference_count(real_data, cli, tmp_path):
    result = cli(
        "ramps", real_data / "network/melpitz_1s.csv", "--raw", "--json", "--out", tmp_path / "ramps.csv"
    ).json
    counts = [station["ramps"] for station in result["by_station"]]
    assert np.median(counts) == 248
    assert len(pl.read_csv(tmp_path / "ramps.csv")) == sum(counts)


@pytest.mark.parametrize("site", [Site(48, 0), None])
def test_nights_are_no_ramps(site):
    days = clear_sky(series([0] * 3 * 1440, 60), Site(48, 0)).select("time", "station", ghi="clearsky_ghi")
    data = open_data(days, ReadOptions(site=site))
    for signal in ("irradiance", "regulation"):
        ramps = find_ramps(data, signal=signal)
        assert (
            ramps["start"].dt.date().equals(ramps["end"].dt.date())
            and ramps["start"].dt.date().n_unique() == 3
        )
    ramps = find_ramps(data)
    assert ramps["change"].abs().sum() > 0.97 * days["ghi"].diff().abs().sum()
    night = ramps.head(1).with_columns(duration=30_000.0, start_ghi=0.0, end_ghi=26.0, change=26.0)
    of_a_box = pl.concat([ramps, night]).drop("rate")
    assert ramp_statistics(of_a_box).by_station["ramps"].item() == len(ramps)


def test_the_ramps_of_a_plant_s_table_are_the_plant_s(cli, tmp_path):
    table = (
        series([500, 900, 100, 500]).drop("station").with_columns(ghi_plant=pl.Series([500.0, 600, 500, 400]))
    )
    table.write_csv(tmp_path / "wvm.csv")
    table.drop("ghi").with_columns(power_mw=pl.col("ghi_plant") * 0.03).write_csv(tmp_path / "plant.csv")
    assert find_ramps(tmp_path / "wvm.csv")["change"].to_list() == [100, -200]
    assert find_ramps(tmp_path / "wvm.csv", quantity="ghi")["change"].to_list() == [400, -800, 400]
    result = cli("ramps", tmp_path / "plant.csv", "--json").json
    least = {(row["quantity"], row["unit"]): row["min"] for row in result["summary"]}
    assert result["quantity"] == "ghi_plant"
    assert [least["change", "W/m²"], least["change_mw", "MW"], least["rate_mw", "MW/min"]] == [-200, -6, -180]

"""Reading an archive, and what is derived from its blocks."""

import contextlib
import datetime as dt
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyrabox.core import block
from pyralog.archive import Archive, Calibration, Flag, Station, is_archive
from pyralog.archive.blocks import catalog
from pyralog.archive.samples import daily
from pyralog.errors import InputError
from tests.archive.making import NOON, make_block, make_minutes, make_note

DAY, NEXT_DAY = NOON.date(), NOON.date() + dt.timedelta(days=1)
LATE = NOON + dt.timedelta(hours=11, minutes=58)


def test_periods_stations_and_columns(archive):
    archive.add_blocks(make_minutes(5, start=LATE, station="b") + make_minutes(1, start=LATE, station="a"))
    assert archive.days() == [DAY, NEXT_DAY] and archive.days("a") == [DAY]
    assert archive.read()["station"].rle().to_list() == [
        {"len": 60, "value": "a"},
        {"len": 300, "value": "b"},
    ]
    assert len(archive.read(end=DAY)) == 180 and len(archive.read(start=NEXT_DAY, end=dt.date.max)) == 180
    local = (LATE + dt.timedelta(seconds=100)).astimezone(dt.timezone(dt.timedelta(hours=5)))
    part = archive.read(start=local, end=local + dt.timedelta(seconds=30), stations=["b"], columns=["ghi"])
    assert part.columns == ["time", "station", "ghi"] and len(part) == 30 and part["time"][0] == local
    assert archive.read(start=NEXT_DAY, end=DAY).schema == archive.read().schema
    with pytest.raises(InputError, match="no station 'c'"):
        archive.read(stations=["c"])
    with pytest.raises(InputError, match="no 'dni'"):
        archive.read(columns=["dni"])


def test_a_recorded_gap_is_null_and_an_absent_block_has_no_rows(archive):
    archive.add_blocks(make_block([1, None, None, 4]) + make_minutes(1, first=2))
    samples = archive.read()
    assert len(samples) == 64 and samples.select("ghi", "signal", "flags").row(1) == (
        None,
        None,
        Flag.MISSING,
    )
    seconds = archive.spans().select((pl.col("start", "end") - NOON).dt.total_seconds())
    assert seconds.rows() == [(0, 1), (3, 4), (120, 180)]


def test_a_reader_sees_what_another_process_stored_though_nothing_was_derived(archive, monkeypatch):
    monkeypatch.setattr(catalog, "_SETTLED_NS", 0)
    archive.add_blocks(make_minutes(1))
    archive.refresh()
    reader = pickle.loads(pickle.dumps(archive))
    assert len(reader.read()) == 60
    code = "import sys, pyralog.archive as a; a.Archive(sys.argv[1]).add_blocks(sys.stdin.buffer.read())"
    subprocess.run([sys.executable, "-c", code, archive.path], input=make_minutes(3), check=True)
    assert len(reader.read()) == 180


def test_reading_writes_nothing(archive):
    archive.add_blocks(make_minutes(2))
    before = {path: path.stat().st_mtime_ns for path in archive.path.rglob("*")}
    for read in (archive.read, archive.ramps, archive.health, archive.notes, archive.stations, archive.days):
        read()
    assert {path: path.stat().st_mtime_ns for path in archive.path.rglob("*")} == before


def test_parquet_opens_in_pandas_and_only_changed_days_are_written(archive):
    archive.add_blocks(make_minutes(3, start=LATE, index=8500))
    assert (archive.refresh(), archive.refresh()) == (2, 0)
    archive.add_blocks(make_minutes(1, first=3, start=LATE, index=8500))
    assert archive.refresh() == 1
    archive.add_blocks(make_minutes(1, station="Süd/1 +%"))
    archive.refresh()
    expected = archive.read(columns=["ghi", "clearsky_index", "flags"]).cast({pl.Float64: pl.Float32})
    for table in (
        pl.from_pandas(pd.read_parquet(archive.path / "parquet")),
        pl.read_parquet(archive.path / "parquet"),
    ):
        assert (
            table.select(expected.columns)
            .cast({"station": pl.String})
            .sort("station", "time")
            .equals(expected)
        )


@pytest.mark.parametrize("content", [None, b"", b"{}", b'{"format": 1, "segments": {"x": 3}}'])
def test_all_that_is_derived_can_be_lost_and_rebuilt(archive, cli, tmp_path, content):
    archive.add_blocks(make_minutes(4, start=LATE))
    archive.refresh()
    copy = shutil.copytree(archive.path, tmp_path / "copy")
    for file in [*copy.glob("parquet/*/*"), *copy.glob("catalog/*")]:
        file.unlink() if content is None else file.write_bytes(content)
    assert Archive(copy).read().equals(archive.read())
    assert cli("rebuild", "--archive", copy, "--json").json == {"files": 2}
    for file in archive.path.glob("parquet/*/*.parquet"):
        assert pl.read_parquet(copy / file.relative_to(archive.path)).equals(pl.read_parquet(file))


def test_a_fingerprint_changes_with_its_own_day_only(archive):
    archive.registry.add(Station("a"))
    archive.add_blocks(make_minutes(3, start=LATE))
    prints = [[archive.fingerprint(day) for day in (DAY, NEXT_DAY)]]
    archive.add_blocks(make_minutes(1, first=3, start=LATE))
    prints.append([archive.fingerprint(day) for day in (DAY, NEXT_DAY)])
    archive.registry.add_calibration("a", Calibration(since=NEXT_DAY, gain=1.01))
    prints.append([archive.fingerprint(day) for day in (DAY, NEXT_DAY)])
    assert [len(set(each)) for each in zip(*prints, strict=True)] == [1, 3]


def test_a_station_without_a_registered_position_is_placed_by_its_newest_blocks(archive):
    place = {"latitude_e7": 515_000_000, "longitude_e7": -1_000_000, "altitude_m": 80}
    archive.registry.add(Station("fixed", latitude=10, longitude=20, tilt=30), Station("quiet"))
    archive.add_blocks(make_minutes(1, station="fixed", **place) + make_minutes(1, station="lost"))
    archive.add_blocks(make_minutes(1, first=9, station="moved", **place))
    archive.add_blocks(make_minutes(1, station="moved", boot=9, latitude_e7=1, longitude_e7=1))
    assert archive.stations().drop("azimuth", "sensor").rows() == [
        ("fixed", 10, 20, None, 30, True),
        ("lost", None, None, None, None, False),
        ("moved", 51.5, -0.1, 80, None, False),
        ("quiet", None, None, None, None, True),
    ]


def test_health_and_notes(archive):
    archive.add_blocks(
        make_note("before the fix: é", uptime_s=30)
        + make_minutes(2, first=1, battery_mv=3700, card=4, upload=200)
        + make_block([1], start=None, flags=block.UNSTAMPED, boot=2, battery_mv=0)
        + make_note("never placed", boot=2, sequence=1)
    )
    assert archive.health().select("time", "battery", "chip_temperature", "card", "upload").rows() == [
        (None, None, 25, "ok", "off"),
        (NOON + dt.timedelta(minutes=1), 3.7, 25, "full", "unknown"),
        (NOON + dt.timedelta(minutes=2), 3.7, 25, "full", "unknown"),
    ]
    assert len(archive.health(start=NOON + dt.timedelta(minutes=2))) == 1
    assert archive.notes().select("time", "text").rows() == [
        (None, "never placed"),
        (NOON + dt.timedelta(seconds=30), "before the fix: é"),
    ]


def test_what_is_not_an_archive_is_refused_and_left_alone(tmp_path):
    (tmp_path / "thesis.tex").write_text("text")
    for path, create, message in [
        (tmp_path / "none", False, "does not exist"),
        (tmp_path, False, "is not an archive"),
        (tmp_path, True, "holds other files"),
        (tmp_path / "thesis.tex", True, "is a file"),
    ]:
        with pytest.raises(InputError, match=message):
            Archive(path, create=create)
        assert not is_archive(path)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


@pytest.fixture(scope="module")
def three_nights(tmp_path_factory):
    archive = Archive(tmp_path_factory.mktemp("archive"), create=True)
    for day in (0, 1, 3):
        archive.add_blocks(make_minutes(4, start=LATE + dt.timedelta(days=day), boot=day))
    return archive


MOMENTS = st.builds(
    lambda day, half: LATE + dt.timedelta(day, half / 2), st.integers(-1, 4), st.integers(-20, 500)
)


@given(start=MOMENTS, end=MOMENTS)
def test_any_period_gives_exactly_its_rows(three_nights, start, end):
    whole = three_nights.read(columns=["ghi"])
    part = three_nights.read(start=start, end=end, columns=["ghi"])
    assert part.equals(whole.filter(pl.col("time") >= start, pl.col("time") < end))


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_under_the_parquet_is_named_with_the_way_out(archive, monkeypatch, cli):
    archive.add_blocks(make_minutes(2))
    monkeypatch.setattr(daily, "replacing", lambda *_, **__: contextlib.nullcontext(Path("/dev/full")))
    outcome = cli("rebuild", "--archive", archive.path)
    assert outcome.code == 2 and "parquet: the disk is full" in outcome.err
    assert "only the Parquet" in outcome.err and len(archive.read()) == 120


def test_parquet_follows_each_calibration_at_once(archive):
    archive.registry.add(Station("a"))
    archive.add_blocks(make_minutes(3, start=LATE, index=8500))
    archive.refresh()
    first = archive.path / "parquet" / "station=a" / f"{DAY}.parquet"
    written = first.stat().st_mtime_ns
    archive.registry.add_calibration("a", Calibration(since=NEXT_DAY, gain=1.5))
    table = pl.read_parquet(archive.path / "parquet").sort("time")
    assert table["ghi"].to_list() == archive.read()["ghi"].to_list() == [500] * 120 + [750] * 60
    assert first.stat().st_mtime_ns == written and archive.refresh() == 0

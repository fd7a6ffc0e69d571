"""Each kind of damage is named until the card that is named has mended it."""

import json
import os
import shutil
import warnings
from pathlib import Path

import polars as pl
import pytest

from pyralog.archive import Archive, Calibration, Station
from pyralog.archive.mending.verification import rebuild_archive, verify_archive
from pyralog.errors import PyralogWarning
from pyralog.field import pull
from tests.archive.making import NOON, make_block, make_minutes, minutes_in

V1 = Path(__file__).parents[2] / "compatibility" / "v1"
FIRST = 1004  # so that 20 blocks lie in one segment, and 10 in the next
CARD = make_minutes(30, first=FIRST, start=minutes_in(-FIRST))


def overwrite(file, at, data):
    with file.open("r+b") as opened:
        opened.seek(at)
        opened.write(data)


DAMAGE = {  # and the minutes that it takes
    "a zeroed page": (lambda one, _: overwrite(one, 4096, bytes(4096)), 8, 16),
    "a zeroed first page": (lambda one, _: overwrite(one, 0, bytes(4096)), 0, 8),
    "a zeroed end": (lambda _, two: overwrite(two, 4096, bytes(1024)), 28, 30),
    "a flipped number": (lambda one, _: overwrite(one, 512 * 3 + 44, b"\x01"), 3, 4),
    "cut between blocks": (lambda _, two: os.truncate(two, 2048), 24, 30),
    "cut within a block": (lambda one, _: os.truncate(one, 5000), 9, 20),
    "emptied": (lambda _, two: os.truncate(two, 0), 20, 30),
    "a file gone": (lambda one, _: one.unlink(), 0, 20),
    "the folder gone": (lambda one, _: shutil.rmtree(one.parent), 0, 30),
}


@pytest.fixture
def card(tmp_path, archive):
    (tmp_path / "roof.img").write_bytes(CARD)
    pull(tmp_path / "roof.img", archive)
    return tmp_path / "roof.img"


@pytest.fixture
def run(cli, archive):
    return lambda *arguments: cli(*arguments, "--archive", archive.path)


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_loss_is_named_until_its_card_is_pulled(archive, card, kind):
    harm, start, end = DAMAGE[kind]
    whole = archive.read()
    harm(*sorted(archive.path.glob("blocks/a/*.pyb")))
    for verdict in (verify_archive(archive), rebuild_archive(archive)[1], verify_archive(archive)):
        (loss,) = verdict.lost
        assert (loss.start, loss.end) == (minutes_in(start), minutes_in(end)) and str(card) in loss.card
    assert pull(card, archive).new == end - start
    with warnings.catch_warnings(action="error"):
        assert verify_archive(archive).is_sound and archive.read().equals(whole)
    assert len(pl.read_parquet(archive.path / "parquet")) == len(whole)


def test_a_cut_that_later_uploads_cover_up_is_still_found(archive):
    archive.add_blocks(make_minutes(5, box=0xAB), sender="a")
    os.truncate(next(archive.path.glob("blocks/a/*.pyb")), 1024)
    archive.add_blocks(make_minutes(4, first=5), sender="a")
    archive.refresh()
    (loss,) = verify_archive(archive).lost
    assert (loss.start, loss.end) == (minutes_in(2), minutes_in(5)) and "'a' (serial 000000ab)" in loss.card


def test_a_block_of_which_only_a_snapshot_is_left_is_lost(archive):
    archive.add_blocks(make_block([500] * 5))
    archive.add_blocks(make_minutes(2))
    overwrite(next(archive.path.glob("blocks/a/*.pyb")), 512, bytes(512))
    assert [(loss.start, loss.end) for loss in verify_archive(archive).lost] == [(NOON, minutes_in(1))]


def test_blocks_that_never_came_and_parquet_that_lags_are_no_damage(archive):
    archive.add_blocks(make_minutes(2) + make_minutes(2, first=5))
    archive.refresh()
    archive.add_blocks(make_minutes(1, first=7) + make_minutes(1, first=1024))
    before = {path: path.stat().st_mtime_ns for path in archive.path.rglob("*")}
    assert verify_archive(archive).is_sound
    assert {path: path.stat().st_mtime_ns for path in archive.path.rglob("*")} == before


def test_a_loss_can_be_written_off_and_a_later_one_is_still_named(archive, card, run):
    one, two = sorted(archive.path.glob("blocks/a/*.pyb"))
    overwrite(one, 0, bytes(512))
    with pytest.warns(PyralogWarning, match="1 damaged"):
        archive.read()
    assert len(run("verify", "--write-off", "--json").json["written_off"]) == 1
    with warnings.catch_warnings(action="error"):
        assert len(archive.read()) == 29 * 60 and run("rebuild").code == 0
    two.unlink()
    assert [loss.start for loss in verify_archive(archive).lost] == [minutes_in(20)]


def test_a_catalog_that_is_valid_json_but_wrong_is_not_trusted(archive, card, tmp_path, cli):
    copy = shutil.copytree(archive.path, tmp_path / "copy")  # which this process has not read yet
    document = json.loads((copy / "catalog" / "a.json").read_text())
    for summary in document["segments"].values():
        summary[4:6] = {}, []
    (copy / "catalog" / "a.json").write_text(json.dumps(document))
    assert Archive(copy).read().equals(archive.read())
    outcomes = [cli(command, "--archive", copy) for command in ("verify", "rebuild", "verify")]
    assert [each.code for each in outcomes] == [1, 0, 0] and "a.json is damaged" in outcomes[0].out


@pytest.mark.parametrize("file", ["parquet/*/*", "stations/*.json"])
def test_other_damaged_files_are_named(archive, card, run, file):
    archive.registry.add(Station("a", calibrations=[Calibration(gain=2)]))
    (path,) = archive.path.glob(file)
    overwrite(path, 20, bytes(40))
    outcome = run("verify")
    assert outcome.code == 1 and path.name in outcome.out


def test_an_archive_from_before_receipts(tmp_path, cli):
    old = shutil.copytree(V1 / "archive", tmp_path / "old")
    (tmp_path / "log.pyb").write_bytes((V1 / "batch.bin").read_bytes()[56:-32])
    outcome = cli("verify", "--archive", old)
    assert outcome.code == 1 and "has another ghi" in outcome.out  # its Parquet lacks the calibration
    segment = max(old.glob("blocks/*/*.pyb"), key=lambda file: file.stat().st_size)
    os.truncate(segment, segment.stat().st_size - 1024)  # which only its catalog can tell
    for command in ("verify", "rebuild", "verify"):
        outcome = cli(command, "--archive", old)
        assert outcome.code == 1 and f"2 blocks of blocks/+s%c3%bcd/{segment.name}" in outcome.out
    assert cli("pull", tmp_path / "log.pyb", "--archive", old, "--json").json["new"] == 2
    assert cli("verify", "--archive", old).code == 0

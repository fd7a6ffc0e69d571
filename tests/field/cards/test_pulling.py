"""Pulling mounted cards and images."""

import datetime as dt
import errno
import gzip
import io
import random
import shutil

import polars as pl
import pytest

from pyralog.archive import Archive, remove_station
from pyralog.errors import InputError, PyralogWarning
from pyralog.field import pull
from pyralog.field.cards import card_reading, pulling
from tests.archive.making import NOON, altered, make_block, make_minutes

NOISE = random.Random(1).randbytes(20 * 512)


@pytest.fixture
def card(tmp_path):
    """A mounted card: two state sectors, two snapshots, the ring, and unused room."""
    folder = tmp_path / "card"
    folder.mkdir()
    state = altered(make_block([1]), 0, b"PYRS")
    snapshots = make_block([500] * 5, start=NOON + dt.timedelta(minutes=10), sequence=10) + bytes(512)
    (folder / "pyralog0.pyb").write_bytes(state * 2 + snapshots + make_minutes(10) + NOISE)
    (folder / "._pyralog0.pyb").write_bytes(b"PYRB left by another system")
    return folder


def snapshot_of(folder):
    return {file: (file.read_bytes(), file.stat().st_mtime_ns) for file in folder.iterdir()}


def test_a_mounted_card_is_read_and_left_as_it_was(card, tmp_path):
    before, steps = snapshot_of(card), []
    report = pull(card, tmp_path / "archive", progress=lambda *step: steps.append(step))
    assert (report.new, report.known, report.damaged, report.refused) == (11, 0, 0, 0)
    assert report.stations[0].days == {NOON.date(): 605} and report.stations[0].gaps == []
    assert len(Archive(tmp_path / "archive").read()) == 605 and steps == [(34, 34), (1, 1)]
    assert len(list(tmp_path.glob("archive/parquet/*/*"))) == 1
    again = pull(card, tmp_path / "archive")
    assert (again.new, again.known) == (0, 11) and snapshot_of(card) == before


def test_a_card_adds_only_what_was_not_uploaded(card, tmp_path):
    archive = Archive(tmp_path / "archive", create=True)
    archive.add_blocks(make_minutes(7), sender="a")
    assert pull(card, archive, parquet=False).new == 4
    assert len(archive.read()) == 605 and archive.read()["flags"].max() == 0
    assert not (archive.path / "parquet").exists()


def test_an_image_with_no_file_system_gives_every_intact_block_and_reports_the_rest(tmp_path, cli):
    blocks = bytearray(make_minutes(12))
    blocks[2 * 512 + 300] ^= 1  # a flipped bit
    blocks[5 * 512 : 5 * 512 + 4] = bytes(4)  # no magic
    blocks[8 * 512 : 9 * 512] = bytes(512)  # no trace
    image = tmp_path / "card.img"
    image.write_bytes(
        NOISE + bytes(5 << 20) + blocks[3072:] + NOISE + blocks[:3072] + make_minutes(1, first=12)[:200]
    )
    report = cli("pull", image, "--archive", tmp_path / "archive", "--json").json
    assert (report["new"], report["damaged"]) == (9, 3)
    assert [sector for _, sector in report["damaged_at"]] == [10288, 10291, 10292]
    (station,) = report["stations"]
    assert station["absent"] == 3 and station["days"] == {"2026-06-01": 540}
    assert [start for start, _ in station["gaps"]] == [f"2026-06-01T12:0{minute}:00Z" for minute in (2, 5, 8)]
    text = cli("pull", image, "--archive", tmp_path / "archive").out
    assert "0 new, 9 already in the archive, 3 damaged" in text
    assert "a: gap of 1 min from 2026-06-01T12:05:00Z" in text


def test_sectors_that_the_card_will_not_give_are_passed_over(tmp_path, monkeypatch):
    class Failing(io.FileIO):
        def read(self, size):
            if self.tell() <= 3 * 512 < self.tell() + size:
                raise OSError(errno.EIO, "Input/output error")
            return super().read(size)

    (tmp_path / "card.img").write_bytes(make_minutes(6))
    monkeypatch.setattr(card_reading, "FileIO", Failing)
    report = pull(tmp_path / "card.img", tmp_path / "archive")
    assert (report.new, report.unreadable, report.damaged_at[0][1]) == (5, 1, 3)


def test_an_interrupted_pull_keeps_its_work_and_is_finished_by_another(tmp_path, monkeypatch):
    def interrupt(done, _):
        if done >= 8:
            raise KeyboardInterrupt

    monkeypatch.setattr(card_reading, "_CHUNK_BYTES", 2048)
    monkeypatch.setattr(pulling, "_HEAD_START_BLOCKS", 1)
    (tmp_path / "card.img").write_bytes(make_minutes(20))
    with pytest.raises(KeyboardInterrupt):
        pull(tmp_path / "card.img", tmp_path / "archive", progress=interrupt)
    assert len(Archive(tmp_path / "archive").read()) == 8 * 60
    report = pull(tmp_path / "card.img", tmp_path / "archive")
    assert (report.new, report.known) == (12, 8)
    assert len(pl.read_parquet(tmp_path / "archive" / "parquet")) == 20 * 60


def test_a_backup_is_a_source_like_any_other(card, tmp_path):
    pull(card, tmp_path / "archive")
    shutil.copytree(tmp_path / "archive" / "blocks", tmp_path / "backup")
    pull(tmp_path / "backup", tmp_path / "restored")
    assert Archive(tmp_path / "restored").read().equals(Archive(tmp_path / "archive").read())


def test_another_archive_gives_none_of_its_removed_stations(tmp_path):
    other = Archive(tmp_path / "other", create=True)
    other.add_blocks(make_minutes(1) + make_minutes(1, station="gone"))
    remove_station(other, "gone")
    assert [each.station for each in pull(other.path, tmp_path / "merged").stations] == ["a"]


def test_a_box_is_asked_only_for_what_follows_the_stored_blocks(tmp_path, monkeypatch):
    asked = []

    def read_box(port, bookmarks, progress):
        asked.append(dict(bookmarks))
        for minute in range(bookmarks.get("log", 0), 4):
            if minute == 2 and len(asked) == 1:
                raise InputError("the cable came out")
            yield make_minutes(1, first=minute), {"log": minute + 1}

    monkeypatch.setattr(pulling, "read_box", read_box)
    with pytest.raises(InputError, match="cable"):
        pull("usb", tmp_path / "archive")
    assert pull("usb", tmp_path / "archive").new == 2 and asked == [{}, {"log": 2}]
    assert len(Archive(tmp_path / "archive").read()) == 240
    assert pull("usb", tmp_path / "archive", from_start=True).known == 4
    with pytest.raises(InputError, match="--from-start is for a box"):
        pull(tmp_path / "card.img", tmp_path / "archive", from_start=True)


def test_blocks_of_a_newer_format_are_named_as_such(tmp_path):
    newer = altered(make_minutes(1, first=5), 4, b"\2")
    (tmp_path / "card.img").write_bytes(make_minutes(1) + newer)
    with pytest.warns(PyralogWarning, match="upgrade Pyralog"):
        assert pull(tmp_path / "card.img", tmp_path / "archive").refused == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "does not exist"),
        ("folder", "pull an image"),
        (b"", "no Pyralog blocks"),
        (b"time,ghi\n" * 999, "no Pyralog blocks"),
        (gzip.compress(make_minutes(3)), "unpack it"),
        (make_minutes(1)[:-1] + b"?", "1 damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_source_with_nothing_is_an_error_and_makes_no_archive(tmp_path, cli, content, message):
    source = tmp_path / "source"
    if content is not None:
        source.mkdir() if content == "folder" else source.write_bytes(content)
    outcome = cli("pull", source, "--archive", tmp_path / "archive")
    assert outcome.code == 2 and message in outcome.err and not (tmp_path / "archive").exists()


def test_the_archive_may_not_lie_on_the_card(card):
    with pytest.raises(InputError, match="never changes"):
        pull(card, card / "archive")


def test_parquet_written_during_a_long_pull_ends_up_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(pulling, "_HEAD_START_BLOCKS", 700)
    monkeypatch.setattr(card_reading, "_CHUNK_BYTES", 400 * 512)
    (tmp_path / "log.pyb").write_bytes(make_minutes(4000))
    pull(tmp_path / "log.pyb", tmp_path / "archive")
    archive = Archive(tmp_path / "archive")
    written = pl.read_parquet(sorted(archive.path.glob("parquet/*/*.parquet")))
    assert written["time"].equals(archive.read()["time"]) and len(written) == 4000 * 60
    assert archive.refresh() == 0

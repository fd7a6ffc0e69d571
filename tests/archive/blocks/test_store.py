"""One copy of each block, whatever way and order it comes in, and nothing lost."""

import errno
import os
import random
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyrabox.core import block
from pyralog.archive import Archive
from pyralog.archive.sectors import split
from pyralog.errors import InputError, PyralogWarning
from pyralog.receiver.fleet import Fleet
from pyralog.receiver.uploads import Uploads
from tests.archive.making import NOON, altered, make_block, make_minutes, make_note


def stored(archive, folder="blocks"):
    return b"".join(file.read_bytes() for file in sorted((archive.path / folder).rglob("*.pyb")))


def test_blocks_are_kept_as_they_came_and_once(archive):
    data = make_minutes(5)
    first, again = archive.add_blocks(data[:1536]), archive.add_blocks(data + data)
    assert (first.new, first.known, again.new, again.known) == (3, 0, 2, 8)
    assert stored(archive) == data


def test_order_and_repeats_change_nothing(archive, tmp_path):
    data = make_minutes(30, first=1010) + make_note("hello", sequence=1040)
    archive.add_blocks(data)
    other, sectors = Archive(tmp_path / "other", create=True), split(data) * 2
    random.Random(1).shuffle(sectors)
    for at in range(0, len(sectors), 7):
        other.add_blocks(b"".join(sectors[at : at + 7]))
    assert other.read().equals(archive.read()) and len(other.read()) == 1800
    assert other.fingerprint(other.days()[0]) == archive.fingerprint(archive.days()[0])
    assert sorted(split(stored(other))) == sorted(split(data))


@pytest.mark.parametrize("counts", [(5, 20, 60), (60, 5, 20), (20, 5, 60)])
def test_the_fullest_snapshot_of_a_block_counts(archive, counts):
    for count in counts:
        assert not archive.add_blocks(make_block(list(range(count)), battery_mv=count)).refused
    assert archive.read()["ghi"].round().to_list() == list(range(60))
    assert archive.read()["flags"].max() == 0


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (make_block([1], sequence=9)[:-1] + b"?", "damaged"),
        (bytes(512), "damaged"),
        (altered(make_block([1], sequence=9), 4, b"\2"), "of a newer format"),
        (make_block([1], sequence=9, count=61), "malformed"),
        (make_block([1], sequence=9, kind=7), "malformed"),
        (make_block([1], sequence=9, sensitivity_nv=0), "malformed"),
        (altered(make_block([1], sequence=9), 8, b"\xff\xfe"), "malformed"),
        (make_block([1], station="b"), "of another station"),
        (make_block([7] * 60), "at odds with a stored block"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refused_block_is_kept_aside_and_holds_up_nothing(archive, bad, reason):
    for _ in range(2):
        added = archive.add_blocks(make_minutes(1) + bad + make_minutes(1, first=1), sender="a")
        assert added.reasons == {reason: 1} and added.new + added.known == 2
    assert stored(archive, "refused") == bad
    assert archive.read()["ghi"].to_list() == [500] * 120


def test_part_of_a_block_is_an_error(archive):
    with pytest.raises(InputError, match="whole blocks"):
        archive.add_blocks(make_minutes(1)[:-1])


def test_a_torn_tail_is_ignored_and_then_overwritten(archive):
    archive.add_blocks(make_minutes(2))
    (segment,) = archive.path.glob("blocks/a/*.pyb")
    segment.write_bytes(make_minutes(3)[:-100])
    assert len(archive.read()) == 120
    assert archive.add_blocks(make_minutes(4)).new == 2
    assert stored(archive) == make_minutes(4)


def test_a_block_that_rots_is_reported_and_can_be_replaced(archive):
    archive.add_blocks(make_minutes(3))
    archive.refresh()
    (segment,) = archive.path.glob("blocks/a/*.pyb")
    with segment.open("r+b") as file:
        file.seek(700)
        file.write(b"rot")
    with pytest.warns(PyralogWarning, match="1 damaged"):
        archive.refresh(rebuild=True)
        assert len(archive.read()) == 120
    assert archive.add_blocks(make_minutes(3)).new == 1
    assert archive.read()["ghi"].to_list() == [500] * 180
    with warnings.catch_warnings(action="error"):
        archive.refresh(rebuild=True)


def test_a_failed_sync_leaves_nothing_that_could_pass_for_stored(archive, monkeypatch):
    archive.add_blocks(make_minutes(1))

    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(os, "fsync", fail)
        archive.add_blocks(make_minutes(3))
    assert archive.add_blocks(make_minutes(3)).new == 2


def test_the_file_and_every_new_folder_are_synced_even_for_known_blocks(archive, monkeypatch):
    synced, sync = {}, os.fsync
    monkeypatch.setattr(
        os, "fsync", lambda file: (sync(file), synced.update({os.fstat(file).st_ino: os.fstat(file).st_size}))
    )
    archive.add_blocks(make_minutes(2))
    (segment,) = archive.path.glob("blocks/a/*.pyb")
    assert synced[segment.stat().st_ino] == 1024
    assert {folder.stat().st_ino for folder in segment.parents[:3]} <= set(synced)
    synced.clear()
    assert archive.add_blocks(make_minutes(2)).known == 2
    assert segment.stat().st_ino in synced


def test_writers_at_once_store_each_block_once(archive):
    lots = [make_minutes(8, first=first) for first in range(40)]
    with ThreadPoolExecutor(8) as pool:
        new = sum(added.new for added in pool.map(archive.add_blocks, lots))
    assert new == len(stored(archive)) // block.SIZE == 47


CHANGES = st.lists(
    st.tuples(
        st.integers(0, 3),
        st.integers(4, 152),
        st.sampled_from([b"\xff", b"\0", b"\x7f\x7f", b"\x27"]) | st.binary(min_size=1, max_size=4),
    ),
    max_size=8,
)


@pytest.mark.fuzz
@given(CHANGES)
def test_no_block_with_a_good_crc_can_harm_the_others(changes):
    sectors = [
        make_block([1] * 9, start=None, flags=block.UNSTAMPED, boot=2),
        make_block([2] * 60, flags=block.UNCONFIRMED, boot=2, sequence=1),
        make_note("note", boot=2, sequence=2),
        make_block([3] * 60, boot=2, sequence=3, flags=block.RAMP_FIRST),
    ]
    for which, at, replacement in changes:
        sectors[which] = altered(sectors[which], at, replacement)
    with tempfile.TemporaryDirectory() as folder:
        archive = Archive(folder, create=True)
        added = archive.add_blocks(b"".join(sectors) + make_minutes(1, station="sound"))
        assert added.new + added.known + added.refused == 5
        archive.refresh()
        for table in (
            archive.stations,
            archive.ramps,
            archive.health,
            archive.notes,
            archive.spans,
            archive.unstamped,
        ):
            table().to_dicts()
        Fleet(Uploads(archive)).status()
        samples = archive.read()
        assert samples.select("station", "time").is_unique().all()
        assert samples.filter(pl.col("station") == "sound")["time"].to_list()[::60] == [NOON]

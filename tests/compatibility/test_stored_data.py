"""A card, a batch and an archive of format 1, which every later version must open. Never make them again.

They come from a simulated Pico W under six minutes of generated sky across midnight, with a late fix, a card
that is pulled, and a power cut. ``samples.csv`` is what they hold. The key is the bytes 0 to 31.
"""

import datetime as dt
import gzip
import json
import shutil
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from pyrabox.core import batch
from pyralog.archive import Archive, Station
from pyralog.archive.sectors import split
from pyralog.errors import InputError
from pyralog.field import pull
from pyralog.receiver import Receiver
from tests.archive.making import altered
from tests.receiver.serving import ask

V1 = Path(__file__).parent / "v1"


@pytest.fixture
def old_archive(tmp_path):
    return shutil.copytree(V1 / "archive", tmp_path / "old")


def assert_holds_the_samples(archive):
    expected = pl.read_csv(V1 / "samples.csv", try_parse_dates=True)
    assert len(expected) == 365 and archive.names() == ["Süd"]
    samples = archive.read(calibrated=False).select(expected.columns)
    assert_frame_equal(samples, expected, check_dtypes=False, rel_tol=1e-12)
    assert archive.notes()["text"].to_list() == ["card missing: card does not answer"]
    assert len(archive.ramps()) == 24 and archive.health()["boot"].n_unique() == 2


def test_the_card(tmp_path):
    (tmp_path / "card.img").write_bytes(gzip.decompress((V1 / "card.img.gz").read_bytes()))
    assert pull(tmp_path / "card.img", tmp_path / "archive").damaged == 0
    assert_holds_the_samples(Archive(tmp_path / "archive"))


def test_the_batch_gets_the_reply_that_its_box_expects(tmp_path):
    archive = Archive(tmp_path, create=True)
    archive.registry.add(Station("Süd"))
    archive.registry.set_secret("Süd", "key", bytes(range(32)).hex())
    with Receiver(archive) as receiver:
        answer = ask(receiver.port, batch.PATH, (V1 / "batch.bin").read_bytes())
    assert answer == (200, (V1 / "reply.bin").read_bytes())
    assert_holds_the_samples(archive)


def test_the_archive(old_archive):
    archive = Archive(old_archive)
    assert_holds_the_samples(archive)
    assert archive.registry.key("Süd") == bytes(range(32)) and archive.station("Süd").longitude == -157.9
    day = {"start": dt.date(2026, 6, 21), "columns": ["ghi", "chip_temperature"]}
    ghi, temperature = archive.read(**day, calibrated=False).row(0)[2:]
    assert archive.read(**day)["ghi"][0] == pytest.approx(
        1.02 * ghi / (1 + 0.0004 * (temperature - 25)) - 1.5
    )
    assert archive.add_blocks((V1 / "batch.bin").read_bytes()[56:-32]).new == 0
    assert archive.refresh(rebuild=True) == 2
    assert_holds_the_samples(archive)


@pytest.mark.parametrize("pattern", ["archive.json", "stations/*.json", "keys/*.json"])
def test_a_newer_archive_is_refused(old_archive, pattern):
    (file,) = old_archive.glob(pattern)
    file.write_text(json.dumps({**json.loads(file.read_bytes()), "format": 2}))
    with pytest.raises(InputError, match=r"format 2.*upgrade Pyralog"):
        archive = Archive(old_archive)
        archive.read()
        archive.registry.key("Süd")


def test_a_newer_card_is_refused(tmp_path, cli):
    blocks = split((V1 / "batch.bin").read_bytes()[56:-32])
    (tmp_path / "card.img").write_bytes(b"".join(altered(each, 4, b"\2") for each in blocks))
    outcome = cli("pull", tmp_path / "card.img", "--archive", tmp_path / "archive")
    assert outcome.code == 2 and "newer format; upgrade Pyralog" in outcome.err

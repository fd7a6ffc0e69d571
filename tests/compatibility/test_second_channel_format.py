"""A card, a batch and settings with blocks of version 2, which every later version must open.

They come from a simulated Pico W with a thermometer and a GPT card, 400 m from its set position, whose GPS is
a day late for the first 30 s. ``samples.csv`` is what they hold. The key is the bytes 0 to 31.
"""

import gzip
import json
from pathlib import Path

import polars as pl
from polars.testing import assert_frame_equal

from pyrabox.core import batch
from pyrabox.core.settings import Settings
from pyralog.archive import Archive, Station
from pyralog.field import pull
from pyralog.receiver import Receiver
from tests.receiver.serving import ask

V2 = Path(__file__).parent / "v2"


def assert_holds_the_samples(archive):
    expected = pl.read_csv(V2 / "samples.csv", try_parse_dates=True)
    assert_frame_equal(archive.read().select(expected.columns), expected, check_dtypes=False, rel_tol=1e-12)


def test_the_card(tmp_path):
    (tmp_path / "card.img").write_bytes(gzip.decompress((V2 / "card.img.gz").read_bytes()))
    report = pull(tmp_path / "card.img", tmp_path / "archive")
    assert (report.damaged, report.refused) == (0, 0)
    assert_holds_the_samples(Archive(tmp_path / "archive"))


def test_the_batch(tmp_path):
    archive = Archive(tmp_path, create=True)
    archive.registry.add(Station("s1"))
    archive.registry.set_secret("s1", "key", bytes(range(32)).hex())
    with Receiver(archive) as receiver:
        assert ask(receiver.port, batch.PATH, (V2 / "batch.bin").read_bytes())[0] == 200
    assert_holds_the_samples(archive)


def test_the_settings():
    settings = Settings(json.loads((V2 / "settings.json").read_bytes()))
    assert (settings.problems, settings.second) == ([], (3, 2.048, 10_000, 500_000))

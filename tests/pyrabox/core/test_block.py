import re
import struct
import zlib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyrabox.core import block

SAMPLE = st.tuples(
    st.integers(-block.FULL_SCALE, block.FULL_SCALE - 1), st.integers(0, 4095), st.integers(0, 65535)
)


def sealed(samples=((1, 2, 3),), **header):
    data = bytearray(block.SIZE)
    for position, sample in enumerate(samples):
        block.put_sample(data, position, *sample)
    block.seal(data, block.station_field("Süd 1"), {"kind": block.SAMPLES, "count": len(samples), **header})
    return data


def with_right_crc(data):
    return bytes(data[:508]) + struct.pack("<I", zlib.crc32(data[:508]))


@given(st.lists(SAMPLE, min_size=1, max_size=60), st.integers(-30000, 60000))
def test_samples_and_header_come_back(samples, day):
    data = sealed(samples, day=day, upload=8)
    header = block.read_header(data)
    assert (header["day"], header["upload"], header["count"]) == (day, 8, len(samples))
    assert [block.read_sample(data, position) for position in range(len(samples))] == samples
    words = struct.unpack_from(f"<{len(samples)}i", data, block.WORDS_AT)
    assert list(words) == [signal << 12 | flags for signal, flags, _ in samples]
    assert block.station_of(data).rstrip(b"\0").decode() == "Süd 1"


def test_every_flipped_bit_is_noticed():
    data = sealed()
    for bit in range(8 * block.SIZE):
        damaged = bytearray(data)
        damaged[bit // 8] ^= 1 << bit % 8
        assert not block.is_intact(damaged)


def test_a_newer_version_is_refused_by_name():
    data = sealed()
    data[4] = 2
    with pytest.raises(ValueError, match="format 2"):
        block.read_header(with_right_crc(data))


@pytest.mark.fuzz
@given(st.integers(0, 3), st.integers(0, 400), st.binary(min_size=500, max_size=500))
def test_any_content_under_a_right_crc_is_read_in_bounds_or_refused(kind, count, rest):
    data = with_right_crc(block.MAGIC + struct.pack("<BBH", 1, kind, count) + rest)
    if (kind == block.SAMPLES and count <= 60) or (kind == block.NOTE and count <= 360):
        assert block.read_header(data)["count"] == count
    else:
        with pytest.raises(ValueError, match="unknown kind"):
            block.read_header(data)


def test_a_long_note_is_cut_between_characters():
    data = bytearray(block.SIZE)
    length = block.put_note(data, "a" + "é" * 400)
    assert data[block.WORDS_AT : block.WORDS_AT + length].decode() == "a" + "é" * 179


@pytest.mark.parametrize("name", ["", "x" * 33, "é" * 17, "a\nb", "a\0"])
def test_names_that_do_not_fit(name):
    with pytest.raises(ValueError, match="1 to 32 bytes"):
        block.station_field(name)


def test_the_manual_gives_each_field_its_true_place():
    manual = (Path(__file__).parents[3] / "docs" / "format" / "block.md").read_text(encoding="utf-8")
    places = {
        name: int(byte) for byte, name in re.findall(r"^\| (\d+) \| [^|]+ \| (\w+) \|", manual, re.MULTILINE)
    }
    at = len(block.MAGIC)
    for name, code in block.FIELDS:
        assert places[name] == at
        at += struct.calcsize(code)
    assert at <= places["words"] == block.WORDS_AT
